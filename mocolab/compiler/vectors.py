"""Objective vectors as tuples, for compiled code.

A tuple's length is part of its type, so a kernel is compiled for its number of objectives: loops over them
unroll and the values stay in registers.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeAlias

from numba import types
from numba.core import cgutils
from numba.cpython.unsafe.tuple import tuple_setitem
from numba.extending import intrinsic

from mocolab.compiler.decorators import inlined
from mocolab.compiler.intrinsics import data_of

Vector: TypeAlias = tuple[Any, ...]

replaced = tuple_setitem  # replaced(vector, index, value) is a copy with one element changed


@intrinsic
def load(typing: Any, array: Any, row: Any, like: Any) -> Any:
    """A row of an array that holds vectors one after another, with the length and type of `like`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointers = _row(context, builder, signature, arguments, like.count)
        values = [context.cast(builder, builder.load(p), array.dtype, like.dtype) for p in pointers]
        return context.make_tuple(builder, like, values)

    return like(array, types.int64, like), generate


@intrinsic
def store(typing: Any, array: Any, row: Any, vector: Any) -> Any:
    """The inverse of `load`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointers = _row(context, builder, signature, arguments, vector.count)
        for pointer, value in zip(pointers, cgutils.unpack_tuple(builder, arguments[2]), strict=True):
            builder.store(context.cast(builder, value, vector.dtype, array.dtype), pointer)

    return types.none(array, types.int64, vector), generate


def _row(context: Any, builder: Any, signature: Any, arguments: Any, count: int) -> list[Any]:
    data = data_of(context, builder, signature.args[0], arguments[0])
    word = arguments[1].type
    first = builder.gep(data, [builder.mul(arguments[1], word(count))])
    return [builder.gep(first, [word(index)]) for index in range(count)]


def _pairwise(whole: Callable[..., Any], real: Callable[..., Any], every: bool = False) -> Any:
    """An operation on two vectors, element by element. A number stands for a vector of that number.

    The result is real if either is. With `every`, it is whether the operation gave true for all elements.
    """

    @intrinsic
    def operation(typing: Any, first: Any, second: Any) -> Any:
        kinds = [getattr(operand, "dtype", operand) for operand in (first, second)]
        kind = types.float64 if any(isinstance(k, types.Float) for k in kinds) else types.int64
        vector = types.UniTuple(kind, first.count)

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            left, right = (
                cgutils.unpack_tuple(builder, context.cast(builder, value, operand, vector))
                if isinstance(operand, types.BaseTuple)
                else [context.cast(builder, value, operand, kind)] * first.count
                for operand, value in zip(signature.args, arguments, strict=True)
            )
            combine = real if kind == types.float64 else whole
            values = [combine(builder, x, y) for x, y in zip(left, right, strict=True)]
            if every:
                return functools.reduce(builder.and_, values)
            return context.make_tuple(builder, vector, values)

        return (types.boolean if every else vector)(first, second), generate

    return operation


plus = _pairwise(lambda b, x, y: b.add(x, y), lambda b, x, y: b.fadd(x, y))
minus = _pairwise(lambda b, x, y: b.sub(x, y), lambda b, x, y: b.fsub(x, y))
times = _pairwise(lambda b, x, y: b.mul(x, y), lambda b, x, y: b.fmul(x, y))
least = _pairwise(
    lambda b, x, y: b.select(b.icmp_signed("<", x, y), x, y),
    lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y),
)
greatest = _pairwise(
    lambda b, x, y: b.select(b.icmp_signed(">", x, y), x, y),
    lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y),
)
# Whether the first vector is nowhere greater than the second: for costs, weak dominance.
covers = _pairwise(lambda b, x, y: b.icmp_signed("<=", x, y), lambda b, x, y: b.fcmp_ordered("<=", x, y), every=True)
equal = _pairwise(lambda b, x, y: b.icmp_signed("==", x, y), lambda b, x, y: b.fcmp_ordered("==", x, y), every=True)


@inlined
def rise(before: Vector, after: Vector, weight: Vector) -> float:
    """How much a weighted sum grows from one cost to another."""
    return sum(times(minus(after, before), weight))
