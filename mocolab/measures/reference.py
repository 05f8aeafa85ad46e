"""The reference point of an instance, from random solutions."""

import time
from collections.abc import Callable
from contextlib import nullcontext
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from mocolab.compiler.decorators import Array, kernel
from mocolab.compiler.diagnosis import explained
from mocolab.compiler.vectors import Vector, covers, equal, load, store
from mocolab.kernel.feasibility import INFEASIBLE
from mocolab.kernel.random import Random, seeded, seeded_globals
from mocolab.kernel.run import Moves, Pricing
from mocolab.measures.hypervolume import beyond
from mocolab.measures.pilot import pilot_front
from mocolab.problems.base import Problem
from mocolab.result import SAMPLES, signs

_SLOW_SECONDS = 3e-4  # for an evaluation; the usual samples then take half a minute
ENOUGH_SAMPLES = 100  # of them must be feasible


class References(NamedTuple):
    """The point under each rule: past the worst of all samples, or of the non-dominated ones.

    Their `origin` is `samples`; or `200 samples` or `given`, as the problem asked; or `pilot` where too few of those
    are feasible; or `none` where a pilot search finds nothing feasible either, and there is no point.
    """

    samples: list[float] | None
    front: list[float] | None
    origin: str


_known: WeakKeyDictionary[Problem, References] = WeakKeyDictionary()


def references(problem: Problem, watch: Callable[[], None] = lambda: None) -> References:
    """Both reference points. Each lies a tenth of the range past the worst value of each objective."""
    if problem.reference:
        return References(list(problem.reference), list(problem.reference), "given")
    if problem not in _known:
        costs = sample_costs(problem, problem.samples, watch)
        origin = "samples" if problem.samples == SAMPLES else f"{problem.samples} samples"
        if len(costs) < min(ENOUGH_SAMPLES, max(2, problem.samples // 10)):
            costs, origin = pilot_front(problem, watch), "pilot"
        elif problem.front_by_definition and problem.exact_front is not None:  # or its ends would count for nothing
            costs = np.concatenate([costs, problem.exact_front * signs(problem.maximise)])
        _known[problem] = References(*_points(problem, costs), origin) if len(costs) else References(None, None, "none")
    return _known[problem]


def _points(problem: Problem, costs: Array) -> tuple[list[float], list[float]]:
    like = (0.0,) * problem.objectives
    best_first = costs[np.argsort((costs - costs.min(axis=0)) @ (1 / (np.ptp(costs, axis=0) + 1e-300)))]
    nadir = [column[_first_undominated(costs, np.argsort(-column), best_first, like)] for column in costs.T]
    best, worst, worst_of_front = map(problem.values, (costs.min(axis=0), costs.max(axis=0), np.array(nadir)))
    return beyond(best, worst, problem.maximise).tolist(), beyond(best, worst_of_front, problem.maximise).tolist()


def sample_costs(problem: Problem, count: int, watch: Callable[[], None] = lambda: None) -> Array:
    """The costs of the feasible ones among some random solutions, from a fixed seed."""
    costs, random = np.empty((count, problem.objectives)), seeded(0, "reference")
    pricing, moves, genes = problem.pricing(), problem.moves(), problem.blank()
    with explained(problem.name), seeded_globals(0, "reference") if problem.functions else nullcontext():
        step = 500 if problem.trial_seconds < 1e-3 else 1
        for start in range(0, count, step):  # in slices, so that Ctrl-C or a cancel gets through
            watch()
            _sample(pricing, moves, random, genes, costs[start : start + step])
    return costs[costs[:, 0] < INFEASIBLE]


def evaluation_seconds(problem: Problem) -> float:
    """By the wall's clock, what a full evaluation of a user's problem takes; 0 if that is too little to matter."""
    if problem.trial_seconds < _SLOW_SECONDS:
        return 0.0
    if not problem.is_compiled:
        return problem.trial_seconds
    genes, took = problem.blank()[None], []
    for _ in range(2):  # the first compiles
        began = time.monotonic()
        problem.costs(genes)
        took.append(time.monotonic() - began)
    return min(took) if min(took) > _SLOW_SECONDS else 0.0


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
