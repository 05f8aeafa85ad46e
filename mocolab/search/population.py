"""What the evolutionary algorithms share: a population, and how it starts and breeds."""

from typing import Annotated, Literal, NamedTuple

import moocore
import numpy as np

from mocolab import limits
from mocolab.compiler.decorators import Array, called, inlined, record
from mocolab.compiler.vectors import Vector, load, store
from mocolab.kernel.archive import Solution
from mocolab.kernel.run import Run, copy_genes
from mocolab.parameters import Lowered, Whole, parameter, quiet_parameter
from mocolab.problems.base import Problem
from mocolab.search.algorithm import BuiltIn, Context, Search


@record
class Population(NamedTuple):
    """Solutions in slots that never move. `slots` lists the members' first, and then the free ones."""

    genes: Array
    costs: Array
    slots: Array
    members: int
    origin: Vector
    widest_step: int = 0

    def solution(self, slot: int) -> Solution:
        return Solution(self.genes[slot], self.cost_of(slot))

    def cost_of(self, slot: int) -> Vector:
        return load(self.costs, slot, self.origin)

    def put(self, slot: int, solution: Solution) -> None:
        copy_genes(self.genes[slot], solution.genes)
        store(self.costs, slot, solution.cost)

    def fill(self, run: Run) -> None:
        """Start with random members."""
        for slot in range(self.members):
            store(self.costs, slot, run.sample(self.genes[slot]).cost)

    def cross_into(self, run: Run, first: int, second: int, child: int) -> None:
        """Put a crossover of the solutions in two slots into a third."""
        run.moves.cross(self.genes[first], self.genes[second], self.genes[child], run.random)

    def raise_child(self, run: Run, first: int, second: int, child: int) -> None:
        """Mutate and evaluate such a child."""
        run.moves.mutate(self.genes[child], run.random)
        evaluated = run.evaluate_child(self.genes[child], self.solution(first), self.solution(second))
        store(self.costs, child, self.develop(run, evaluated).cost)

    def develop(self, run: Run, child: Solution) -> Solution:
        return child

    def breed(self, run: Run, parents: Array) -> None:
        """Fill the free slots with two children from each two parents."""
        for index in range(self.members):
            first, second, child = parents[index], parents[index ^ 1], self.slots[self.members + index]
            # A pair's second child is crossed with the same random numbers, and so gets what the first left.
            if index % 2 == 0:
                mark = run.random.mark()
                self.cross_into(run, first, second, child)
            else:
                resume = run.random.jump_to(mark)
                self.cross_into(run, first, second, child)
                run.random.jump_to(resume)
            self.raise_child(run, first, second, child)


@record
class SteppingPopulation(Population):
    """With the variable steps of VS-RLS."""

    def develop(self, run: Run, child: Solution) -> Solution:
        """Try steps of size 1, 2, ... from a child. The first that the archive accepts takes its place."""
        for size in range(1, self.widest_step + 1):
            move = run.moves.step(size, run.random)
            trial = run.try_move(child, move)
            if trial.accepted:
                return run.take_move(child, move, trial)
        return child


@inlined
def cost_range(costs: Array, slots: Array, objective: int) -> tuple[float, float]:
    """The least and the greatest cost of some slots in one objective."""
    low = high = costs[slots[0], objective]
    for slot in slots:
        low, high = min(low, costs[slot, objective]), max(high, costs[slot, objective])
    return low, high


@called
def find_box(costs: Array, slots: Array, box: Array) -> None:
    """Write the least costs of some slots into `box[0]`, and the greatest into `box[1]`."""
    for objective in range(costs.shape[1]):
        box[0, objective], box[1, objective] = cost_range(costs, slots, objective)


class _NonDominatedMembers:
    """The result under `keep=population`: the members of the last completed selection."""

    def __init__(self, population: Population, run: Run) -> None:
        self._population, self._budget = population, run.budget

    def _slots(self) -> Array:
        slots = self._population.slots[: min(self._population.members, self._budget.used())]
        return slots[moocore.is_nondominated(self._population.costs[slots])]

    def costs(self) -> Array:
        return self._population.costs[self._slots()]

    def genes(self, members: Array) -> Array:
        return self._population.genes[self._slots()[members]]


class Evolutionary(BuiltIn):
    """An algorithm with a population."""

    population: Whole = parameter(100, "the number of members", ge=2, le=limits.POPULATION)
    keep: Annotated[Literal["archive", "population"], Lowered] = parameter("archive", "which of the two is the result")
    v_c: Whole = quiet_parameter(0, "as in vs-rls, the largest step to try from each child", ge=0, le=10**6)

    def children(self) -> int:
        """How many children exist at once."""
        return 1

    def evolve(self, run: Run, population: Population) -> None:
        raise NotImplementedError

    def prepare(self, run: Run, problem: Problem, context: Context) -> Search:
        count = self.population + self.children()
        costs, slots = np.zeros((count, problem.objectives)), np.arange(count, dtype=np.uint32)
        kind, widest_step = SteppingPopulation if self.v_c else Population, min(self.v_c, problem.size)
        population = kind(run.new_genes(count), costs, slots, self.population, run.archive.origin, widest_step)
        kept = _NonDominatedMembers(population, run) if self.keep == "population" else None
        return Search(lambda: self.evolve(run, population), kept)
