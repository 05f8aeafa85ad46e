"""SPEA2: Zitzler, Laumanns and Thiele (2001)."""

import math
from typing import NamedTuple

import numpy as np

from mocolab.kernel.jit import Array, called, inlined, record
from mocolab.kernel.random import Random
from mocolab.kernel.sorting import sort_slots
from mocolab.selection.generations import Generational, Survival, bring_forward, normalise
from mocolab.selection.population import Population
from mocolab.selection.spacing import Spacing, kth_distance, thin


class Spea2(Generational):
    """SPEA2: fitness is the strength of a member's dominators, and the most crowded are dropped one by one."""

    name = "spea2"

    def survival(self, slots: int, objectives: int) -> Survival:
        counts = np.zeros((3, slots), np.int64)
        return Strength(Spacing.room(slots, objectives), counts, np.zeros(slots), np.zeros((2, slots), np.uint32))


@record
class Strength(NamedTuple):
    spacing: Spacing
    counts: Array
    scores: Array
    orders: Array

    def select(self, population: Population, pool: Array, fitness: Array, random: Random) -> None:
        _select(self, population, pool, fitness)


@called
def _select(room: Strength, population: Population, pool: Array, fitness: Array) -> None:
    count, size, spacing, scores = len(pool), population.members, room.spacing, room.scores
    raw, stays = room.counts[0][:count], spacing.stays
    normalise(population.costs, pool, spacing.points)
    _raw_fitness(spacing.points, len(population.origin), raw, room.counts[1][:count])
    k, front = min(int(math.sqrt(count)), count - 1), 0
    for index in range(count):
        scores[index] = raw[index] + 1 / (kth_distance(spacing, population.origin, count, index, k) + 2)
        fitness[pool[index]], stays[index] = scores[index], raw[index] == 0
        front += raw[index] == 0
    if front > size:
        thin(spacing, population.origin, count, front - size)
    else:
        order = room.orders[0][:count]
        for index in range(count):
            order[index] = index
        sort_slots(order, scores, (0.0,), room.orders[1])
        for index in order[:size]:
            stays[index] = 1
    bring_forward(pool, stays)


@inlined
def _raw_fitness(points: Array, objectives: int, raw: Array, beaten: Array) -> None:
    """For each point, the sum over its dominators of how many they dominate. Those come before it."""
    raw[:] = 0
    for index in range(len(raw)):
        strength = 0
        for other in range(np.uint64(index + 1), np.uint64(len(raw))):
            covered, differs = True, False
            for objective in range(objectives):
                covered &= points[objective, index] <= points[objective, other]
                differs |= points[objective, index] != points[objective, other]
            beaten[other] = covered & differs
            strength += covered & differs
        for other in range(np.uint64(index + 1), np.uint64(len(raw))):
            raw[other] += strength & -beaten[other]
