"""The algorithms and problem families that this process knows. A plug-in's name wins over a built-in's."""

import contextlib
import functools
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from mocolab.algorithms import BUILT_IN
from mocolab.errors import InputError, MocolabError, located, require, shortened
from mocolab.problems import FAMILIES
from mocolab.programs.command import Command
from mocolab.programs.files import program_files
from mocolab.programs.program import Program
from mocolab.search.algorithm import Algorithm
from mocolab.specs import cells, plugins
from mocolab.specs.code import Code, IdentifiedSpec, Revision, algorithm_code, problem_code, revisions_among
from mocolab.specs.families import Family, summary
from mocolab.specs.fingerprints import short_hash
from mocolab.specs.grammar import join_spec, plain_name, split_spec
from mocolab.specs.known import Known, Registry
from mocolab.specs.registering import items_of
from mocolab.specs.sweeps import expand

_PROGRAM_FILE = "--program"  # the name of the plug-in files that `load_program` writes


@functools.cache
def load_installed_plugins() -> tuple[str, ...]:
    """Register the modules that installed packages name as entry points. Return a message for each that fails."""
    problems = []
    for plugin in plugins.installed():
        if isinstance(plugin, str):
            problems.append(plugin)
            continue
        try:
            _register(plugin)
        except InputError as error:
            problems.append(f"an installed plug-in does not load: {error}")
    return tuple(problems)


algorithms: Registry[type[Algorithm]] = Registry("algorithm", list(BUILT_IN), load_installed_plugins)
families = Registry(
    "problem",
    [Family(name, summary(f), f.settings, f.generate) for name, f in FAMILIES.items()],
    load_installed_plugins,
)
plugin_files: list[Path] = []  # the files loaded so far, which worker processes must load too


def load_algorithm(spec: str, fingerprints: Sequence[str] = ()) -> Algorithm:
    """The algorithm for a spec such as `vs-rls:v_c=5`."""
    name, settings = split_spec(spec)
    return algorithms.find(name, fingerprints).item.parse(settings, shortened(spec))


def revisions(known: Known[type[Algorithm]]) -> tuple[str, str]:
    """An algorithm's current revision, and the revision that mocolab 0.1 gave the same code.

    A revision tells an algorithm's results from those of its other versions. For a built-in algorithm, `1-2` means
    revision 1 with up to three objectives, and revision 2 with more.
    """
    if fingerprint := known.fingerprint:
        return fingerprint.revision, fingerprint.first_revision
    later = getattr(known.item, "many_objective_revision", None)
    revision = f"{known.item.revision}-{later}" if later else str(known.item.revision)
    return revision, revision


def revisions_with_parameters(known: Known[type[Algorithm]], algorithm: Algorithm) -> tuple[str, str]:
    """The `revisions` of an algorithm, extended by the hashes of any files that a program's parameters name."""
    current, first = revisions(known)
    files = algorithm.parameter_files() if isinstance(algorithm, Program) else {}
    if not files:
        return current, first
    contents = short_hash(repr([current, *files.values()]))
    paths = short_hash(repr(list(files)))[:8]
    revision = str(Revision(contents, paths, current))
    return revision, revision


def is_built_in(name: str, revision: str) -> bool:
    """Whether a stored algorithm is a built-in one, at its current revision or an earlier one."""
    first = revision.partition("-")[0]
    return any(ours.name == name and first in map(str, range(1, ours.revision + 1)) for ours in BUILT_IN)


def stored_algorithm(name: str, revision: str, parameters: dict[str, Any]) -> Algorithm:
    """The algorithm that a stored run asks for. Raises an error unless this process has that very revision."""
    candidates = algorithms.candidates(name)
    for known in candidates:
        if Revision.parse(revision).code in revisions(known):
            algorithm = known.item.parse(parameters, name)
            if revision not in revisions_with_parameters(known, algorithm):
                raise MocolabError(
                    f"a file that a parameter of {name} names is missing here, or has changed. "
                    "If the program writes that file, end its name in .log, or put {seed} in the same word"
                )
            return algorithm
    if not candidates or not (candidates[0].fingerprint or is_built_in(name, revision)):
        raise MocolabError(lacking("algorithm", name))
    known = candidates[0]
    remedy = "; run the experiment again, which computes the current revision"
    if known.fingerprint:
        remedy = known.remark() or "; if its files have changed, restart any server or worker, and submit it again"
    raise MocolabError(
        f"this process has revision {revisions(known)[0]} of {name}, but the run needs {revision}{remedy}"
    )


def codes() -> dict[str, bool]:
    """The code names of all the algorithms and families that this process can run.

    A name's value is true if it is shown among a worker's plug-ins, and false for a built-in or an alias.
    """
    found = dict.fromkeys(map(problem_code, FAMILIES), False)
    for algorithm in algorithms.all():
        for known in algorithms.candidates(algorithm.name):
            current, first = revisions(known)
            found[algorithm_code(known.item.name, first)] = False
            found[algorithm_code(known.item.name, current)] = bool(known.fingerprint)
    for item in families.all():
        for family in families.candidates(item.name):
            if family.fingerprint:
                found[family.code] = True
                found[problem_code(family.item.name, "")] = False
    return found


def lacking(kind: str, name: str) -> str:
    """The error message for an algorithm or a family whose plug-in this process has not loaded."""
    broken = "".join(f" ({problem})" for problem in load_installed_plugins())
    return f"the plug-in with the {kind} {name!r} is not loaded; give its file with --plugin, or install it{broken}"


def files_of(used: Sequence[Known[Any]]) -> list[Path]:
    """The plug-in files that define the `used` algorithms and families, except those written for `--program`."""
    return list(dict.fromkeys(known.file for known in used if known.file and known.file.name != _PROGRAM_FILE))


def fingerprints_for(algorithm_specs: Sequence[str], family_names: Sequence[str], meant: Sequence[str]) -> list[str]:
    """The fingerprints to send to a server, for those of the given algorithms and families that are plug-ins here.

    `meant` has the fingerprints that are already settled. They choose among plug-ins of the same name, and are passed
    on unchanged for names that this process does not know.
    """
    knows = {"algorithm": algorithms.knows, "problem": families.knows}
    found = [str(code) for code in map(Code.parse, meant) if code.kind in knows and not knows[code.kind](code.name)]
    for name in filter(algorithms.knows, (split_spec(spec)[0] for spec in algorithm_specs)):
        known = algorithms.find(name, meant)
        if known.fingerprint:
            found.append(known.code)
    for name in filter(families.knows, family_names):
        family = families.find(name, meant)
        if family.fingerprint:
            found.append(family.code)
    return list(dict.fromkeys(found))


def spec_for(algorithm: Any) -> str:
    """The spec for an algorithm's class or object. A user's class is registered as a plug-in, unless it already is."""
    cls: Any = algorithm if isinstance(algorithm, type) else type(algorithm)
    require("name" in vars(cls), "an algorithm's class", "one with a `name` of its own", cls)
    spec = join_spec(cls.name, {} if algorithm is cls else _settings_of(algorithm))
    registered = [known for known in algorithms.candidates(cls.name) if known.item is cls]
    known = registered[0] if registered else _load_item(cls)
    if not known.fingerprint:
        return spec
    identified = IdentifiedSpec(spec)
    identified.fingerprint = known.code
    return identified


def _settings_of(algorithm: Algorithm) -> dict[str, Any]:
    """The parameters that an object was given, for its spec. One that would read back as another value is refused."""
    cls = type(algorithm)
    settings = {
        key: value
        for key, value in algorithm.model_dump(mode="json", exclude_unset=True).items()
        if value is not None or cls.model_fields[key].default is not None
    }
    spec = join_spec(cls.name, settings)
    with contextlib.suppress(InputError):
        if expand(spec) == [spec] and dict(cls.parse(split_spec(spec)[1], spec)) == dict(algorithm):
            return settings
    raise InputError(
        f"{shortened(spec)}: an experiment takes an algorithm as a spec, which cannot hold these parameters; "
        "give numbers, flags or text without commas, or make the values the defaults of a subclass"
    )


def load_plugin(path: Path | str | type[Algorithm] | Family) -> None:
    """Run a Python file, and register the algorithms and families that it defines.

    In a notebook, give the class or the family itself.

    >>> import pathlib, mocolab
    >>> _ = pathlib.Path("guess.py").write_text('''
    ... import mocolab
    ...
    ... class Guess(mocolab.Algorithm):
    ...     name = "guess"
    ...
    ...     def search(self, run):
    ...         guess(run, run.new_genes())
    ...
    ... @mocolab.compiled
    ... def guess(run, genes):
    ...     while True:
    ...         run.sample(genes)
    ... ''')
    >>> mocolab.load_plugin("guess.py")
    >>> mocolab.solve("knapsack:20", "guess", budget=100).evaluations
    100
    """
    if isinstance(path, type | Family):
        _load_item(path)
        return
    require(isinstance(path, str | os.PathLike), "a plug-in", "a path", path)
    load_file(Path(path))


def load_file(path: Path, shares_modules: bool = True) -> list[Known[Any]]:
    """Register a plug-in file, and return what it defines."""
    load_installed_plugins()  # first, so that the file's names win over those of installed plug-ins
    registered = _register(plugins.from_file(path, shares_modules))
    resolved = path.resolve()
    others = [file for file in plugin_files if file != resolved]
    plugin_files[:] = [*others, resolved]
    return registered


def load_files(paths: Sequence[Path], fingerprints: Sequence[str]) -> list[str]:
    """Register plug-in files, and return a fingerprint for each name that they define and `fingerprints` lacks."""
    latest = {}
    for path in paths:
        for known in load_file(path):
            kind, name, _ = Code.parse(known.code)
            if not revisions_among(fingerprints, kind, name):
                latest[kind, plain_name(name)] = known.code
    return list(latest.values())


def _load_item(item: type[Algorithm] | Family) -> Known[Any]:
    """Register the file that defines a class or a family. Its name then means this item, even if others share it."""
    path, attribute = cells.place_of(item)
    found = load_file(path)
    if any(known.outside and known.outside.digest for known in found):
        # The outside values may be no more than the script's changes to modules that it shares with the plug-in.
        # Workers import those modules afresh, so do the same here.
        found = load_file(path, shares_modules=False)
    for known in found:
        if known.attribute == attribute:
            if isinstance(item, type) and cells.is_copy(path):
                cells.check_copy(item, known.item)
            _add(known)
            return known
    raise InputError(f"{path} does not define {attribute} when it is run as a plug-in; define that at its top level")


@contextlib.contextmanager
def for_a_while() -> Iterator[None]:
    """A context that forgets, when it ends, the plug-ins that were loaded within it."""
    load_installed_plugins()
    algorithms_before = dict(algorithms._items)
    families_before = dict(families._items)
    files_before = list(plugin_files)
    try:
        yield
    finally:
        algorithms._items = algorithms_before
        families._items = families_before
        plugin_files[:] = files_before


def load_program(name: str, command: str, folder: Path) -> None:
    """Register a command as an algorithm, through a plug-in that worker processes can load too."""
    # The folder goes into the plug-in's docstring, so that it is not part of the revision. The rest of this source is
    # hashed, so changing it changes the identity of stored results.
    source = (
        f"{str(folder)!r}\nimport mocolab\n\nclass Given(mocolab.Program):\n"
        f"    name, command, folder = {name!r}, {command!r}, globals()['__doc__']\n"
    )
    with located(f"--program {name}"):
        program_files(Command(command, folder).words, folder)
    load_plugin(cells.file_with(source, _PROGRAM_FILE))


def _register(plugin: plugins.Plugin) -> list[Known[Any]]:
    found = items_of(plugin)
    if plugin.file:
        algorithms.forget(plugin.file)
        families.forget(plugin.file)
    for known in found:
        _add(known)
    return found


def _add(known: Known[Any]) -> None:
    if isinstance(known.item, Family):
        families.add(known)
    else:
        algorithms.add(known)
