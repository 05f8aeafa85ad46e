"""Sorting, for compiled code."""

import numpy as np

from mocolab.kernel.jit import Array, called, inlined
from mocolab.kernel.machine import copy_range
from mocolab.kernel.vectors import Vector, load


@inlined
def precedes(first: Vector, second: Vector) -> bool:
    """Lexicographic order, in which a cost comes before all that it dominates."""
    before = False
    for objective in range(len(first) - 1, -1, -1):
        before = (first[objective] < second[objective]) | ((first[objective] == second[objective]) & before)
    return before


@called
def sort_slots(slots: Array, keys: Array, like: Vector, spare: Array) -> None:
    """A stable merge sort by the vectors in `keys`. numba's own sorts allocate."""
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
