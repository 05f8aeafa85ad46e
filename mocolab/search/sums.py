"""What algorithms need that add objectives up: a feasible start, a scale, and the best member under some weights."""

from mocolab.compiler.decorators import Array, called, inlined
from mocolab.compiler.vectors import Vector, greatest, minus, plus, replaced, rise
from mocolab.kernel.archive import Solution
from mocolab.kernel.feasibility import is_feasible
from mocolab.kernel.run import Run

_PROBES = 32


@inlined
def best_member(run: Run, weight: Vector) -> Solution:
    """The archive's best under a weighted sum."""
    best = run.archive.member(0)
    for index in range(1, run.archive.size()):
        if rise(best.cost, run.archive.member(index).cost, weight) < 0:
            best = run.archive.member(index)
    return best


@called
def first_scale(run: Run, genes: Array) -> Vector:
    """Start from a random solution, and reach a feasible one, since sums mean nothing before.

    Returns one over the mean change that a basic move makes to each objective, so that units do not matter.
    """
    solution = run.sample(genes)
    while not is_feasible(solution.cost):
        run.try_move(solution, run.moves.step(1 + run.random.below(3), run.random))
        solution = run.copy(run.archive.member(0), genes)
    total = run.archive.origin
    for _ in range(_PROBES):
        cost = run.try_move(solution, run.moves.random_neighbour(run.random)).cost
        if is_feasible(cost):
            total = plus(total, greatest(minus(cost, solution.cost), minus(solution.cost, cost)))
    for objective in range(len(total)):
        total = replaced(total, objective, _PROBES / (total[objective] or _PROBES))
    return total
