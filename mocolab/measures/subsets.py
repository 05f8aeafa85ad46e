"""The few points of a front that have the most hypervolume."""

import heapq

import moocore
import numpy as np

from mocolab.compiler.decorators import Array, kernel


def best_subset(gains: Array, count: int) -> Array:
    """The rows to keep, of points given by how far they lie from the reference point. Exact for two objectives."""
    if len(gains) <= count:
        return np.arange(len(gains))
    inside = np.flatnonzero((gains > 0).all(axis=1))
    if len(inside) <= count:  # the rest add nothing, and the least bad of them fill up
        return np.sort(np.argsort(-gains.min(axis=1), kind="stable")[:count])
    if gains.shape[1] > 2:
        return np.sort(inside[_greedy(gains[inside], count)])
    order = inside[np.argsort(gains[inside, 0])]
    before, areas = np.zeros((count, len(order)), np.int32), np.zeros((2, len(order)))
    last = _staircases(gains[order, 0], gains[order, 1], areas, before, np.zeros(len(order), np.int32))
    chosen = [last]
    for size in range(count - 1, 0, -1):
        chosen.append(before[size, chosen[-1]])
    return np.sort(order[chosen])


@kernel
def _staircases(xs: Array, ys: Array, areas: Array, before: Array, hull: Array) -> int:
    """Dynamic programming over an upper envelope of lines (Bringmann, Friedrich and Klitzke, 2014).

    `xs` rise and `ys` fall. A staircase that ends at point i has the area of one that ends at some j before it, plus
    (xs[i] - xs[j]) * ys[i]: for each j, a line in ys[i]. Returns where the best staircase ends.
    """
    for point in range(len(xs)):
        areas[0, point] = xs[point] * ys[point]
    for size in range(1, len(before)):
        old, new, head, tail = areas[(size - 1) & 1], areas[size & 1], 0, 0
        for point in range(size, len(xs)):
            c = point - 1
            while tail - head > 1:
                a, b = hull[tail - 2], hull[tail - 1]
                if (old[c] - old[b]) * (xs[b] - xs[a]) < (old[b] - old[a]) * (xs[c] - xs[b]):
                    break
                tail -= 1
            hull[tail], tail = c, tail + 1
            while (
                tail - head > 1
                and old[hull[head + 1]] - old[hull[head]] >= (xs[hull[head + 1]] - xs[hull[head]]) * ys[point]
            ):
                head += 1
            new[point], before[size, point] = old[hull[head]] + (xs[point] - xs[hull[head]]) * ys[point], hull[head]
    final, best = areas[(len(before) - 1) & 1], len(before) - 1
    for point in range(best, len(xs)):
        best = point if final[point] > final[best] else best
    return best


def _greedy(gains: Array, count: int) -> list[int]:
    """Always the point that adds most. What a point adds only shrinks, so few need measuring again each time."""
    origin, chosen = np.zeros(gains.shape[1]), list[int]()
    waiting = [(-volume, row, 0) for row, volume in enumerate(gains.prod(axis=1).tolist())]
    heapq.heapify(waiting)
    while len(chosen) < count:
        _, row, measured_at = heapq.heappop(waiting)
        if measured_at == len(chosen):
            chosen.append(row)
        else:
            shared = moocore.hypervolume(-np.minimum(gains[chosen], gains[row]), ref=origin)
            heapq.heappush(waiting, (shared - gains[row].prod(), row, len(chosen)))
    return chosen
