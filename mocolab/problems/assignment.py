"""The multi-objective linear assignment problem."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from mocolab import limits
from mocolab.compiler.decorators import Array, record
from mocolab.compiler.vectors import Vector, load, minus, plus
from mocolab.encodings.permutations import OverPermutations, swap
from mocolab.kernel.archive import Solution
from mocolab.kernel.random import Stream
from mocolab.kernel.run import Pricing, copy_genes
from mocolab.parameters import parameter
from mocolab.problems.base import Generation, Problem
from mocolab.problems.numbers import fill_correlated, square_matrices, unscaled


class AssignmentGeneration(Generation):
    rho: float = parameter(0.0, "the correlation between objectives", ge=-1, le=1)


class Assignment(OverPermutations, Problem):
    """Give each agent a task of its own, at the least total of each of several costs.

    `costs[j][a][t]` is the cost in objective j of giving task t to agent a. A solution lists each agent's task.

    >>> import mocolab
    >>> hours = [[4, 1, 3], [2, 6, 5], [3, 2, 2]]
    >>> prices = [[1, 7, 2], [5, 1, 3], [4, 6, 8]]
    >>> mocolab.Assignment([hours, prices]).evaluate([1, 0, 2]).tolist()
    [5.0, 20.0]
    """

    family = "assignment"
    largest = 5_000
    standard_format = "assignment"
    maximise = False
    settings = AssignmentGeneration

    def __init__(self, costs: ArrayLike) -> None:
        array = square_matrices(costs, "costs")
        super().__init__(array.shape[1], len(array))
        self.entries, self.divisor = self._scaled(np.moveaxis(array, 0, 2).copy(), self.size, "costs")

    @classmethod
    def check_shape(cls, size: int, objectives: int) -> None:
        super().check_shape(size, objectives)
        limits.check("size × size × objectives", size * size * objectives, 0, limits.MATRIX_ENTRIES // 4)

    @classmethod
    def generate(cls, settings: Generation) -> Self:
        assert isinstance(settings, AssignmentGeneration)
        costs = np.zeros((settings.objectives, settings.size, settings.size), np.int32)
        fill_correlated(costs, Stream(settings.seed, cls.family), 100, settings.rho)
        return cls(costs + 1)

    def describe(self, solution: Array) -> list[str]:
        return [f"agent {agent}: task {task}" for agent, task in enumerate(solution + 1, 1)]

    def content(self) -> list[Array]:
        return [self.entries]

    def numbers(self) -> dict[str, Array]:
        return {"costs": unscaled(np.moveaxis(self.entries, 2, 0), self.divisor)}

    def least_cost(self, weights: Array) -> float:
        """The exact optimum of the weighted sum."""
        from scipy.optimize import linear_sum_assignment

        costs = self.entries @ weights
        return float(costs[linear_sum_assignment(costs)].sum())

    def pricing(self) -> Pricing:
        return AssignmentPricing(self.entries.ravel(), (0,) * self.objectives, self.blank())


@record
class AssignmentPricing(NamedTuple):
    entries: Array  # for each agent and task, a vector of costs
    zero: Vector
    draft: Array

    def evaluate(self, genes: Array) -> Vector:
        total = self.zero
        for agent in range(len(genes)):
            total = plus(total, self.entry(agent, genes[agent]))
        return plus(total, 0.0)

    def evaluate_near(self, genes: Array, near: Solution) -> Vector:
        return self.evaluate(genes)

    def price(self, parent: Solution, move: Array) -> Vector:
        if len(move) == 2:
            return plus(parent.cost, self.swap_change(parent.genes, move[0], move[1]))
        copy_genes(self.draft, parent.genes)
        change = self.zero
        for pair in range(len(move) >> 1):
            change = plus(change, self.swap_change(self.draft, move[2 * pair], move[2 * pair + 1]))
            swap(self.draft, move[2 * pair], move[2 * pair + 1])
        return plus(parent.cost, change)

    def make(self, genes: Array, move: Array) -> None:
        for pair in range(len(move) >> 1):
            swap(genes, move[2 * pair], move[2 * pair + 1])

    def swap_change(self, tasks: Array, first: int, second: int) -> Vector:
        after = plus(self.entry(first, tasks[second]), self.entry(second, tasks[first]))
        return minus(after, plus(self.entry(first, tasks[first]), self.entry(second, tasks[second])))

    def entry(self, agent: int, task: int) -> Vector:
        return load(self.entries, agent * len(self.draft) + task, self.zero)
