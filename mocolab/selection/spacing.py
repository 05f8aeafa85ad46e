"""Distances between the points of a pool, which come sorted by cost. All are squared, but for `kth_distance`'s."""

import math
from typing import NamedTuple

import numpy as np

from mocolab.kernel.jit import Array, called, inlined
from mocolab.kernel.vectors import Vector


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
def _distance(points: Array, like: Vector, first: int, second: int) -> float:
    total = 0.0
    for objective in range(len(like)):
        gap = points[objective, np.uint64(first)] - points[objective, np.uint64(second)]
        total += gap * gap
    return total


@inlined
def kth_distance(spacing: Spacing, like: Vector, count: int, index: int, k: int) -> float:
    """To a point's k-th nearest. It walks outwards until the first objective alone is farther than that."""
    points, best, found = spacing.points, spacing.row, 0
    left, right = index - 1, index + 1
    while k and (left >= 0 or right < count):
        behind = points[0, index] - points[0, np.uint64(left)] if left >= 0 else np.inf
        ahead = points[0, np.uint64(right)] - points[0, index] if right < count else np.inf
        if found == k and min(behind, ahead) ** 2 >= best[k - 1]:
            break
        distance = _distance(points, like, index, left if behind < ahead else right)
        left, right = left - (behind < ahead), right + (behind >= ahead)
        if found < k or distance < best[k - 1]:
            at = min(found, k - 1)
            found = at + 1
            while at and best[np.uint64(at - 1)] > distance:
                best[np.uint64(at)] = best[np.uint64(at - 1)]
                at -= 1
            best[np.uint64(at)] = distance
    return math.sqrt(best[k - 1]) if k else 0.0


@called
def _next_beyond(spacing: Spacing, like: Vector, count: int, index: int, floor: float) -> tuple[float, int, int]:
    """The least distance above `floor` from a point to those that stay; how many are that far; and one of them."""
    points, least, many, which = spacing.points, np.inf, 0, -1
    for way in (-1, 1):
        other = index + way
        while 0 <= other < count and (points[0, np.uint64(other)] - points[0, index]) ** 2 <= least:
            distance = _distance(points, like, index, other)
            if spacing.stays[np.uint64(other)] and floor < distance <= least:
                least, many, which = distance, 1 + many * (distance == least), other
            other += way
    return least, many, which


@inlined
def _is_more_crowded(spacing: Spacing, like: Vector, count: int, first: int, second: int) -> bool:
    """Compare two points' sorted distances to the others, as far as it takes."""
    if spacing.twins[first] != spacing.twins[second]:
        return spacing.twins[first] > spacing.twins[second]
    if spacing.nearest[first] != spacing.nearest[second] or not _distance(spacing.points, like, first, second):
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
    stays, twins = spacing.stays, spacing.twins
    for index in range(count - 1, -1, -1):  # the first of some twins stands for them all, and counts the rest
        is_twin = index + 1 < count and not _distance(spacing.points, like, index, index + 1)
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
