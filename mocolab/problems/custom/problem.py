"""The Python side of a user's problem."""

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from mocolab import limits
from mocolab.compiler import debugging
from mocolab.compiler.constants import constants_of
from mocolab.compiler.decorators import Array
from mocolab.compiler.frozen import Frozen, recompile_stale
from mocolab.compiler.user_functions import user_function
from mocolab.encodings.bits import OverBits
from mocolab.encodings.integers import OverIntegers, checked_bounds
from mocolab.encodings.mixed import OverParts
from mocolab.encodings.parts import Bits, Integers, Part, Permutation
from mocolab.encodings.permutations import Insertions, OverPermutations, Reversals, Swaps
from mocolab.errors import InputError, require, require_flag
from mocolab.kernel.run import Pricing
from mocolab.parameters import checked_name, parse_count
from mocolab.problems.base import Generation, Problem
from mocolab.problems.custom.compiling import Function, Functions, pricing_class
from mocolab.problems.custom.data import as_arrays, hash_of_objects, notes_on
from mocolab.problems.custom.pricing import Bridge
from mocolab.problems.numbers import finite
from mocolab.result import SAMPLES, signs


class Description(NamedTuple):
    """What a user says about a problem besides its functions, yet to be checked."""

    data: Any
    maximise: Any
    names: Any
    reference: Any
    samples: Any


class Custom(Problem):
    """A problem whose evaluation is a user's."""

    family = "custom"
    may_be_infeasible = True
    origin = ""  # the revision of the problem's plug-in, and its settings
    first_origin = ""  # the origin as mocolab 0.1 had it

    def __init__(self, positions: int, functions: Functions, description: Description) -> None:
        self.check_shape(positions, 2)
        functions.check()
        self.size = positions
        data = description.data
        is_list = isinstance(data, Iterable) and not isinstance(data, str | Mapping | Set)
        require(is_list, "data", "a list of arguments", data)
        self._functions = functions
        self._data = tuple(data)
        self.objects_hash = hash_of_objects(self._data)  # before the trial evaluation, which may fill their caches
        self.notes = notes_on(self._data)
        self.functions = functions.given()
        # Uncompiled functions may keep caches and counters, so what they read is noted before their first call.
        self._before_trial = None if functions.compiled else constants_of(self).hashes
        self._describe_objectives(description.maximise, description.names)
        self._describe_reference(description.reference, description.samples)
        self.exact_deltas = not functions.prices_by_delta
        self.is_compiled = functions.compiled
        self._is_debugged = debugging.is_on and functions.compiled
        self._frozen: Frozen | None = None
        self._is_settled = False
        self._callbacks: list[Function] = []  # kernels hold only their ids

    def _describe_objectives(self, maximise: Any, names: Any) -> None:
        is_list = isinstance(names, Iterable) and not isinstance(names, str | Set)
        are_texts = is_list and all(isinstance(name, str) for name in names)
        require(are_texts, "names", "a list with a name per objective", names)
        self.names = tuple(checked_name(name, "an objective's name") for name in names)
        require(len(set(self.names)) == len(self.names), "names", "different from each other", names)
        is_per_objective = np.ndim(maximise) == 1
        senses = tuple(require_flag("maximise", sense) for sense in (maximise if is_per_objective else [maximise]))
        stated = {"maximise": len(senses) if is_per_objective else None, "names": len(self.names) or None}
        super().__init__(self.size, self._count_objectives(stated["names"] or stated["maximise"]))
        for argument, count in stated.items():
            if count not in (None, self.objectives):
                raise InputError(f"{argument} has {count} entries, but there are {self.objectives} objectives")
        self.maximise = senses if len(set(senses)) > 1 else senses[0]
        self._senses_as_given = self.maximise if is_per_objective else maximise

    def _describe_reference(self, reference: Any, samples: Any) -> None:
        if reference is not None and samples is not None:
            raise InputError("give `reference` or `samples`, not both: with a reference point nothing is sampled")
        if reference is not None:
            self.reference = tuple(finite(reference, "reference", 1).astype(float).tolist())
            require(len(self.reference) == self.objectives, "reference", "a value for each objective", reference)
        if samples is not None:
            self.samples = parse_count(samples, "samples")
            limits.check("samples", self.samples, 2, 100 * SAMPLES)

    def _count_objectives(self, stated: int | None) -> int:
        """Find the number of objectives by calling `evaluate` on an example.

        Under constraints `evaluate` may fail on an infeasible solution. If it fails on every example, the number is
        the one `stated` by the other arguments.
        """
        functions = self._functions
        failure = None
        for solution in self._examples():
            began = time.monotonic()
            try:
                if functions.repair:
                    functions.repair(solution, *self._data)
                values = np.asarray(functions.evaluate(solution, *self._data), np.float64)
            except Exception as error:
                if not functions.violation:
                    raise
                failure = error
                continue
            finally:
                self.trial_seconds = time.monotonic() - began
            if values.ndim != 1:
                raise InputError(
                    f"{getattr(functions.evaluate, '__name__', 'evaluate')} must return a value per objective, "
                    f"not {values!r}"
                )
            return len(values)
        if stated:
            return stated
        raise InputError(
            f"evaluate fails on infeasible solutions ({failure!r}); give `names`, to say how many objectives it has"
        )

    def _examples(self) -> Iterator[Array]:
        """Two solutions to try `evaluate` on, which are unlike each other."""
        first = self.decode(self.blank()[None])[0].astype(np.int64)
        yield first.copy()
        if self.encoding == "mixed":
            yield self.random_solution(np.random.default_rng(0))
        elif self.encoding == "binary":
            yield 1 - first
        else:  # the upper bounds of integers, or a permutation in reverse
            yield getattr(self, "upper", first[::-1]).copy()

    @classmethod
    def generate(cls, settings: Generation) -> Self:
        raise TypeError("custom problems come from their plug-in's own function")

    @cached_property
    def data(self) -> Any:
        return self._data

    @property
    def first_digest(self) -> str:
        return self.hash_of([self._facts(self.first_origin), *self.content()[1:]])

    def _facts(self, origin: str) -> Array:
        """The bytes that stand for the problem's origin, senses and move in its digest."""
        return np.frombuffer(f"{origin} {self._senses_as_given} {self._functions.move}".encode(), np.uint8)

    def content(self) -> list[Array]:
        return [self._facts(self.origin), *(array for item in self._data for array in as_arrays(item))]

    def bounds(self) -> tuple[Array, Array]:
        """Each position's least value and number of values. Encodings other than integers get scratch space."""
        return np.zeros(self.size, np.int64), np.zeros(self.size, np.int64)

    def arrangement(self) -> Any:
        """How the parts of a mixed solution lie. Other encodings get a placeholder."""
        return 0

    def hashed_as(self) -> frozenset[Function]:
        """What the problem counts as among a plug-in's constants: its functions. Its data is in its own digest."""
        return frozenset(self.functions)

    @cached_property
    def constants(self) -> dict[str, str]:
        """The hashes of the values that the user's functions read, as they were when the problem was made."""
        return constants_of(self).hashes if self._before_trial is None else self._before_trial

    def freeze(self) -> None:
        """Settle which values the user's functions are compiled with. The problem's first use does this, once."""
        if self._is_settled:
            return
        if self.is_compiled and not self._is_debugged:
            self._frozen = Frozen(tuple(self._functions.by_name().values()))
        else:  # uncompiled functions may still call compiled helpers
            recompile_stale(constants_of(self.functions).dispatchers)
        self._is_settled = True

    def pricing(self) -> Pricing:
        self.freeze()
        data = self._data if self._frozen else self._bridge()
        sign = tuple(np.broadcast_to(signs(self.maximise), self.objectives).astype(float).tolist())
        record_class = pricing_class(self._functions, self._frozen)
        lower, spans = self.bounds()
        pricing: Pricing = record_class(
            data=data,
            sign=sign,
            zero=(0.0,) * self.objectives,
            length=self.size,
            draft=self.blank(),
            spare=self.blank(),
            unpacked=np.zeros(self.size, np.int64),
            lower=lower,
            spans=spans,
            arrangement=self.arrangement(),
        )
        return pricing

    def _bridge(self) -> Bridge:
        """The arrays and callbacks through which kernels call the user's functions in Python."""
        solution = np.zeros(self.size, np.int64)
        values = np.zeros(self.objectives)
        move = np.zeros(2, np.int64)
        functions: Any = self._functions
        if self._is_debugged:
            functions = functions.converted(lambda function: debugging.as_if_compiled(user_function(function)))

        def delta() -> None:
            places = move[: 1 if functions.move == "flip" else 2].tolist()
            values[:] = np.reshape(functions.delta(solution.copy(), *places, *self._data), len(values))

        def evaluate() -> None:
            values[:] = np.reshape(functions.evaluate(solution.copy(), *self._data), len(values))

        def violation() -> None:
            values[0] = np.maximum(np.asarray(functions.violation(solution.copy(), *self._data), float), 0).sum()

        def repair() -> None:
            returned = functions.repair(solution, *self._data)
            if returned is not None and np.ndim(returned) and returned is not solution:
                raise ValueError("repair must change the solution in place, not return another")

        self._callbacks += [evaluate, violation, repair, delta]
        return Bridge(solution, values, move, id(evaluate), id(violation), id(repair), id(delta))


class CustomBinary(Custom, OverBits):
    def __init__(self, positions: int, functions: Functions, description: Description) -> None:
        if functions.prices_by_delta:
            self.extra_words = positions  # for the plain solution
        super().__init__(positions, functions, description)

    def describe(self, solution: Array) -> list[str]:
        return [Bits(self.size).describe(solution)]


class CustomInteger(Custom, OverIntegers):
    smallest = 1

    def __init__(self, lower: ArrayLike, upper: ArrayLike, functions: Functions, description: Description) -> None:
        self.lower, self.upper = checked_bounds(lower, upper)
        if np.array_equal(self.lower, self.upper):
            raise InputError("lower equals upper at every position, which leaves nothing to search")
        super().__init__(len(self.lower), functions, description)

    def content(self) -> list[Array]:
        return [*super().content(), self.lower, self.upper]

    def describe(self, solution: Array) -> list[str]:
        return [Integers(self.lower, self.upper).describe(solution)]

    def bounds(self) -> tuple[Array, Array]:
        return self.lower, self.upper - self.lower + 1


class CustomMixed(OverParts, Custom):
    smallest = 1

    def __init__(self, parts: Sequence[Part], functions: Functions, description: Description) -> None:
        self.arrange(parts)
        Custom.__init__(self, len(self.lower), functions, description)

    def content(self) -> list[Array]:
        return [*super().content(), self.lower, self.upper, self.kinds, self.starts]

    def describe(self, solution: Array) -> list[str]:
        ends = np.cumsum([len(part.lower) for part in self.parts])
        pieces = zip(self.parts, np.split(solution, ends[:-1]), strict=True)
        return [f"part {number}, {part.describe(values)}" for number, (part, values) in enumerate(pieces, 1)]


class CustomPermutation(Custom, OverPermutations):
    def __init__(self, positions: int, functions: Functions, description: Description) -> None:
        self.check_shape(positions, 2)
        if functions.prices_by_delta:
            # Room for the plain solution, which starts at a multiple of 8 bytes and takes four genes for each number.
            padding = -positions % 4
            self.extra_genes = padding + 4 * positions
        super().__init__(positions, functions, description)

    def describe(self, solution: Array) -> list[str]:
        return [Permutation(self.size).describe(solution)]


class CustomAssignment(CustomPermutation):
    operators = Swaps


class CustomSchedule(CustomPermutation):
    operators = Insertions


class CustomTour(CustomPermutation):
    operators = Reversals
    smallest = 4


PERMUTATION_KINDS: dict[str, type[Custom]] = {"swap": CustomAssignment, "2-opt": CustomTour, "insert": CustomSchedule}
