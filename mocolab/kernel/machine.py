"""Machine operations that numba has no words for. They can be called from compiled code only."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.extending import intrinsic

LANES = 16  # `dot` works through its arrays this many elements at a time
_WORD = ir.IntType(64)


@intrinsic
def wide_product(typing: Any, first: Any, second: Any) -> Any:
    """The high and the low word of the 128-bit product of two unsigned words."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(*(builder.zext(argument, wide) for argument in arguments))
        words = [builder.trunc(builder.lshr(product, wide(64)), _WORD), builder.trunc(product, _WORD)]
        return context.make_tuple(builder, signature.return_type, words)

    return types.UniTuple(types.uint64, 2)(types.uint64, types.uint64), generate


@intrinsic
def count_ones(typing: Any, word: Any) -> Any:
    """The number of set bits in a word."""
    return types.int64(types.uint64), lambda context, builder, signature, arguments: builder.ctpop(*arguments)


@intrinsic
def lowest_one(typing: Any, word: Any) -> Any:
    """The position of the lowest set bit in a word that is not zero."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], cgutils.true_bit)

    return types.int64(types.uint64), generate


@intrinsic
def highest_one(typing: Any, word: Any) -> Any:
    """The position of the highest set bit in a word that is not zero."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.sub(_WORD(63), builder.ctlz(arguments[0], cgutils.true_bit))

    return types.int64(types.uint64), generate


def _float_choice(name: str) -> Any:
    @intrinsic
    def choice(typing: Any, first: Any, second: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            kind = ir.FunctionType(ir.FloatType(), [ir.FloatType()] * 2)
            function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.f32")
            return builder.call(function, arguments, fastmath=["nnan"])

        return types.float32(types.float32, types.float32), generate

    return choice


# `min` and `max` for float32. `a[i] = min(a[i], x)` becomes a masked store, several times as slow on AMD.
lesser, greater = _float_choice("minnum"), _float_choice("maxnum")


@intrinsic
def array_at(typing: Any, address: Any, length: Any, dtype: Any) -> Any:
    """An array over memory that somebody else owns."""
    array_type = types.Array(dtype.dtype, 1, "C")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(array_type)(context, builder)
        size = _WORD(context.get_abi_sizeof(array.data.type.pointee))
        data = builder.inttoptr(arguments[0], array.data.type)
        context.populate_array(array, data=data, shape=[arguments[1]], strides=[size], itemsize=size, meminfo=None)
        return array._getvalue()

    return array_type(types.int64, types.int64, dtype), generate


@intrinsic(prefer_literal=True)
def stack_room(typing: Any, size: Any) -> Any:
    """The address of so many bytes, which last until the function returns. `size` must be a constant."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ptrtoint(cgutils.alloca_once(builder, _WORD, size=-(-size.literal_value // 8)), _WORD)

    return types.int64(size), generate


@intrinsic
def read_only(typing: Any, array: Any) -> Any:
    """The same array, typed so that code which writes to it does not compile."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return impl_ret_borrowed(context, builder, signature.return_type, arguments[0])

    return array.copy(readonly=True)(array), generate


@intrinsic
def address_of(typing: Any, array: Any) -> Any:
    """Where an array's first element is."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ptrtoint(data_of(context, builder, array, arguments[0]), _WORD)

    return types.int64(array), generate


@intrinsic
def copy_range(typing: Any, target: Any, to: Any, source: Any, start: Any, count: Any) -> Any:
    """`target[to:to + count] = source[start:start + count]`, where the two may overlap."""
    if target.dtype != source.dtype:
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        into = builder.gep(data_of(context, builder, target, arguments[0]), [arguments[1]])
        out_of = builder.gep(data_of(context, builder, source, arguments[2]), [arguments[3]])
        cgutils.raw_memmove(builder, into, out_of, arguments[4], target.dtype.bitwidth // 8)

    return types.none(target, types.int64, source, types.int64, types.int64), generate


@intrinsic
def dot(typing: Any, first: Any, second: Any, length: Any) -> Any:
    """The dot product of two arrays over their first `length` elements, rounded up to whole LANES.

    The arrays hold int16 or float64. int16 products are summed in eight 32-bit lanes, the caller seeing to
    it that they fit. Written out as vector code, because LLVM's own vectoriser leaves most of a row of 50
    or 100 elements to a scalar loop.
    """
    narrow = first.dtype == types.int16

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        block = ir.VectorType(context.get_data_type(first.dtype), LANES)
        sums = ir.VectorType(ir.IntType(32), LANES // 2) if narrow else block
        total = cgutils.alloca_once_value(builder, sums(None))
        left = data_of(context, builder, first, arguments[0])
        right = data_of(context, builder, second, arguments[1])
        with cgutils.for_range_slice(builder, _WORD(0), arguments[2], _WORD(LANES)) as (index, _):
            pointers = (builder.bitcast(builder.gep(p, [index]), block.as_pointer()) for p in (left, right))
            blocks = [builder.load(pointer, align=1) for pointer in pointers]
            if narrow:
                products = builder.mul(*(builder.sext(b, ir.VectorType(sums.element, LANES)) for b in blocks))
                masks = (sums(list(range(odd, LANES, 2))) for odd in (0, 1))
                pairs = builder.add(*(builder.shuffle_vector(products, products, mask) for mask in masks))
                builder.store(builder.add(builder.load(total), pairs), total)
            else:
                builder.store(builder.fadd(builder.load(total), builder.fmul(*blocks)), total)
        lanes = builder.load(total)
        if narrow:
            lanes = builder.sext(lanes, ir.VectorType(_WORD, sums.count))
        while (half := lanes.type.count // 2) > 0:  # a fixed order of additions, on every processor
            mask = ir.VectorType(ir.IntType(32), half)
            halves = (builder.shuffle_vector(lanes, lanes, mask(list(range(s, s + half)))) for s in (0, half))
            lanes = (builder.add if narrow else builder.fadd)(*halves)
        return builder.extract_element(lanes, _WORD(0))

    return (types.int64 if narrow else types.float64)(first, second, types.int64), generate


@intrinsic
def toggle(typing: Any, target: Any, masks: Any) -> Any:
    """`target ^= masks`, for arrays of whole LANES."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        block = ir.VectorType(context.get_data_type(target.dtype), LANES)
        starts = [data_of(context, builder, *pair) for pair in zip(signature.args, arguments, strict=True)]
        length = context.make_array(masks)(context, builder, arguments[1]).nitems
        with cgutils.for_range_slice(builder, _WORD(0), length, _WORD(LANES)) as (index, _):
            into, other = (builder.bitcast(builder.gep(start, [index]), block.as_pointer()) for start in starts)
            builder.store(builder.xor(builder.load(into, align=1), builder.load(other, align=1)), into, align=1)

    return types.none(target, masks), generate


@intrinsic(prefer_literal=True)
def mirror(typing: Any, array: Any, start: Any, stop: Any, width: Any) -> Any:
    """Exchange the first and the last `width` elements of `array[start:stop]`, each block reversed.

    The blocks may overlap. `width` must be written as a number.
    """
    count = width.literal_value

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = data_of(context, builder, array, arguments[0])
        block = ir.VectorType(data.type.pointee, count)
        backwards = ir.VectorType(ir.IntType(32), count)(list(reversed(range(count))))
        offsets = arguments[1], builder.sub(arguments[2], _WORD(count))
        ends = [builder.bitcast(builder.gep(data, [offset]), block.as_pointer()) for offset in offsets]
        for end, other in zip(ends, [builder.load(end, align=1) for end in reversed(ends)], strict=True):
            builder.store(builder.shuffle_vector(other, other, backwards), end, align=1)

    return types.none(array, types.int64, types.int64, width), generate


@intrinsic
def call_python(typing: Any, identity: Any) -> Any:
    """Call the Python object with this `id`. An exception that it raises unwinds the kernel."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        python = context.get_python_api(builder)
        lock = python.gil_ensure()
        returned = python.call_function_objargs(builder.inttoptr(arguments[0], python.pyobj), [])
        python.decref(returned)
        python.gil_release(lock)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, returned)):
            context.call_conv.return_exc(builder)

    return types.none(types.int64), generate


def data_of(context: Any, builder: Any, array_type: Any, array: Any) -> Any:
    """For code generators: the pointer to a contiguous array's elements."""
    if array_type.layout != "C":
        raise TypeError("expected a contiguous array")
    return context.make_array(array_type)(context, builder, array).data
