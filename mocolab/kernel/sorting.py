"""Sorting, for compiled code."""

import numpy as np

from mocolab.compiler.decorators import Array, called, inlined
from mocolab.compiler.intrinsics import array_at, copy_range, stack_room
from mocolab.compiler.vectors import Vector, load

_BUCKETS = 256


@inlined
def precedes(first: Vector, second: Vector) -> bool:
    """Lexicographic order, in which a cost comes before all that it dominates."""
    before = False
    for objective in range(len(first) - 1, -1, -1):
        before = (first[objective] < second[objective]) | ((first[objective] == second[objective]) & before)
    return before


@called
def sort_slots(slots: Array, keys: Array, like: Vector, spare: Array) -> None:
    """A stable sort by the vectors in `keys`. numba's own sorts allocate."""
    if not (len(slots) <= 2 * _BUCKETS and _bucket_sort(slots, keys, like, spare)):
        _merge_sort(slots, keys, like, spare)


@called
def _bucket_sort(slots: Array, keys: Array, like: Vector, spare: Array) -> bool:
    """Several times as fast for a population, unless its keys cluster: then it gives up, with ties still in order."""
    count, low, high = len(slots), np.inf, -np.inf
    for index in range(count):
        spare[index] = slots[index]
        key = load(keys, slots[index], like)[0]
        low, high = min(low, key if key > -np.inf else low), max(high, key)
    scale = (_BUCKETS - 1) / (high - low)
    if 0 < scale < np.inf:
        starts = array_at(stack_room(2048), _BUCKETS + 1, np.uint32)
        starts[:] = 0
        for slot in spare[:count]:
            starts[np.uint32(max((load(keys, slot, like)[0] - low) * scale, 0.0) + 1)] += 1
        for bucket in range(1, _BUCKETS):
            starts[bucket] += starts[bucket - 1]
        for slot in spare[:count]:
            place = np.uint32(max((load(keys, slot, like)[0] - low) * scale, 0.0) + 1) - np.uint32(1)
            slots[starts[place]] = slot
            starts[place] += 1
    moves = 6 * count
    for index in range(1, count):
        slot, at = slots[index], index
        while at and precedes(load(keys, slot, like), load(keys, slots[np.uint64(at - 1)], like)):
            slots[np.uint64(at)] = slots[np.uint64(at - 1)]
            at -= 1
        slots[np.uint64(at)], moves = slot, moves - (index - at)
        if moves < 0:
            return False
    return True


@inlined
def _merge_sort(slots: Array, keys: Array, like: Vector, spare: Array) -> None:
    count, width = len(slots), 1
    while width < count:
        copy_range(spare, 0, slots, 0, count)
        for start in range(0, count - width, 2 * width):
            left, middle, right, stop = start, start + width, start + width, min(start + 2 * width, count)
            while left < middle and right < stop:
                a, b = spare[np.uint64(left)], spare[np.uint64(right)]
                take_right = precedes(load(keys, b, like), load(keys, a, like))
                slots[np.uint64(left + right - middle)] = b if take_right else a
                left, right = left + 1 - take_right, right + take_right
            for rest in range(left, middle):
                slots[np.uint64(rest + right - middle)] = spare[np.uint64(rest)]
        width *= 2


@inlined
def kth_smallest(values: Array, k: int) -> float:
    """Counting from 0, by Hoare's method. It spoils the values."""
    while True:
        pivot, below, above = values[(3 * len(values)) >> 2], 0, 0
        for value in values:
            below, above = below + (value < pivot), above + (value > pivot)
        if below <= k < len(values) - above:
            return pivot
        kept, sign = np.uint64(0), 1.0 if k < below else -1.0
        for value in values:
            values[kept] = value
            kept += np.uint64(sign * value < sign * pivot)
        k, values = k if k < below else k - (len(values) - above), values[:kept]
