"""Distances between the points of a pool, which come sorted by cost. All are squared, but for `kth_distance`'s."""

import math
from typing import NamedTuple

import numpy as np

from mocolab.compiler.decorators import Array, called, inlined
from mocolab.compiler.vectors import Vector
from mocolab.kernel.sorting import kth_smallest


class Spacing(NamedTuple):
    points: Array  # a row per objective
    stays: Array
    row: Array
    nearest: Array  # for each point, the distance to the nearest that is not its twin, and that one's index
    neighbour: Array
    twins: Array

    @classmethod
    def room(cls, slots: int, objectives: int) -> "Spacing":
        neighbour, twins = np.zeros((2, slots), np.int64)
        row, nearest = np.zeros((2, slots))
        return cls(np.zeros((objectives, slots)), np.zeros(slots, np.uint8), row, nearest, neighbour, twins)


@inlined
def squared_distance(points: Array, like: Vector, first: int, second: int) -> float:
    total = 0.0
    for objective in range(len(like)):
        gap = points[objective, np.uint64(first)] - points[objective, np.uint64(second)]
        total += gap * gap
    return total


@inlined
def kth_distance(spacing: Spacing, like: Vector, count: int, index: int, k: int, other: int, known: float) -> float:
    """To a point's k-th nearest, if that of some `other` is `known`. Passes without branches beat a heap here."""
    points, row = spacing.points, spacing.row
    apart = squared_distance(points, like, index, other)
    if not apart and known < np.inf:
        return known
    # It is no farther than the other's plus the way there, nor than the farthest of any k + 1 points.
    first, widest = max(0, min(index - k // 2, count - 1 - k)), 0.0
    for near in range(first, first + k + 1):
        widest = max(widest, squared_distance(points, like, index, near))
    bound = min(widest, (known + math.sqrt(apart)) ** 2 * (1 + 1e-9))
    for near in range(np.uint64(count)):
        row[near] = squared_distance(points, like, index, near)
    within = np.uint64(0)
    for near in range(np.uint64(count)):
        row[within] = distance = row[near]
        within += np.uint64(distance <= bound)
    return math.sqrt(kth_smallest(row[:within], k))


@called
def _next_beyond(spacing: Spacing, like: Vector, count: int, index: int, floor: float) -> tuple[float, int, int]:
    """The least distance above `floor` from a point to those that stay; how many are that far; and one of them."""
    points, least, many, which = spacing.points, np.inf, 0, -1
    for way in (-1, 1):
        other = index + way
        while 0 <= other < count and (points[0, np.uint64(other)] - points[0, index]) ** 2 <= least:
            distance = squared_distance(points, like, index, other)
            if spacing.stays[np.uint64(other)] and floor < distance <= least:
                least, many, which = distance, 1 + many * (distance == least), other
            other += way
    return least, many, which


@inlined
def _is_more_crowded(spacing: Spacing, like: Vector, count: int, first: int, second: int) -> bool:
    """Compare two points' sorted distances to the others, as far as it takes."""
    if spacing.twins[first] != spacing.twins[second]:
        return spacing.twins[first] > spacing.twins[second]
    if spacing.nearest[first] != spacing.nearest[second] or not squared_distance(spacing.points, like, first, second):
        return spacing.nearest[first] < spacing.nearest[second]
    floor = 0.0
    while floor < np.inf:
        own, many, _ = _next_beyond(spacing, like, count, first, floor)
        floor, others, _ = _next_beyond(spacing, like, count, second, floor)
        if own != floor or many != others:
            return own < floor or (own == floor and many > others)
    return False


@called
def thin(spacing: Spacing, like: Vector, count: int, surplus: int) -> None:
    """SPEA2's truncation: drop the point that is nearest to another, or on a tie to a second, and so on."""
    if not surplus:
        return
    stays, twins = spacing.stays, spacing.twins
    for index in range(count - 1, -1, -1):  # the first of some twins stands for them all, and counts the rest
        is_twin = index + 1 < count and not squared_distance(spacing.points, like, index, index + 1)
        twins[index] = twins[index + 1] + 1 if is_twin else 0
        if stays[index]:
            spacing.nearest[index], _, spacing.neighbour[index] = _next_beyond(spacing, like, count, index, 0.0)
    for _ in range(surplus):
        leaver = -1
        for index in range(count):
            if stays[index] and (leaver < 0 or _is_more_crowded(spacing, like, count, index, leaver)):
                leaver = index
        stays[leaver] = 0
        for index in range(count):
            if spacing.neighbour[index] == leaver and stays[index]:
                spacing.nearest[index], _, spacing.neighbour[index] = _next_beyond(spacing, like, count, index, 0.0)
