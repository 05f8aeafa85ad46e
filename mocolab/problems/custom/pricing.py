"""The compiled side of a user's problem."""

import hashlib
import uuid
from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import overload

from mocolab.encodings.bits import ONE, flip, word_count
from mocolab.encodings.permutations import reverse, swap
from mocolab.kernel.archive import Solution
from mocolab.kernel.cache import UNCACHED, source_digest
from mocolab.kernel.jit import Array, inlined, record
from mocolab.kernel.machine import address_of, array_at, call_python, read_only
from mocolab.kernel.run import copy_genes
from mocolab.kernel.vectors import Vector, load, plus, replaced, times

Function = Callable[..., Any]


class Functions(NamedTuple):
    evaluate: Function
    delta: Function | None
    move: str
    compiled: bool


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


PYTHON_PRICINGS = {"flip": CustomBitPricing, "swap": CustomPricing, "2-opt": CustomTourPricing}
_compiled_pricings: dict[Functions, type[CustomPricing]] = {}


def compiled_pricing(functions: Functions) -> type[CustomPricing]:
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
    globals()[name] = type(name, (PYTHON_PRICINGS[functions.move],), {**methods, "__module__": __name__})
    return _compiled_pricings.setdefault(functions, globals()[name])
