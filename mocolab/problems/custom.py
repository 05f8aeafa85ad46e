"""Problems made from a user's evaluation function."""

import hashlib
import uuid
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple, Self

import numba
import numpy as np
from numba.extending import overload

from mocolab.errors import InputError, unknown
from mocolab.kernel.archive import Solution
from mocolab.kernel.cache import UNCACHED, source_digest
from mocolab.kernel.jit import Array, inlined, record
from mocolab.kernel.machine import address_of, array_at, call_python, read_only
from mocolab.kernel.run import Pricing, copy_genes
from mocolab.kernel.vectors import Vector, load, plus, replaced, times
from mocolab.problems.base import Generation, Problem
from mocolab.problems.binary import ONE, BinaryProblem, flip, word_count
from mocolab.problems.permutation import PermutationProblem, Reversals, Swaps, reverse, swap

Function = Callable[..., Any]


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
    return _CustomBinary(size, _Functions(evaluate, delta, "flip", compiled), tuple(data), maximise)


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
    if move not in kinds:
        raise InputError(unknown("move", move, kinds))
    return kinds[move](size, _Functions(evaluate, delta, move, compiled), tuple(data), maximise)


class _Functions(NamedTuple):
    evaluate: Function
    delta: Function | None
    move: str
    compiled: bool


class _Custom(Problem):
    family = "custom"

    def __init__(self, size: int, functions: _Functions, data: tuple[Any, ...], maximise: bool) -> None:
        self.check_shape(size, 2)
        self._functions, self._data, self.maximise = functions, data, maximise
        self._example = np.zeros(size, np.int8) if functions.move == "flip" else np.arange(size, dtype=np.int16)
        values = np.asarray(functions.evaluate(self._example.copy(), *data), np.float64)
        if values.ndim != 1:
            raise InputError(f"{functions.evaluate.__name__} must return a value per objective, not {values!r}")
        super().__init__(size, len(values))
        self.exact_deltas = functions.delta is None or not functions.compiled
        self._callbacks: list[Function] = []  # kernels hold only their ids
        self._kind = _compiled_pricing(functions) if functions.compiled else _PYTHON_PRICINGS[functions.move]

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


class _CustomBinary(_Custom, BinaryProblem):
    def blank(self) -> Array:
        return np.zeros(word_count(self.size) + (self.size + 7) // 8, np.uint64)


class _CustomAssignment(_Custom, PermutationProblem):
    operators = Swaps


class _CustomTour(_Custom, PermutationProblem):
    operators = Reversals
    smallest = 4


@record
class CustomPricing(NamedTuple):
    """A subclass per encoding supplies the moves, and one of that per problem the user's functions."""

    data: tuple[Any, ...]
    sign: float
    zero: Vector
    length: int
    draft: Array

    def evaluate(self, genes: Array) -> Vector:
        self.refresh(genes)
        return self.as_cost(self.user_values(self.shown(genes)))

    def evaluate_near(self, genes: Array, near: Solution) -> Vector:
        return self.evaluate(genes)

    def price(self, parent: Solution, move: Array) -> Vector:
        copy_genes(self.draft, parent.genes)
        self.make(self.draft, move)
        return self.as_cost(self.user_values(self.shown(self.draft)))

    def price_by_delta(self, parent: Solution, move: Array) -> Vector:
        width, cost = self.move_width(), parent.cost
        if len(move) == width:
            return plus(cost, self.as_cost(self.user_delta(self.shown(parent.genes), move)))
        copy_genes(self.draft, parent.genes)
        for start in range(0, len(move), width):
            cost = plus(cost, self.as_cost(self.user_delta(self.shown(self.draft), move[start:])))
            self.make(self.draft, move[start : start + width])
        return cost

    def as_cost(self, values: Vector) -> Vector:
        for value in values:
            if not abs(value) < np.inf:
                raise ValueError("the problem returned NaN or infinity")
        return times(values, self.sign)

    def user_values(self, solution: Array) -> Vector:
        """Unless a subclass has the function compiled, it is called in Python."""
        shared, values, call = self.data
        for position in range(len(solution)):
            shared[position] = solution[position]
        call_python(call)
        return load(values, 0, self.zero)

    def user_delta(self, solution: Array, move: Array) -> Vector:
        raise NotImplementedError

    def make(self, genes: Array, move: Array) -> None:
        for pair in range(len(move) >> 1):
            swap(genes, move[2 * pair], move[2 * pair + 1])

    def move_width(self) -> int:
        return 2

    def refresh(self, genes: Array) -> None:
        """Bring what `shown` shows up to date."""

    def shown(self, genes: Array) -> Array:
        """The solution as the user's functions see it: signed, because unsigned differences wrap around."""
        return read_only(array_at(address_of(genes), self.length, np.int16))


@record
class CustomTourPricing(CustomPricing):
    def make(self, genes: Array, move: Array) -> None:
        for pair in range(len(move) >> 1):
            reverse(genes, move[2 * pair], move[2 * pair + 1])


@record
class CustomBitPricing(CustomPricing):
    """Genes are the bits, and then the same bits a byte each."""

    def make(self, genes: Array, move: Array) -> None:
        for bit in move:
            _bytes(genes, self.length)[bit] = flip(genes, bit)

    def move_width(self) -> int:
        return 1

    def refresh(self, genes: Array) -> None:
        for bit in range(self.length):
            _bytes(genes, self.length)[bit] = (genes[bit >> 6] >> np.uint64(bit & 63)) & ONE

    def shown(self, genes: Array) -> Array:
        return read_only(_bytes(genes, self.length))


@inlined
def _bytes(genes: Array, length: int) -> Array:
    return array_at(address_of(genes) + 8 * word_count(length), length, np.int8)


def _as_vector(values: Any, like: Vector) -> Vector:
    """A user's array or list of values as a vector."""
    if len(values) != len(like):
        raise ValueError("the problem returned the wrong number of objective values")
    for index in range(len(like)):
        like = replaced(like, index, np.float64(values[index]))
    return like


@overload(_as_vector, strict=False)
def _choose_conversion(values: Any, like: Any) -> Any:
    """A tuple may mix whole and real numbers, and then cannot be indexed in a loop."""
    fits = isinstance(values, numba.types.BaseTuple) and len(values) == len(like)
    return (lambda values, like: plus(like, values)) if fits else _as_vector


_PYTHON_PRICINGS = {"flip": CustomBitPricing, "swap": CustomPricing, "2-opt": CustomTourPricing}
_compiled_pricings: dict[_Functions, type[CustomPricing]] = {}


def _compiled_pricing(functions: _Functions) -> type[CustomPricing]:
    """A record class with the user's functions built in. Its name keys the kernels' cache."""
    if functions in _compiled_pricings:
        return _compiled_pricings[functions]
    given = [getattr(f, "py_func", f) for f in (functions.evaluate, functions.delta) if f]
    # Users' code may allocate, so it is compiled with reference counts, whatever its caller does.
    jit = numba.njit(_nrt=True, forceinline=False, boundscheck=True)
    evaluate, delta = jit(given[0]), jit(given[-1])
    values = jit(lambda solution, data, like: _as_vector(evaluate(solution, *data), like))
    if functions.move == "flip":
        change = jit(lambda solution, move, data, like: _as_vector(delta(solution, np.int64(move[0]), *data), like))
    else:
        change = jit(
            lambda x, move, data, like: _as_vector(delta(x, np.int64(move[0]), np.int64(move[1]), *data), like)
        )
    methods: dict[str, Any] = {"user_values": lambda self, solution: values(solution, self.data, self.zero)}
    if functions.delta:
        methods["user_delta"] = lambda self, solution, move: change(solution, move, self.data, self.zero)
        methods["price"] = CustomPricing.price_by_delta
    sources = [source_digest(function) for function in given]
    identity = f"{sources} {[function.__qualname__ for function in given]} {functions.move}"
    name = f"Pricing{hashlib.sha256(identity.encode()).hexdigest()[:24]}"
    if None in sources or name in globals():
        name = UNCACHED + uuid.uuid4().hex
    # Cached kernels refer to the class by module and name.
    globals()[name] = type(name, (_PYTHON_PRICINGS[functions.move],), {**methods, "__module__": __name__})
    return _compiled_pricings.setdefault(functions, globals()[name])
