"""Non-dominated sorting and crowding distance (Deb, Pratap, Agarwal and Meyarivan, 2002).

Functions take the slots to work on, and write their answers into arrays indexed by slot.
"""

import numpy as np

from mocolab.compiler.decorators import Array, called, inlined, signed
from mocolab.compiler.intrinsics import copy_range
from mocolab.compiler.vectors import Vector, covers, equal, load
from mocolab.kernel.sorting import sort_slots


@inlined
def dominates(first: Vector, second: Vector) -> bool:
    """Whether the first cost is nowhere worse and somewhere better."""
    return covers(first, second) & (not equal(first, second))


@called
def rank_fronts(slots: Array, costs: Array, like: Vector, ranks: Array, spare: Array, enough: int) -> int:
    """Put sorted slots in the order of their fronts, and give each the number of its front, from 0.

    Once `enough` have a front, the rest share the next number. Returns that of the last real front.
    """
    start = rank = 0
    while start < enough:
        stop = start + peel_front(slots[start:], costs, like, spare)
        for slot in slots[start:stop]:
            ranks[slot] = rank
        start, rank = stop, rank + 1
    for slot in slots[start:]:
        ranks[slot] = rank
    return rank - 1


@inlined
def peel_front(slots: Array, costs: Array, like: Vector, spare: Array) -> int:
    """Bring the first front of some sorted slots to their start, and return its size.

    Both parts stay sorted, and equal costs share a front.
    """
    size = others = np.uint64(0)
    previous, lowest, stays = load(costs, slots[0], like), np.inf, True
    for index in range(len(slots)):
        slot = slots[index]
        cost = load(costs, slot, like)
        if len(like) == 2:
            stays = (cost[1] < lowest) | (stays & equal(cost, previous))
            previous, lowest = cost, min(lowest, cost[1])
        else:
            stays = True
            for member in range(size):
                stays &= not dominates(load(costs, slots[member], like), cost)
        slots[size] = spare[others] = slot
        size, others = size + np.uint64(stays), others + np.uint64(not stays)
    copy_range(slots, size, spare, 0, others)
    return signed(size)


@called
def crowd(front: Array, costs: Array, distances: Array, keys: Array, spare: Array) -> None:
    """Give the members of a front, which come sorted by cost, their crowding distances. Reorders them."""
    for slot in front:
        distances[slot] = 0.0
    for objective in range(costs.shape[1]):
        # With two objectives the order by the second is that by the first, reversed.
        if objective > 0 and costs.shape[1] > 2:
            for slot in front:
                keys[slot] = costs[slot, objective]
            sort_slots(front, keys, (0.0,), spare)
        extent = abs(costs[front[-1], objective] - costs[front[0], objective])
        if extent > 0:
            for index in range(1, len(front) - 1):
                gap = costs[front[index + 1], objective] - costs[front[index - 1], objective]
                distances[front[index]] += abs(gap) / extent
        if extent > 0 or objective == 0:
            distances[front[0]] = distances[front[-1]] = np.inf
