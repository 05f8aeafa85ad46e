"""Who survives in SPEA2, IBEA and NSGA-III, against plain transcriptions of their papers."""

from collections import Counter

import moocore
import numpy as np
import pytest

from mocolab.algorithms import Ibea, Nsga3, Spea2
from mocolab.compiler.decorators import kernel
from mocolab.kernel.random import seeded
from mocolab.search.generations import survive
from mocolab.search.population import Population
from mocolab.search.weights import lattice_points

compiled_survive = kernel(survive)
SIZE = 12
pytestmark = pytest.mark.parametrize("objectives", [2, 3])


def pools(objectives, twins):
    """From one front to many, sorted, with objectives on unlike scales."""
    random = np.random.default_rng(objectives)
    for noise in np.repeat([0, 0.05, 0.3, 3], 10):
        points = random.dirichlet(np.ones(objectives), 2 * SIZE) + noise * random.random((2 * SIZE, objectives))
        points = points[random.integers(0, 2 * SIZE, 2 * SIZE)] if twins else points
        yield points[np.lexsort(points.T[::-1])] * [1, 40, 0.1][:objectives] - 5


def survivors(algorithm, costs):
    """Their rows, and their fitness."""
    (count, objectives), fitness = costs.shape, np.zeros(len(costs))
    slots = np.arange(count, dtype=np.uint32)
    population = Population(np.zeros((count, 1), np.uint64), costs, slots, SIZE, (0.0,) * objectives)
    survival = algorithm(population=SIZE).survival(count, objectives)
    compiled_survive(population, survival, slots, fitness, slots.copy(), seeded(1))
    assert sorted(slots) == list(range(count))
    return np.sort(slots[:SIZE]), fitness[np.sort(slots[:SIZE])]


def normalised(costs):
    return (costs - costs.min(axis=0)) / np.ptp(costs, axis=0)


@pytest.mark.parametrize("twins", [False, True])
def test_spea2(objectives, twins):
    for costs in pools(objectives, twins):
        points = normalised(costs)
        dominates = (costs[:, None] <= costs).all(axis=2) & (costs[:, None] < costs).any(axis=2)
        distances = np.linalg.norm(points[:, None] - points, axis=2)
        fitness = dominates.sum(axis=1) @ dominates + 1 / (np.sort(distances)[:, int(len(costs) ** 0.5)] + 2)
        kept = list(np.argsort(fitness, kind="stable")[: max(SIZE, (fitness < 1).sum())])
        while len(kept) > SIZE:
            kept.remove(min(kept, key=lambda row: sorted(distances[row, kept])))
        rows, found = survivors(Spea2, costs)
        assert np.array_equal(costs[rows], costs[sorted(kept)]) and found == pytest.approx(fitness[rows])


def test_ibea(objectives):
    for costs in pools(objectives, twins=False):
        points, kept = normalised(costs), list(range(len(costs)))
        indicator = (points[:, None] - points).max(axis=2)
        terms = np.exp(-indicator / (abs(indicator).max() * 0.05)) * (1 - np.eye(len(costs)))
        while len(kept) > SIZE:
            kept.remove(max(kept, key=lambda row: terms[kept, row].sum()))
        rows, losses = survivors(Ibea, costs)
        assert rows.tolist() == kept and losses == pytest.approx(terms[np.ix_(kept, kept)].sum(axis=0), abs=1e-6)


def test_nsga3(objectives):
    """Its choices are partly random, so this checks what holds for all of them."""
    for costs in pools(objectives, twins=False):
        ranks, points = moocore.pareto_rank(costs), costs - costs.min(axis=0)
        last, front = np.sort(ranks)[SIZE - 1], points[ranks == ranks.min()]
        extremes = [front[(front / np.maximum(axis, 1e-6)).max(axis=1).argmin()] for axis in np.eye(objectives)]
        plane = np.linalg.solve(extremes, np.ones(objectives)) if np.linalg.cond(extremes) < 1e10 else np.zeros(1)
        extent = np.minimum(1 / plane, points.max(axis=0)) if (plane > 0).all() else front.max(axis=0)
        points /= np.where(extent > 0, extent, points.max(axis=0))
        lines = lattice_points(SIZE, objectives)
        away = np.array([[np.linalg.norm(p - w * (p @ w) / (w @ w)) for w in lines] for p in points])
        niches, (rows, _) = away.argmin(axis=1), survivors(Nsga3, costs)
        assert set(np.flatnonzero(ranks < last)) <= set(rows) <= set(np.flatnonzero(ranks <= last))
        crowds, taken = Counter(niches[rows]), [row for row in rows if ranks[row] == last]
        for left in set(np.flatnonzero(ranks == last)) - set(rows):
            assert all(crowds[niches[row]] <= crowds[niches[left]] + 1 for row in taken)
            mates = [row for row in rows if niches[row] == niches[left]]
            if mates and all(ranks[mates] == last):
                assert away[mates, niches[left]].min() <= away[left, niches[left]]
