"""The reference point of an instance, from random solutions."""

from collections.abc import Callable
from contextlib import nullcontext
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from mocolab.kernel.diagnosis import explained
from mocolab.kernel.foreign_random import seeded_globals
from mocolab.kernel.jit import Array, kernel
from mocolab.kernel.random import Random, seeded
from mocolab.kernel.run import Moves, Pricing
from mocolab.kernel.vectors import Vector, covers, equal, load, store
from mocolab.problems.base import Problem

SAMPLES = 100_000


class References(NamedTuple):
    """The point under each rule: past the worst of all samples, or of the non-dominated ones."""

    samples: list[float]
    front: list[float]


_known: WeakKeyDictionary[Problem, References] = WeakKeyDictionary()


def references(problem: Problem, watch: Callable[[], None] = lambda: None) -> References:
    """Both reference points. Each lies a tenth of the range past the worst value of each objective."""
    if problem not in _known:
        costs = sample_costs(problem, SAMPLES, watch)
        like = (0.0,) * problem.objectives
        best_first = costs[np.argsort((costs - costs.min(axis=0)) @ (1 / (np.ptp(costs, axis=0) + 1e-300)))]
        nadir = [column[_first_undominated(costs, np.argsort(-column), best_first, like)] for column in costs.T]
        worst_values = (costs.max(axis=0), np.array(nadir))
        _known[problem] = References(*(_beyond(problem, costs.min(axis=0), worst) for worst in worst_values))
    return _known[problem]


def sample_costs(problem: Problem, count: int, watch: Callable[[], None] = lambda: None) -> Array:
    """The costs of random solutions, from a fixed seed."""
    costs, random = np.empty((count, problem.objectives)), seeded(0, "reference")
    pricing, moves, genes = problem.pricing(), problem.moves(), problem.blank()
    with explained(problem.name), seeded_globals(0, "reference") if problem.functions else nullcontext():
        for start in range(0, count, 500):  # in slices, so that Ctrl-C or a cancel gets through
            watch()
            _sample(pricing, moves, random, genes, costs[start : start + 500])
    return costs


def _beyond(problem: Problem, best: Array, worst: Array) -> list[float]:
    best, worst = problem.values(best), problem.values(worst)
    # Without a range nothing would have any volume, so the value itself, or 1, stands in for it.
    extent = np.where(worst != best, abs(worst - best), np.where(worst != 0, abs(worst), 1))
    return list((worst + (-extent if problem.maximise else extent) / 10).tolist())


@kernel
def _sample(pricing: Pricing, moves: Moves, random: Random, genes: Array, costs: Array) -> None:
    for row in range(len(costs)):
        moves.randomise(genes, random)
        store(costs, row, pricing.evaluate(genes))


@kernel
def _first_undominated(costs: Array, order: Array, rivals: Array, like: Vector) -> int:
    """The first row in `order` that no rival dominates. Far quicker than finding the whole front."""
    previous = load(rivals, 0, like)
    for row in order:
        cost = load(costs, row, like)
        if covers(previous, cost) and not equal(previous, cost):
            continue
        for rival in range(len(rivals)):
            previous = load(rivals, rival, like)
            if covers(previous, cost) and not equal(previous, cost):
                break
        else:
            return row
    return -1
