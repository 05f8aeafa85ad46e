"""The algorithms and problem families that this process knows. A plug-in's name wins over a built-in's."""

import functools
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from mocolab.algorithms import BUILT_IN, Algorithm
from mocolab.errors import InputError, MocolabError, located, require, shortened, unknown
from mocolab.problems import FAMILIES
from mocolab.programs.command import Command
from mocolab.programs.program import Program
from mocolab.specs import cells, plugins
from mocolab.specs.code import algorithm_code, problem_code
from mocolab.specs.families import Family, summary
from mocolab.specs.fingerprints import Fingerprint, fingerprint
from mocolab.specs.grammar import join_spec, plain_name, split_spec

_PROGRAM_FILE = "--program"
Item = TypeVar("Item", type[Algorithm], Family)


class Known(NamedTuple, Generic[Item]):
    """An item, with the fingerprint of its plug-in unless it is built in."""

    item: Item
    fingerprint: Fingerprint | None = None
    file: Path | None = None  # of a plug-in that is not installed


class Registry(Generic[Item]):
    """Items by name, in any case and spelling."""

    def __init__(self, kind: str, built_in: list[Item]) -> None:
        self._kind = kind
        self._built_in: dict[str, Known[Item]] = {plain_name(item.name): Known(item) for item in built_in}
        self._items: dict[str, Known[Item]] = {}

    def add(self, item: Item, plugin: plugins.Plugin) -> None:
        if not item.name or any(sign in item.name for sign in ":,=+") or not item.name.isprintable():
            raise InputError(f"{plugin.place}: {item.name!r} cannot be a name; use letters, digits and hyphens")
        self._items[plain_name(item.name)] = Known(item, plugin.fingerprint, plugin.file)

    def candidates(self, name: str) -> list[Known[Item]]:
        """What a stored name may mean: a plug-in's item, or the built-in one that it hides."""
        load_installed_plugins()
        return [among[plain_name(name)] for among in (self._items, self._built_in) if plain_name(name) in among]

    def knows(self, name: str) -> bool:
        return bool(self.candidates(name))

    def find(self, name: str) -> Known[Item]:
        """What a name means in a spec."""
        if not (found := self.candidates(name)):
            broken = "".join(f" ({problem})" for problem in load_installed_plugins())
            raise InputError(unknown(self._kind, name, [item.name for item in self.all()]) + broken)
        return found[0]

    def all(self) -> list[Item]:
        load_installed_plugins()
        return [known.item for known in (self._built_in | self._items).values()]


algorithms = Registry("algorithm", BUILT_IN)
families = Registry("problem", [Family(name, summary(f), f.settings, f.generate) for name, f in FAMILIES.items()])
plugin_files: list[Path] = []  # for passing on to worker processes


def load_algorithm(spec: str) -> Algorithm:
    """The algorithm for a spec such as `vs-rls:v_c=5`."""
    name, settings = split_spec(spec)
    return algorithms.find(name).item.parse(settings, shortened(spec))


def revisions(known: Known[type[Algorithm]]) -> tuple[str, str]:
    """What tells an algorithm's results from those of its other versions, and what did in mocolab 0.1.

    A built-in's `1-2` is revision 1 with up to three objectives, and 2 with more.
    """
    if mark := known.fingerprint:
        return mark.revision, mark.first_revision
    later = getattr(known.item, "many_objective_revision", None)
    return (f"{known.item.revision}-{later}" if later else str(known.item.revision),) * 2


def is_built_in(name: str, revision: str) -> bool:
    """Whether a stored algorithm is one of ours, at this or an earlier revision."""
    first = revision.partition("-")[0]
    return any(ours.name == name and first in map(str, range(1, ours.revision + 1)) for ours in BUILT_IN)


def stored_algorithm(name: str, revision: str, parameters: dict[str, Any]) -> Algorithm:
    """The algorithm that a stored run asks for, if this process has that very code."""
    candidates = algorithms.candidates(name)
    for known in candidates:
        if revision in revisions(known):
            return known.item.parse(parameters, name)
    if not candidates or not (candidates[0].fingerprint or is_built_in(name, revision)):
        raise MocolabError(lacking("algorithm", name))
    raise MocolabError(
        f"this process has revision {revisions(candidates[0])[0]} of {name}, but the run needs {revision}"
    )


def codes() -> dict[str, bool]:
    """All that this process can run, and for each whether it is a plug-in's to be shown."""
    found = dict.fromkeys(map(problem_code, FAMILIES), False)
    for known in (known for item in algorithms.all() for known in algorithms.candidates(item.name)):
        current, first = (algorithm_code(known.item.name, revision) for revision in revisions(known))
        found |= {first: False} | {current: bool(known.fingerprint)}
    for item in families.all():
        if mark := families.find(item.name).fingerprint:
            found |= {problem_code(item.name, mark.revision): True, problem_code(item.name, ""): False}
    return found


def lacking(kind: str, name: str) -> str:
    """What a process says when it does not have a plug-in."""
    broken = "".join(f" ({problem})" for problem in load_installed_plugins())
    return (
        f"{socket.gethostname()} lacks the plug-in with the {kind} {name!r}; install it there, or give --plugin{broken}"
    )


def files_of(algorithm_names: list[str], family_names: list[str]) -> list[Path]:
    """The plug-in files that some algorithms and families are from."""
    found = [algorithms.find(name).file for name in algorithm_names] + [
        families.find(name).file for name in family_names
    ]
    return list(dict.fromkeys(file for file in found if file and file.name != _PROGRAM_FILE))


def spec_for(algorithm: Any) -> str:
    """The spec of an algorithm's class or object. A class of the user's is registered."""
    cls: Any = algorithm if isinstance(algorithm, type) else type(algorithm)
    require("name" in vars(cls), "an algorithm's class", "one with a `name` of its own", cls)
    if all(known.item is not cls for known in algorithms.candidates(cls.name)):
        load_plugin(cls)
    return join_spec(cls.name, {} if algorithm is cls else algorithm.model_dump(mode="json", exclude_unset=True))


def load_plugin(path: Path | str | type[Algorithm] | Family) -> None:
    """Run a Python file, and register the algorithms and families that it defines.

    In a notebook, give the class or the family itself.
    """
    if isinstance(path, type | Family):
        path = cells.file_for(path.function if isinstance(path, Family) else path)
    require(isinstance(path, str | os.PathLike), "a plug-in", "a path", path)
    load_installed_plugins()  # first, so that the file wins
    _register(plugins.from_file(Path(path)))
    plugin_files[:] = [*(file for file in plugin_files if file != Path(path).resolve()), Path(path).resolve()]


@contextmanager
def for_a_while() -> Iterator[None]:
    """The plug-ins that are loaded meanwhile are forgotten afterwards."""
    load_installed_plugins()
    before = dict(algorithms._items), dict(families._items), list(plugin_files)
    try:
        yield
    finally:
        algorithms._items, families._items, plugin_files[:] = before


def load_program(name: str, command: str, folder: Path) -> None:
    """Register a command as an algorithm, through a plug-in that worker processes can load too."""
    source = (  # where it runs is in a docstring, which is no part of an identity
        f"{str(folder)!r}\nimport mocolab\n\nclass Given(mocolab.Program):\n"
        f"    name, command, folder = {name!r}, {command!r}, globals()['__doc__']\n"
    )
    with located(f"--program {name}"):
        Command(command, folder).files()
    load_plugin(cells.file_with(source, _PROGRAM_FILE))


@functools.cache
def load_installed_plugins() -> tuple[str, ...]:
    """Register the modules that installed packages name as entry points. Returns what went wrong."""
    problems = []
    for plugin in plugins.installed():
        try:
            problems.append(plugin) if isinstance(plugin, str) else _register(plugin)
        except InputError as error:
            problems.append(f"an installed plug-in does not load: {error}")
    return tuple(problems)


def _register(plugin: plugins.Plugin) -> None:
    members = list(vars(plugin.module).values())
    classes = [member for member in members if isinstance(member, type) and issubclass(member, Algorithm)]
    new_algorithms = [cls for cls in classes if "name" in vars(cls) and cls not in BUILT_IN]
    new_families = [member for member in members if isinstance(member, Family)]
    if not new_algorithms and not new_families:
        raise InputError(f"{plugin.place}: found no subclass of mocolab.Algorithm with a name, and no @mocolab.family")
    for algorithm in new_algorithms:
        if issubclass(algorithm, Program):  # rebuilding it is an edit too
            revision = fingerprint([repr((plugin.fingerprint.revision, algorithm.take_digest())).encode()]).text
            algorithms.add(algorithm, plugin._replace(fingerprint=Fingerprint(*[revision] * 3)))
        else:
            algorithms.add(algorithm, plugin)
    for new_family in new_families:
        families.add(new_family, plugin)
