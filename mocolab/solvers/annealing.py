"""The solver for a family that has none of its own. It knows only moves."""

from typing import NamedTuple

from mocolab.compiler.decorators import Array, record
from mocolab.compiler.vectors import Vector, rise
from mocolab.kernel.archive import Solution
from mocolab.kernel.run import Run
from mocolab.search.annealing import BLOCK, StepChooser, Thermostat, anneal
from mocolab.search.scanning import following, stride_for
from mocolab.solvers.base import Plan


@record
class Annealer(NamedTuple):
    genes: Array
    thermostat: Thermostat
    steps: StepChooser

    def solve_sum(self, run: Run, start: Solution, weight: Vector, index: int, effort: int) -> None:
        start, stride = run.copy(start, self.genes), stride_for(run.moves.neighbourhood_size())
        end = anneal(run, start, weight, effort * (1 if index else 2) // BLOCK, self.thermostat, self.steps, stride)
        self.thermostat.reheat(rise(start.cost, end.cost, weight) <= 0)

    def explore(self, run: Run, member: Solution, weight: Vector, index: int, reach: int) -> None:
        """A few basic moves, so that effort spreads evenly over the front; longer steps once those are used up."""
        member, size = run.copy(member, self.genes), run.moves.neighbourhood_size()
        index, stride = run.random.below(size), stride_for(size)
        for _ in range(min(size, 2 * BLOCK * (1 + reach))):
            index = following(index, stride, size)
            is_basic = BLOCK * reach < size
            run.try_move(
                member, run.moves.neighbour(index) if is_basic else run.moves.step(2 + (index & 1), run.random)
            )


def annealing_plan(run: Run) -> Plan:
    """Few sums, since annealing pays off only when it is slow. The first, which starts from nothing, gets double."""
    sums = 11 if len(run.archive.origin) == 2 else 15
    annealer = Annealer(run.new_genes(), Thermostat.new(), StepChooser.new())
    return Plan(annealer, sums, 3 * run.budget.total() // (4 * (sums + 1)))
