"""Evenly spread weight vectors."""

import functools
import itertools
import math

import numpy as np

from mocolab.compiler.decorators import Array


@functools.lru_cache(maxsize=8)
def lattice_points(count: int, objectives: int) -> Array:
    """`count` rows of whole numbers with equal sums, spread evenly over the simplex.

    They come from the smallest lattice of Das and Dennis (1998) that has enough points. If it has too many,
    the corners are taken first, and then always the point farthest from those taken.
    """
    divisions = next(h for h in itertools.count(1) if math.comb(h + objectives - 1, h) >= count)
    places = divisions + objectives - 1
    bars = np.array(list(itertools.combinations(range(places), objectives - 1)), np.int64)
    points = np.diff(bars, prepend=-1, append=places) - 1
    if len(points) == count:
        return points
    room = np.where(points.max(axis=1) == divisions, 2 * divisions**2 + 1, 2 * divisions**2)
    taken = []
    for _ in range(count):
        taken.append(int(room.argmax()))
        room = np.minimum(room, ((points - points[taken[-1]]) ** 2).sum(axis=1))
    return points[sorted(taken)]


@functools.lru_cache(maxsize=8)
def neighbourhoods(count: int, objectives: int, size: int) -> Array:
    """For each of those points, the `size` nearest, itself first."""
    points = lattice_points(count, objectives)
    nearest = [np.argsort(((points - point) ** 2).sum(axis=1), kind="stable")[:size].copy() for point in points]
    return np.array(nearest, np.uint32)


def outward_weights(count: int, objectives: int) -> Array:
    """As weights, from the middle outwards. None is quite zero, so that the ends of a front still break ties."""
    points = lattice_points(count, objectives)
    return np.maximum(points[np.argsort((points**2).sum(axis=1), kind="stable")] / points[0].sum(), 1e-3)
