"""Loops over arrays in blocks, written out as vector code for any processor. For compiled code only.

LLVM's own vectoriser leaves much of an array of 100 or 200 elements to a scalar loop.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from mocolab.kernel.jit import Array
from mocolab.kernel.machine import WORD, data_of

LANES = 16  # elements in a block
WIDE = 32  # in a wide one
SHEET = 64  # vectors that are compared at once
TRACED = 128
_LINE = 64  # bytes in a cache line


def padded(count: int, block: int = LANES) -> int:
    """A count, rounded up to whole blocks."""
    return -(-count // block) * block


def aligned_zeros(shape: tuple[int, ...], dtype: Any) -> Array:
    """Zeros that start on a cache line: a block that straddles two takes twice as long to read."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    room = np.zeros(size + _LINE, np.uint8)
    return room[-room.ctypes.data % _LINE :][:size].view(dtype).reshape(shape)


def read_block(builder: Any, data: Any, start: Any, width: int) -> Any:
    """For code generators, as are the next three."""
    return builder.load(_block_at(builder, data, start, width), align=1)


def write_block(builder: Any, data: Any, start: Any, block: Any) -> None:
    builder.store(block, _block_at(builder, data, start, block.type.count), align=1)


def repeated(builder: Any, value: Any, width: int) -> Any:
    first = builder.insert_element(ir.VectorType(value.type, width)(None), value, WORD(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), width)(None))


def add_to(builder: Any, variable: Any, value: Any) -> None:
    builder.store(builder.add(builder.load(variable), value), variable)


def _block_at(builder: Any, data: Any, start: Any, width: int) -> Any:
    return builder.bitcast(builder.gep(data, [start]), ir.VectorType(data.type.pointee, width).as_pointer())


def _lanes(builder: Any, block: Any, which: range) -> Any:
    return builder.shuffle_vector(block, block, ir.VectorType(ir.IntType(32), len(which))(list(which)))


@intrinsic
def dots(typing: Any, rows: Any, vector: Any, length: Any, like: Any) -> Any:
    """The dot product of each row with a vector, over `length` elements rounded up to wide blocks.

    The arrays hold int16 or float64. int16 products are summed in LANES sums of 32 bits, the caller seeing to it that
    they fit.
    """
    narrow = rows.dtype == types.int16
    width = WIDE if narrow else LANES

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide = ir.VectorType(ir.IntType(32), width)
        sums = ir.VectorType(wide.element if narrow else ir.DoubleType(), LANES)
        totals = [cgutils.alloca_once_value(builder, sums(None)) for _ in range(like.count)]
        matrix = context.make_array(rows)(context, builder, arguments[0])
        stride, data = builder.extract_value(matrix.shape, 1), data_of(context, builder, vector, arguments[1])
        with cgutils.for_range_slice(builder, WORD(0), arguments[2], WORD(width)) as (start, _):
            right = read_block(builder, data, start, width)
            for row, total in enumerate(totals):
                left = read_block(builder, matrix.data, builder.add(start, builder.mul(stride, WORD(row))), width)
                if narrow:
                    products = builder.mul(builder.sext(left, wide), builder.sext(right, wide))
                    add_to(
                        builder, total, builder.add(*(_lanes(builder, products, range(n, width, 2)) for n in (0, 1)))
                    )
                else:
                    builder.store(builder.fadd(builder.load(total), builder.fmul(left, right)), total)
        return context.make_tuple(builder, like, [add_up(builder, builder.load(total)) for total in totals])

    def add_up(builder: Any, block: Any) -> Any:
        block = builder.sext(block, ir.VectorType(WORD, block.type.count)) if narrow else block
        while half := block.type.count // 2:  # a fixed order of additions, on every processor
            halves = (_lanes(builder, block, range(start, start + half)) for start in (0, half))
            block = (builder.add if narrow else builder.fadd)(*halves)
        return builder.extract_element(block, WORD(0))

    return like(rows, vector, types.int64, like), generate


def _blockwise(width: int, whole: str, real: str = "") -> Any:
    @intrinsic
    def operation(typing: Any, target: Any, first: Any, second: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
            into, *operands = (data_of(context, builder, *pair) for pair in zip(signature.args, arguments, strict=True))
            combine = getattr(builder, real if isinstance(target.dtype, types.Float) else whole)
            length = context.make_array(second)(context, builder, arguments[2]).nitems
            with cgutils.for_range_slice(builder, WORD(0), length, WORD(width)) as (start, _):
                write_block(
                    builder, into, start, combine(*(read_block(builder, data, start, width) for data in operands))
                )

        return types.none(target, first, second), generate

    return operation


toggle = _blockwise(LANES, "xor")  # `target[:] = first ^ second`, for arrays of whole blocks
subtract = _blockwise(WIDE, "sub", "fsub")  # `target[:] = first - second`, for arrays of whole wide blocks


@intrinsic
def add_round_trip(typing: Any, matrix: Any, stops: Any, like: Any) -> Any:
    """The sum of a square matrix's entries from each stop to the next, and back. An entry is a vector of integers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        entries, tour = data_of(context, builder, matrix, arguments[0]), data_of(context, builder, stops, arguments[1])
        size, sums = context.make_array(stops)(context, builder, arguments[1]).nitems, ir.VectorType(WORD, like.count)

        def stop(position: Any) -> Any:
            return builder.zext(builder.load(builder.gep(tour, [position])), WORD)

        total = cgutils.alloca_once_value(builder, sums(None))
        previous = cgutils.alloca_once_value(builder, stop(builder.sub(size, WORD(1))))
        with cgutils.for_range(builder, size) as loop:
            row = builder.gep(entries, [builder.mul(builder.load(previous), builder.mul(size, WORD(like.count)))])
            builder.store(here := stop(loop.index), previous)
            entry = read_block(builder, row, builder.mul(here, WORD(like.count)), like.count)
            add_to(builder, total, builder.sext(entry, sums))
        return _as_tuple(context, builder, builder.load(total), like)

    return like(matrix, stops, like), generate


@intrinsic
def add_by_bytes(typing: Any, tables: Any, words: Any, count: Any, like: Any) -> Any:
    """Each byte of the first `count` words picks one of the 256 vectors in a table of its own. The sum of those."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        entries, data = data_of(context, builder, tables, arguments[0]), data_of(context, builder, words, arguments[1])
        total = cgutils.alloca_once_value(builder, ir.VectorType(WORD, like.count)(None))
        with cgutils.for_range(builder, arguments[2]) as loop:
            first = builder.gep(entries, [builder.mul(loop.index, WORD(8 * 256 * like.count))])
            packed = builder.bitcast(builder.gep(data, [loop.index]), cgutils.voidptr_t)
            for byte in range(8):
                row = builder.add(builder.zext(builder.load(builder.gep(packed, [WORD(byte)])), WORD), WORD(256 * byte))
                add_to(builder, total, read_block(builder, first, builder.mul(row, WORD(like.count)), like.count))
        return _as_tuple(context, builder, builder.load(total), like)

    return like(tables, words, types.int64, like), generate


def _as_tuple(context: Any, builder: Any, block: Any, like: Any) -> Any:
    return context.make_tuple(builder, like, [builder.extract_element(block, WORD(n)) for n in range(like.count)])


@intrinsic(prefer_literal=True)
def mirror(typing: Any, array: Any, start: Any, stop: Any, width: Any) -> Any:
    """Exchange the first and the last `width` elements of `array[start:stop]`, each block reversed.

    The blocks may overlap. `width` must be written as a number.
    """
    count = width.literal_value

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data, ends = (
            data_of(context, builder, array, arguments[0]),
            [arguments[1], builder.sub(arguments[2], WORD(count))],
        )
        for end, other in zip(ends, [read_block(builder, data, end, count) for end in reversed(ends)], strict=True):
            write_block(builder, data, end, _lanes(builder, other, range(count - 1, -1, -1)))

    return types.none(array, types.int64, types.int64, width), generate


@intrinsic
def trace_reversals(typing: Any, sources: Any, pairs: Any) -> Any:
    """For each position, where its element would have come from after some reversals, as `reverse` takes them.

    The length of `sources` is a multiple of TRACED. So many positions stay in registers through all the reversals.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        into, ends = (
            context.make_array(kind)(context, builder, a) for kind, a in zip(signature.args, arguments, strict=True)
        )
        short = into.data.type.pointee

        def spread(value: Any) -> Any:
            return repeated(builder, builder.trunc(value, short), TRACED)

        with cgutils.for_range_slice(builder, WORD(0), into.nitems, WORD(TRACED)) as (start, _):
            positions = builder.add(ir.VectorType(short, TRACED)(list(range(TRACED))), spread(start))
            traced = cgutils.alloca_once_value(builder, positions)
            with cgutils.for_range_slice(builder, ends.nitems, WORD(0), WORD(-2), inc=False) as (stop, _):
                first, last = (builder.load(builder.gep(ends.data, [builder.sub(stop, WORD(n))])) for n in (2, 1))
                offsets = builder.sub(spread(last), builder.load(traced))
                inside = builder.icmp_unsigned("<", offsets, spread(builder.sub(last, first)))
                mirrored = builder.add(offsets, spread(builder.add(first, first.type(1))))
                builder.store(builder.select(inside, mirrored, builder.load(traced)), traced)
            write_block(builder, into.data, start, builder.load(traced))

    return types.none(sources, pairs), generate


def _comparison(operator: str) -> Any:
    @intrinsic
    def comparison(typing: Any, sheets: Any, sheet: Any, bounds: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            data, holds = data_of(context, builder, sheets, arguments[0]), ir.VectorType(ir.IntType(1), SHEET)(1)
            first = builder.gep(data, [builder.mul(arguments[1], WORD(SHEET * bounds.count))])
            for row, bound in enumerate(cgutils.unpack_tuple(builder, arguments[2])):
                limit = repeated(builder, context.cast(builder, bound, bounds.dtype, sheets.dtype), SHEET)
                holds = builder.and_(
                    holds, builder.icmp_signed(operator, read_block(builder, first, WORD(SHEET * row), SHEET), limit)
                )
            return builder.bitcast(holds, WORD)

        return types.int64(sheets, types.int64, bounds), generate

    return comparison


# A sheet holds SHEET vectors of integers as its columns. A bit for each: whether it is within a bound in every row.
columns_at_most, columns_at_least = _comparison("<="), _comparison(">=")
