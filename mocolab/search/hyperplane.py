"""NSGA-III's normalisation, with the safeguards of Blank, Deb and Roy (2019)."""

from typing import NamedTuple

import numpy as np

from mocolab.compiler.decorators import Array, inlined, record
from mocolab.compiler.vectors import Vector, greatest, least, load, minus, replaced, store, times
from mocolab.search.population import Population


@record
class Hyperplane(NamedTuple):
    """Remembers the best and the worst costs seen, and the point that is most extreme along each axis."""

    bounds: Array
    extremes: Array
    system: Array

    @classmethod
    def new(cls, objectives: int) -> "Hyperplane":
        bounds = np.array([[np.inf], [-np.inf]]).repeat(objectives, axis=1)
        return cls(bounds, np.full((objectives, objectives), np.inf), np.zeros((objectives, objectives + 1)))

    def fit(self, population: Population, pool: Array, ranks: Array) -> tuple[Vector, Vector]:
        """The ideal point, and one over each intercept of the plane through the extreme points."""
        like = population.origin
        ideal, worst = load(self.bounds, 0, like), load(self.bounds, 1, like)
        of_front = of_pool = population.cost_of(pool[0])
        for slot in pool:
            cost = population.cost_of(slot)
            ideal, worst, of_pool = least(ideal, cost), greatest(worst, cost), greatest(of_pool, cost)
            of_front = of_front if ranks[slot] else greatest(of_front, cost)
        store(self.bounds, 0, ideal)
        store(self.bounds, 1, worst)
        for axis in range(len(like)):
            weight, extreme = replaced(greatest(like, 1e6), axis, 1.0), load(self.extremes, axis, like)
            for slot in pool:
                cost = population.cost_of(slot)
                if not ranks[slot] and max(times(minus(cost, ideal), weight)) < max(
                    times(minus(extreme, ideal), weight)
                ):
                    extreme = cost
            store(self.extremes, axis, extreme)
            for objective in range(len(like)):
                self.system[axis, objective] = extreme[objective] - ideal[objective]
            self.system[axis, len(like)] = 1.0
        scale, is_sound = like, _solve(self.system)
        for axis in range(len(like)):
            extent = of_front[axis] - ideal[axis]
            if is_sound:
                extent = min(1 / self.system[axis, len(like)], worst[axis] - ideal[axis])
            scale = replaced(scale, axis, 1 / (extent or of_pool[axis] - ideal[axis] or 1.0))
        return ideal, scale


@inlined
def _solve(system: Array) -> bool:
    """Gauss and Jordan's elimination, into the last column. Whether there is one solution, and it is positive."""
    size = len(system)
    for column in range(size):
        pivot, largest = column, 0.0
        for row in range(size):
            largest = max(largest, abs(system[row, column]))
            pivot = row if row > column and abs(system[row, column]) > abs(system[pivot, column]) else pivot
        factor = system[pivot, column]
        if abs(factor) <= 1e-12 * largest:
            return False
        for place in range(size + 1):
            system[pivot, place], system[column, place] = system[column, place], system[pivot, place] / factor
        for row in range(size):
            factor = system[row, column] * (row != column)
            for place in range(size + 1):
                system[row, place] -= factor * system[column, place]
    is_positive = True
    for row in range(size):
        is_positive &= system[row, size] > 0
    return is_positive
