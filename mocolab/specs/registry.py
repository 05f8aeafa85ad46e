"""The algorithms and problem families that this process knows, built in or from plug-ins."""

import functools
import hashlib
import inspect
import os
import socket
import sys
import types
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any, Generic, TypeVar

from pydantic import create_model

from mocolab.algorithms import BUILT_IN, Algorithm
from mocolab.errors import InputError, MocolabError, require, shortened, unknown
from mocolab.kernel.cache import DIGEST
from mocolab.parameters import Parameters, Whole
from mocolab.problems import FAMILIES, Problem
from mocolab.specs.blame import describe_failure
from mocolab.specs.code import algorithm_code, problem_code
from mocolab.specs.grammar import plain_name, split_spec

ENTRY_POINT_GROUP = "mocolab.plugins"


@dataclass(frozen=True)
class Family:
    """A named maker of instances. Its settings are what a spec may give; the first needs no key."""

    name: str
    summary: str
    settings: type[Parameters]
    make: Callable[[Any], Problem]


def family(name: str) -> Callable[[Callable[..., Problem]], Family]:
    """In a plug-in, make a function that returns a problem into a family. Its arguments are the settings."""
    require(isinstance(name, str), "the argument of @family", 'a name, as in @family("mine")', name)

    def declare(function: Callable[..., Problem]) -> Family:
        fields: dict[str, Any] = {}
        for key, argument in inspect.signature(function, eval_str=True).parameters.items():
            default = ... if argument.default is argument.empty else argument.default
            untyped = type(default) if isinstance(default, bool | float | str) else int
            kind = untyped if argument.annotation is argument.empty else argument.annotation
            fields[key] = (Whole if kind is int else kind, default)
        settings = create_model(function.__name__, __base__=Parameters, **fields)
        return Family(name, summary(function), settings, lambda given: function(**dict(given)))

    return declare


def summary(documented: object) -> str:
    """The first line of a docstring."""
    return (documented.__doc__ or "").strip().partition("\n")[0]


Item = TypeVar("Item", type[Algorithm], Family)


class Registry(Generic[Item]):
    """Items by name, in any case and spelling, each with the hash of its plug-in."""

    def __init__(self, kind: str, built_in: list[Item]) -> None:
        self._kind = kind
        self._items: dict[str, tuple[Item, str]] = {plain_name(item.name): (item, "") for item in built_in}

    def add(self, item: Item, source: str, place: str) -> None:
        if not item.name or any(sign in item.name for sign in ":,=+") or not item.name.isprintable():
            raise InputError(f"{place}: {item.name!r} cannot be a name; use letters, digits and hyphens")
        if plain_name(item.name) in self._items and not self.source(item.name):
            raise InputError(f"{place}: the {self._kind} {item.name!r} is built in; choose another name")
        self._items[plain_name(item.name)] = item, source

    def knows(self, name: str) -> bool:
        if plain_name(name) not in self._items:
            load_installed_plugins()
        return plain_name(name) in self._items

    def get(self, name: str) -> Item:
        if not self.knows(name):
            broken = "".join(f" ({problem})" for problem in load_installed_plugins())
            raise InputError(unknown(self._kind, name, [item.name for item in self.all()]) + broken)
        return self._items[plain_name(name)][0]

    def source(self, name: str) -> str:
        """The hash of the plug-in that an item came from; empty for one that is built in."""
        return self._items[plain_name(name)][1]

    def all(self) -> list[Item]:
        load_installed_plugins()
        return [item for item, _ in self._items.values()]


algorithms = Registry("algorithm", BUILT_IN)
families = Registry("problem", [Family(name, summary(f), f.settings, f.generate) for name, f in FAMILIES.items()])
plugin_files: list[Path] = []  # for passing on to worker processes


def load_algorithm(spec: str) -> Algorithm:
    """The algorithm for a spec such as `vs-rls:v_c=5`."""
    name, settings = split_spec(spec)
    return algorithms.get(name).parse(settings, shortened(spec))


def revision_of(name: str) -> str:
    """What tells an algorithm's results from those of its other versions: for a plug-in, its source."""
    revision = str(algorithms.get(name).revision)
    return algorithms.source(name) or revision


def stored_algorithm(name: str, revision: str, parameters: dict[str, Any]) -> Algorithm:
    """The algorithm that a stored run asks for, if this process has that very code."""
    if not algorithms.knows(name):
        raise MocolabError(lacking("algorithm", name))
    if revision_of(name) != revision:
        raise MocolabError(f"this process has revision {revision_of(name)} of {name}, but the run needs {revision}")
    return algorithms.get(name).parse(parameters, name)


def codes() -> dict[str, bool]:
    """All that this process can run, and for each whether it is a plug-in's to be shown."""
    found = {algorithm_code(a.name, revision_of(a.name)): bool(algorithms.source(a.name)) for a in algorithms.all()}
    for item in families.all():
        if source := families.source(item.name):
            found |= {problem_code(item.name, source): True, problem_code(item.name, ""): False}
    return found | dict.fromkeys(map(problem_code, FAMILIES), False)


def lacking(kind: str, name: str) -> str:
    """What a worker says when it does not have a plug-in."""
    broken = "".join(f" ({problem})" for problem in load_installed_plugins())
    return (
        f"{socket.gethostname()} lacks the plug-in with the {kind} {name!r}; install it there, or give --plugin{broken}"
    )


def load_plugin(path: Path | str) -> None:
    """Run a Python file, and register the algorithms and families that it defines."""
    require(isinstance(path, str | os.PathLike), "a plug-in", "a path", path)
    path = Path(path)
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read the plug-in: {error.strerror}") from None
    digest = _digest([source])
    name = f"mocolab_plugin_{digest}"
    if name not in sys.modules:
        module = sys.modules[name] = types.ModuleType(name)
        vars(module).update({"__file__": str(path.resolve()), DIGEST: digest})
        try:
            exec(compile(source, str(path.resolve()), "exec"), vars(module))
        except Exception as error:
            del sys.modules[name]
            raise InputError(describe_failure(error, str(path))) from error
    _register(sys.modules[name], digest, str(path))
    if path.resolve() not in plugin_files:
        plugin_files.append(path.resolve())


@functools.cache
def load_installed_plugins() -> tuple[str, ...]:
    """Register the modules that installed packages name as entry points. Returns what went wrong."""
    problems = []
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        try:
            module, package = entry.load(), entry.module.partition(".")[0]
            folders = [Path(folder) for folder in getattr(sys.modules[package], "__path__", [])]
            files = [file for folder in folders for file in sorted(folder.rglob("*.py"))] or [Path(module.__file__)]
            digest = _digest([file.read_bytes() for file in files])
            for name in [name for name in sys.modules if name.partition(".")[0] == package]:
                setattr(sys.modules[name], DIGEST, digest)
            _register(module, digest, entry.value)
        except Exception as error:
            problems.append(f"the installed plug-in {entry.name} does not load: {describe_failure(error, entry.value)}")
    return tuple(problems)


def _digest(sources: list[bytes]) -> str:
    return hashlib.sha256(b"\0".join(source.replace(b"\r\n", b"\n") for source in sources)).hexdigest()[:16]


def _register(module: types.ModuleType, digest: str, place: str) -> None:
    members = list(vars(module).values())
    classes = [member for member in members if isinstance(member, type) and issubclass(member, Algorithm)]
    new_algorithms = [cls for cls in classes if "name" in vars(cls) and cls not in BUILT_IN]
    new_families = [member for member in members if isinstance(member, Family)]
    if not new_algorithms and not new_families:
        raise InputError(f"{place}: found no subclass of mocolab.Algorithm with a name, and no @mocolab.family")
    for algorithm in new_algorithms:
        algorithms.add(algorithm, digest, place)
    for new_family in new_families:
        families.add(new_family, digest, place)
