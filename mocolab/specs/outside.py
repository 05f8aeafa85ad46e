"""Outside values: those that a plug-in's code reads, but that its source does not determine.

They come from a file, the environment or a library while the plug-in loads, or while a family makes a problem. Results
are identified by the hash of the source together with the hashes of these values, if there are any.
"""

from collections.abc import Callable, Iterable
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from mocolab.compiler.constants import CLOCK_READING, ROOT, constants_of, digest_of
from mocolab.problems.custom.data import hash_of_objects
from mocolab.problems.custom.problem import Custom
from mocolab.specs.replay import Replay
from mocolab.specs.stand_ins import ReplayedProblem

Hashes = dict[str, str]  # by the name of a global or of a class's attribute


class OutsideValues:
    """The outside values of the algorithm or the family that is called `name` in a plug-in's `module`."""

    def __init__(self, module: ModuleType, name: str, replay: Replay) -> None:
        # The module's name changes with any edit, even to a comment, so it is stripped from the names of the values.
        self._prefix = f"{module.__name__}."
        self._replay = replay
        self._item = vars(module)[name]
        self._replayed_item = vars(replay.module(module)).get(name)
        self._at_load = constants_of(self._item)
        self._hashes = self._unexplained(self._at_load.hashes, self._replayed_item)
        self._set_by_family: set[str] = set()
        self._changed_by_evaluating: set[str] = set()

    @property
    def names(self) -> list[str]:
        """The names of the values that came from outside while the plug-in loaded."""
        code_names = {name.removeprefix(self._prefix) for name in self._at_load.code_names}
        return sorted(self._hashes.keys() - code_names - {ROOT})

    @property
    def digest(self) -> str:
        """A hash of the values that came from outside while the plug-in loaded, or "" if there are none."""
        return digest_of(self._hashes) if self._hashes else ""

    @property
    def sets_globals(self) -> bool:
        """Whether the family has been seen to set a global, so that each of its problems spoils the one before."""
        return bool(self._set_by_family)

    def globals_now(self) -> Hashes:
        """Hash the globals that the family mentions. Call this before it makes a problem, for `problem_digest`."""
        return constants_of(self._item).hashes

    def problem_digest(self, problem: Custom, before: Hashes, arguments: dict[str, Any], files: list[Path]) -> str:
        """A hash of the outside values that the family added while it made `problem`, or "" if there are none.

        Such values are in the closures of the problem's functions, in objects among its data, or in globals that the
        family has set. `before` is from `globals_now`. The family was given the `arguments`, and may read the `files`
        among them.
        """
        made = problem.constants
        hashes = {name: made[name] for name in self._globals_set(problem, before)}
        if any(_holds_values(function) and not self._at_load.has_seen(function) for function in problem.functions):
            hashes[ROOT] = made[ROOT]
        if not hashes and not problem.objects_hash:
            return ""
        replayed = self._replay.call(self._replayed_item, arguments, files)
        hashes = self._unexplained(hashes, replayed)
        if problem.objects_hash and problem.objects_hash != _objects_hash(replayed):
            hashes["data"] = problem.objects_hash
        return digest_of(hashes) if hashes else ""

    def _globals_set(self, problem: Custom, before: Hashes) -> set[str]:
        """The names of the globals that `problem` reads, that the family sets, and that have changed since loading.

        `_set_by_family` and `_changed_by_evaluating` accumulate over all calls, because setting a global to the value
        that it already has cannot be detected.
        """
        made = problem.constants
        self._set_by_family |= {name for name in made if name != ROOT and made[name] != before.get(name)}
        found = {name for name in self._set_by_family & made.keys() if made[name] != self._at_load.hashes.get(name)}
        if found and not problem.is_compiled:
            # A global that the problem's trial evaluation has changed is a cache or a counter, and not data.
            after = constants_of(problem).hashes
            self._changed_by_evaluating |= {name for name in made if made[name] != after.get(name)}
        return found - self._changed_by_evaluating

    def _unexplained(self, real: Hashes, replayed_code: object) -> Hashes:
        """The entries of `real` that the source does not explain, because they come out differently in the replay.

        Readings of a clock and uninitialised arrays are left out, since they are not data.
        """
        replayed = constants_of(replayed_code)
        for name in sorted(real.keys() - replayed.hashes.keys()):
            module, _, attribute = name.rpartition(".")
            replayed.walk_global(self._replay.namespace(module), attribute)
        clock = constants_of(CLOCK_READING).hashes[ROOT]
        return {
            name.removeprefix(self._prefix): found
            for name, found in real.items()
            if replayed.hashes.get(name) not in (found, clock) and name not in self._replay.scratch
        }


def _objects_hash(replayed: object) -> str:
    """The hash of the objects in a replayed problem's data, or "" if the replay did not get as far as those."""
    if isinstance(replayed, ReplayedProblem) and isinstance(replayed.data, Iterable):
        return hash_of_objects(replayed.data)
    return ""


def _holds_values(function: Callable[..., Any]) -> bool:
    """Whether a callable may carry values of its own: in a closure, in its defaults, or as an object."""
    plain = getattr(function, "py_func", function)
    return not isinstance(plain, FunctionType) or bool(plain.__closure__ or plain.__defaults__ or plain.__kwdefaults__)
