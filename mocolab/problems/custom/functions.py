"""Problems made from a user's evaluation function."""

from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any, Literal, Self

import numpy as np

from mocolab.encodings.bits import OverBits, word_count
from mocolab.encodings.permutations import OverPermutations, Reversals, Swaps
from mocolab.errors import InputError, require, require_flag, unknown
from mocolab.kernel.jit import Array
from mocolab.kernel.run import Pricing
from mocolab.problems.base import Generation, Problem
from mocolab.problems.custom.pricing import PYTHON_PRICINGS, Function, Functions, compiled_pricing


def binary_problem(
    evaluate: Function,
    size: int,
    *,
    maximise: bool = False,
    data: Sequence[Any] = (),
    delta: Function | None = None,
    compiled: bool = True,
) -> Problem:
    """A problem over `size` bits, whose basic move flips one.

    `evaluate(bits, *data)` returns the objective values. `delta(bits, i, *data)`, if given, returns what
    flipping bit i would add to them. numba compiles both, unless `compiled` is false.
    """
    return _CustomBinary(size, Functions(evaluate, delta, "flip", compiled), data, maximise)


def permutation_problem(
    evaluate: Function,
    size: int,
    *,
    maximise: bool = False,
    data: Sequence[Any] = (),
    delta: Function | None = None,
    compiled: bool = True,
    move: Literal["swap", "2-opt"] = "swap",
) -> Problem:
    """A problem over the permutations of 0 to `size - 1`.

    `evaluate(order, *data)` returns the objective values. `delta(order, i, j, *data)`, if given, returns what
    the move at positions i < j would add to them: a swap of the two, or for 2-opt a reversal of i + 1 to j.
    numba compiles both, unless `compiled` is false.
    """
    kinds = {"swap": _CustomAssignment, "2-opt": _CustomTour}
    if str(move) not in kinds:
        raise InputError(unknown("move", str(move), kinds))
    return kinds[move](size, Functions(evaluate, delta, move, compiled), data, maximise)


class _Custom(Problem):
    family = "custom"

    def __init__(self, size: int, functions: Functions, data: Sequence[Any], maximise: bool) -> None:
        self.check_shape(size, 2)
        require(callable(functions.evaluate), "evaluate", "a function", functions.evaluate)
        require(functions.delta is None or callable(functions.delta), "delta", "a function", functions.delta)
        require(
            isinstance(data, Iterable) and not isinstance(data, str | Mapping | Set),
            "data",
            "a list of arguments",
            data,
        )
        require_flag("compiled", functions.compiled)
        self._functions, self._data, self.maximise = functions, tuple(data), require_flag("maximise", maximise)
        self.functions = tuple(filter(None, (functions.evaluate, functions.delta)))
        self._example = np.zeros(size, np.int8) if functions.move == "flip" else np.arange(size, dtype=np.int16)
        values = np.asarray(functions.evaluate(self._example.copy(), *self._data), np.float64)
        if values.ndim != 1:
            raise InputError(f"{functions.evaluate.__name__} must return a value per objective, not {values!r}")
        super().__init__(size, len(values))
        self.exact_deltas = functions.delta is None or not functions.compiled
        self._callbacks: list[Function] = []  # kernels hold only their ids
        self._kind = compiled_pricing(functions) if functions.compiled else PYTHON_PRICINGS[functions.move]

    @classmethod
    def generate(cls, settings: Generation) -> Self:
        raise TypeError("custom problems come from their plug-in's own function")

    def content(self) -> list[Array]:
        facts = f"{self.origin} {self.maximise} {self._functions.move}"
        return [
            np.frombuffer(facts.encode(), np.uint8),
            *(np.atleast_1d(np.asarray(item)) for item in self._data),
        ]

    def pricing(self) -> Pricing:
        data = self._data if self._functions.compiled else self._bridge()
        sign = -1.0 if self.maximise else 1.0
        pricing: Pricing = self._kind(data, sign, (0.0,) * self.objectives, self.size, self.blank())
        return pricing

    def _bridge(self) -> tuple[Array, Array, int]:
        """Arrays through which a kernel hands a solution to the uncompiled function, and the call to make."""
        solution, values = self._example.copy(), np.zeros(self.objectives)

        def call() -> None:
            values[:] = np.reshape(self._functions.evaluate(solution.astype(np.int64), *self._data), len(values))

        self._callbacks.append(call)
        return solution, values, id(call)


class _CustomBinary(_Custom, OverBits):
    def blank(self) -> Array:
        return np.zeros(word_count(self.size) + (self.size + 7) // 8, np.uint64)


class _CustomAssignment(_Custom, OverPermutations):
    operators = Swaps


class _CustomTour(_Custom, OverPermutations):
    operators = Reversals
    smallest = 4
