"""The options that commands share."""

import functools
import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import click
from click.core import ParameterSource

from mocolab.errors import InputError
from mocolab.vocabulary import IndicatorName, SignHandling
from mocolab_cli.passwords import with_password

if TYPE_CHECKING:
    from mocolab_api import Lab
    from mocolab_api.backends.base import Backend
    from mocolab_db.connection.database import Database

Command = Callable[..., Any]


def stack(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """Several decorators as one."""

    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


@dataclass(frozen=True)
class Place:
    """Where a command works: on a database, or through a server."""

    db: str
    broker: str | None
    server: str | None

    def lab(self) -> "Lab":
        from mocolab_api import Lab

        return Lab(self.backend)

    @functools.cached_property
    def backend(self) -> "Backend":
        from mocolab_api.backends import open_backend

        if self.server and not self.server.lower().startswith(("http://", "https://")):
            raise InputError("the server's address must begin with http:// or https://")
        backend = open_backend(self.server or self.db, self.broker)
        click.get_current_context().call_on_close(backend.close)
        return backend

    def require_database(self) -> None:
        """Refuse --server, for a command that needs the database itself."""
        if self.server:
            raise InputError(
                f"{click.get_current_context().command_path} works on the database itself, "
                f"not through a server; give --db"
            )

    def database(self) -> "Database":
        from mocolab_db.connection.database import Database

        self.require_database()
        database = Database(self.db)
        click.get_current_context().call_on_close(database.close)
        return database


place_options = stack(
    click.option(
        "--db",
        envvar="MOCOLAB_DB",
        default="mocolab.db",
        show_default=True,
        show_envvar=True,
        metavar="PATH|URL",
        help="A SQLite file or a PostgreSQL URL.",
    ),
    click.option("--broker", envvar="MOCOLAB_BROKER", show_envvar=True, metavar="URL", help="The queue's Redis."),
    click.option(
        "--server",
        envvar="MOCOLAB_SERVER",
        show_envvar=True,
        metavar="URL",
        help="A lab's server; the token is MOCOLAB_TOKEN.",
    ),
)


def with_place(command: Command) -> Command:
    """Give a command a `Place` as its first argument.

    --db, --broker and --server may stand before or after the command's name. A flag beats an environment variable.
    """

    @place_options
    @functools.wraps(command)
    def wrapper(**arguments: Any) -> Any:
        context = click.get_current_context()
        values = {key: arguments.pop(key) for key in ("db", "broker", "server")}
        typed = set()  # the options that were given on the command line
        for key in values:
            for level in (context.find_root(), context):
                if level.get_parameter_source(key) == ParameterSource.COMMANDLINE:
                    values[key] = level.params[key]
                    typed.add(key)
        if {"db", "server"} <= typed:
            raise InputError("give --db or --server, not both")
        db = with_password(values["db"], "MOCOLAB_DB_PASSWORD_FILE") or ""
        broker = with_password(values["broker"], "MOCOLAB_BROKER_PASSWORD_FILE")
        place = Place(db, broker, None if "db" in typed else values["server"])
        _spare_instance_files(place, arguments)
        return command(place, **arguments)

    return wrapper


def _spare_instance_files(place: Place, arguments: dict[str, Any]) -> None:
    """Keep the `--output` of a command that reads experiments from overwriting one of their instance files."""
    output = arguments.get("output")
    names = [arguments["name"]] if arguments.get("name") else arguments.get("names")
    if output and names is not None and os.path.isfile(output):  # noqa: PTH113 (it raises for no odd name)
        from mocolab_api.options import refuse_instance_file

        refuse_instance_file(place.backend, names, Path(output))


def _load_plugins(context: click.Context, option: click.Parameter, paths: tuple[str, ...]) -> None:
    if paths and not context.resilient_parsing:
        from mocolab.specs.registry import load_plugin

        context.meta["has_plugins"] = True
        for path in map(Path, paths):
            files = sorted(path.glob("[!_.]*.py")) if os.path.isdir(path) else [path]  # noqa: PTH112
            for file in files:
                load_plugin(file)


def _load_programs(context: click.Context, option: click.Parameter, programs: tuple[str, ...]) -> None:
    if context.resilient_parsing:  # as for shell completion
        return
    for program in programs:
        from mocolab.specs.registry import load_program

        found = re.fullmatch(r"(?s)([\w.-]+)=(.*)", program)
        if not found:
            raise InputError("--program takes NAME=COMMAND, as in --program rival='./rival {size} {seed}'")
        load_program(found[1], found[2], Path.cwd())


def _begin_debugging(context: click.Context, option: click.Parameter, is_on: bool) -> bool:
    if is_on and not context.resilient_parsing:
        from mocolab.compiler.debugging import uncompiled_plugins

        context.with_resource(uncompiled_plugins())
    return is_on


plugins = stack(
    click.option(
        "--plugin",
        multiple=True,
        type=click.Path(),
        expose_value=False,
        callback=_load_plugins,
        metavar="FILE",
        help="A Python file with algorithms or problems, or a folder of them.",
    ),
    click.option(
        "--program",
        multiple=True,
        expose_value=False,
        callback=_load_programs,
        metavar="NAME=COMMAND",
        help="An algorithm in any language.",
    ),
)
debug = click.option(
    "--debug",
    is_flag=True,
    is_eager=True,
    callback=_begin_debugging,
    help="Make one run in this process, with plug-ins uncompiled, and store nothing.",
)
jobs = click.option("-j", "--jobs", type=int, help="Processes to run at once.  [default: all cores]")
filters = stack(
    click.option("-p", "--problem", "problems", multiple=True, metavar="SPEC", help="Only this family or instance."),
    click.option("--size", "sizes", multiple=True, metavar="N", help="Only instances of this size."),
    click.option(
        "-a", "--algorithm", "algorithms", multiple=True, metavar="SPEC", help="Only this algorithm, by label or spec."
    ),
    click.option("-b", "--budget", "budgets", multiple=True, metavar="N|TIME", help="Only this budget."),
    click.option("--runs", metavar="N", help="Only the first N seeds."),
    plugins,
)
reference = click.option(
    "--reference",
    metavar="RULE|POINT",
    help="The reference point of tables: samples, front, nadir, or values as in 0,0.",
)
baseline = click.option("--baseline", metavar="LABEL", help="What the others are tested against.  [default: the first]")


def choice(*alternatives: Any) -> click.Choice[str]:
    """One of some words, in any case. Each alternative is a word, or a `Literal` of several."""
    words = [word for alternative in alternatives for word in get_args(alternative) or [alternative]]
    return click.Choice(words, case_sensitive=False)


indicator = click.option(
    "--indicator",
    type=choice(IndicatorName),
    help="[default: hypervolume; pooled, hypervolume-share]",
)
reading = stack(
    click.option(
        "--sign",
        type=choice(SignHandling),
        help="Refuse values that look negated, negate them, or take them as they are.  [default: check]",
    ),
    click.option("--columns", metavar="A,B", help="The objectives' columns, by name or by number from 1."),
    click.option("--run-column", metavar="COLUMN", help="The column that tells runs apart."),
    click.option("--where", multiple=True, metavar="COLUMN=VALUE", help="Read only these rows, or sheet=NAME."),
    click.option("--header/--no-header", default=None, help="Whether a first row of numbers is a header."),
    click.option("--solutions/--no-solutions", default=None, help="Whether to read and check a file's solutions."),
)
front = stack(
    click.option(
        "--front", type=click.Path(), metavar="FILE", help="Measure against this front, not the best known one."
    ),
    reading,
)
rename = click.option(
    "--rename", multiple=True, metavar="LABEL=NAME", help="Show an algorithm or an instance under another name."
)
typography = stack(
    click.option("--font-size", metavar="POINTS"),
    rename,
    click.option("--style", metavar="FILE", help="A matplotlib style."),
)
layout = stack(
    typography,
    click.option("--width", metavar="LENGTH", help="As in 3.3in, 8.4cm or 240pt."),
    click.option("--height", metavar="LENGTH"),
    click.option("--no-title", is_flag=True, help="Draw no title or caption; the caption goes into a file beside."),
    click.option("--panel-columns", metavar="N"),
    click.option("--x-label", metavar="TEXT"),
    click.option("--y-label", metavar="TEXT"),
    click.option("--x-limits", metavar="LOW..HIGH"),
    click.option("--y-limits", metavar="LOW..HIGH"),
    click.option("--legend", metavar="PLACE", help="top, bottom, right, none, best, or a corner such as lower-right."),
)


def given(options: dict[str, Any]) -> dict[str, Any]:
    """The options that have a value."""
    return {key: value for key, value in options.items() if value is not None and value != ()}
