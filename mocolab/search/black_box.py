"""Algorithms in plain Python: for trying an idea, or wrapping another library."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mocolab.compiler.decorators import Array, kernel
from mocolab.compiler.vectors import store
from mocolab.kernel.feasibility import INFEASIBLE
from mocolab.kernel.run import Run
from mocolab.problems.base import Problem
from mocolab.search.algorithm import Algorithm, Search

_SHOWN_INFEASIBLE = 1e100  # other libraries square and add up what they are given


class BlackBox:
    """A problem whose evaluations are counted and archived. The one after the last ends the search."""

    def __init__(self, run: Run, problem: Problem) -> None:
        self._run, self._problem = run, problem
        self.size, self.objectives = problem.size, problem.objectives
        self.encoding, self.maximise = problem.encoding, problem.maximise
        self.lower = getattr(problem, "lower", np.zeros(self.size, np.int64)).copy()
        self.upper = getattr(
            problem, "upper", np.full(self.size, 1 if self.encoding == "binary" else self.size - 1)
        ).copy()
        self.random = np.random.default_rng(int(run.random.mark()))

    @property
    def budget(self) -> int:
        """The evaluations that the run may make. Needs `uses_budget = True`."""
        return int(self._run.budget.total())

    @property
    def data(self) -> Any:
        """The instance's numbers, by name. They cannot be changed."""
        return self._problem.data

    def is_feasible(self, values: ArrayLike) -> Any:
        """Whether objective values from `evaluate`, or each row of them, are those of a feasible solution."""
        return abs(np.asarray(values)[..., 0]) < _SHOWN_INFEASIBLE

    def random_solution(self) -> Array:
        """A uniformly random solution, not yet evaluated."""
        if self.encoding == "integer":
            return self.random.integers(self.lower, self.upper + 1)
        binary = self.encoding == "binary"
        return self.random.integers(0, 2, self.size) if binary else self.random.permutation(self.size)

    def evaluate(self, solution: ArrayLike) -> Array:
        """The objective values of a solution, or of each row. An array is repaired in place.

        An infeasible solution's are worse than any feasible one's, and worsen with its violation.
        """
        problem = self._problem
        genes = problem.encode(problem.rows(solution))
        costs = np.empty((len(genes), self.objectives))
        _evaluate_rows(self._run, genes, costs)
        costs[costs >= INFEASIBLE] *= _SHOWN_INFEASIBLE / INFEASIBLE * 2
        if isinstance(solution, np.ndarray) and solution.flags.writeable:
            solution[...] = problem.decode(genes).reshape(solution.shape)
        return problem.values(costs[0] if np.ndim(solution) == 1 else costs)


class PythonAlgorithm(Algorithm):
    """Subclass it with a `name`, fields for parameters and `explore`."""

    def explore(self, problem: BlackBox) -> None:
        """Search until done, or until an evaluation beyond the budget ends the search."""
        raise NotImplementedError(f"{self.name} has no explore method")

    def prepare(self, run: Run, problem: Problem) -> Search:
        return Search(lambda: self.explore(BlackBox(run, problem)))


@kernel
def _evaluate_rows(run: Run, genes: Array, costs: Array) -> None:
    for row in range(len(genes)):
        store(costs, row, run.evaluate(genes[row]).cost)
