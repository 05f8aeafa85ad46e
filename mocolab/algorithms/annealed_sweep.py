"""annealed-sweep, mocolab's own algorithm.

It follows two-phase local search (Paquete and Stützle, 2003) in solving a series of weighted sums, each from
an earlier one's solution, and solves them by simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983).
"""

import numpy as np

from mocolab.kernel.archive import Solution
from mocolab.kernel.jit import Array, inlined, kernel
from mocolab.kernel.run import Run
from mocolab.kernel.vectors import Vector, load, times
from mocolab.parameters import Whole, parameter
from mocolab.selection.algorithm import Algorithm
from mocolab.selection.feedback import BLOCK, StepChooser, Thermostat
from mocolab.selection.sums import best_member, first_scale, rise
from mocolab.selection.weights import lattice_points


class AnnealedSweep(Algorithm):
    """Anneals weighted sums from the middle of the front outwards, then fills the gaps. Tunes itself."""

    name = "annealed-sweep"
    uses_budget = True

    weights: Whole = parameter(17, "the number of weighted sums", ge=2, le=1000)
    share: float = parameter(0.8, "the share of the budget that they get", ge=0, le=1)

    def search(self, run: Run) -> None:
        points = lattice_points(self.weights, len(run.archive.origin))
        outwards = points[np.argsort((points**2).sum(axis=1), kind="stable")]
        weights = np.maximum(outwards / points[0].sum(), 1e-3)
        blocks = int(self.share * run.budget.total()) // (self.weights * BLOCK)
        _search(run, run.new_genes(), weights, blocks, Thermostat.new(), StepChooser.new(), StepChooser.new())


@kernel
def _search(
    run: Run,
    genes: Array,
    weights: Array,
    blocks: int,
    thermostat: Thermostat,
    steps: StepChooser,
    late_steps: StepChooser,
) -> None:
    scale = first_scale(run, genes)
    for index in range(len(weights)):
        weight = times(load(weights, index, scale), scale)
        start = run.copy(best_member(run, weight), genes)
        end = _anneal(run, start, weight, blocks, thermostat, steps)
        thermostat.reheat(rise(start.cost, end.cost, weight) <= 0)
    while True:  # SEMO, with a learnt step size, finds the points that no weighted sum favours
        size, accepted = late_steps.choose(run.random), 0
        for _ in range(BLOCK):
            parent = run.archive.pick(run.random)
            accepted += run.try_move(parent, run.moves.step(size, run.random)).accepted
        late_steps.reward(size, accepted)


@inlined
def _anneal(
    run: Run, current: Solution, weight: Vector, blocks: int, thermostat: Thermostat, steps: StepChooser
) -> Solution:
    density = run.moves.largest_step() / run.moves.neighbourhood_size()
    for block in range(blocks):
        size, travelled, uphill = steps.choose(run.random), 0.0, 0
        for _ in range(BLOCK):
            move = run.moves.step(size, run.random)
            trial = run.try_move(current, move)
            change = rise(current.cost, trial.cost, weight)
            if thermostat.allows(change, run.random):
                current = run.take_move(current, move, trial)
                travelled += abs(change)
                uphill += change > 0
        steps.reward(size, travelled)
        thermostat.steer(uphill, 1 - (block + 1) / blocks, density)
    return current
