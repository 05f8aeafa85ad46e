"""Runs one algorithm on one problem with one seed."""

import time
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field

import numpy as np

from mocolab.errors import MocolabError
from mocolab.kernel.budget import NEXT_PAUSE, TOTAL, USED, Budget
from mocolab.kernel.diagnosis import explained
from mocolab.kernel.feasibility import INFEASIBLE
from mocolab.kernel.foreign_random import seeded_globals
from mocolab.kernel.jit import Array
from mocolab.kernel.random import seeded
from mocolab.measures.hypervolume import measure
from mocolab.measures.trace import Tracer, checkpoints
from mocolab.problems.base import Problem
from mocolab.problems.running import new_run
from mocolab.result import Result, Score
from mocolab.selection.algorithm import Algorithm, Members

SLICE_SECONDS = 0.05


class _BudgetSpent(BaseException):
    """Unwinds the search. Not an Exception, so that a plug-in's own handlers let it pass."""


@dataclass
class Execution:
    """One run, which gives a result for each of its budgets.

    With a `reference` point the results have a score. `watch` is called about every SLICE_SECONDS, and may
    stop the run by raising.
    """

    problem: Problem
    algorithm: Algorithm
    budgets: Sequence[int]
    seed: int
    reference: Array | None = None
    watch: Callable[[], None] = lambda: None
    largest_slice: int = 2**40
    _results: list[Result] = field(default_factory=list)

    def results(self) -> list[Result]:
        """Carry out the run. The results come in rising order of budget."""
        is_ours = type(self.algorithm).__module__.startswith("mocolab.") and not self.problem.functions
        with nullcontext() if is_ours else seeded_globals(self.seed, "run"):
            return self._run()

    def _run(self) -> list[Result]:
        problem, self._open_budgets = self.problem, sorted(set(self.budgets), reverse=True)
        self._counts = np.zeros(3, np.int64)
        if self.algorithm.uses_budget:
            (self._counts[TOTAL],) = self._open_budgets
        self.algorithm.check_family(problem)
        pause = self._pause  # the kernel holds only its id
        run, memory = new_run(problem, seeded(self.seed), Budget(self._counts, id(pause)), self.algorithm.takes_ties())
        search = self.algorithm.prepare(run, problem)
        self._members: Members = search.kept or memory
        self._tracer = None if self.reference is None else Tracer(problem, self.reference, search.kept is None)
        stops = {count for budget in self.budgets for count in (checkpoints(budget) if self._tracer else [budget])}
        self._stops = sorted(stops, reverse=True)
        self._seconds, self._resumed, self._slice = 0.0, 0.0, 16
        try:
            with explained(f"{self.algorithm.name} on {problem.name}"):
                search.start()
            self._finish_early()
        except _BudgetSpent:
            pass
        finally:
            memory.release()
        return self._results

    def _pause(self) -> None:
        """Called by the kernel before its first evaluation, and before the first after each slice."""
        if not self._open_budgets:
            raise _BudgetSpent
        used = int(self._counts[USED])
        elapsed = time.perf_counter() - self._resumed if used else 0.0
        self._seconds += elapsed
        self.watch()
        if used == self._stops[-1]:
            self._stops.pop()
            if self._tracer:
                self._tracer.record(used, self._feasible_costs())
            if used == self._open_budgets[-1]:
                self._take_result(used)
            if not self._open_budgets:
                raise _BudgetSpent
        if elapsed > SLICE_SECONDS:
            self._slice = max(1, int(self._slice * SLICE_SECONDS / elapsed))
        elif elapsed < SLICE_SECONDS / 2:
            # No slice is longer than the run so far: the pace of a short start says little about the rest.
            self._slice = min(2 * self._slice, max(16, used), self.largest_slice)
        self._counts[NEXT_PAUSE] = min(used + self._slice, self._stops[-1])
        self._resumed = time.perf_counter()

    def _finish_early(self) -> None:
        """The algorithm has stopped by itself: what it has is the result for every budget left."""
        used = int(self._counts[USED])
        if not used:
            raise MocolabError(f"{self.algorithm.name} stopped without evaluating anything")
        self._seconds += time.perf_counter() - self._resumed
        if self._tracer:
            self._tracer.record(used, self._feasible_costs())
        while self._open_budgets:
            self._take_result(used)

    def _feasible_costs(self) -> Array:
        """One feasible member dominates all that are not, so it is all of them or none."""
        costs = self._members.costs()
        return costs[:0] if len(costs) and costs[0, 0] >= INFEASIBLE else costs

    def _take_result(self, used: int) -> None:
        problem, budget = self.problem, self._open_budgets.pop()
        costs = self._feasible_costs()
        order = np.lexsort(costs.T[::-1])
        costs, solutions = costs[order], problem.decode(self._members.genes()[order])
        self._check(costs, solutions)
        objectives, score = problem.values(costs), None
        if self._tracer and self.reference is not None:
            volume = measure(objectives, self.reference, problem.maximise)
            score = Score(volume.value, volume.exact, self._tracer.trace(budget, used, volume.value))
        self._results.append(Result(objectives, solutions, used, budget, self._seconds, score))

    def _check(self, costs: Array, solutions: Array) -> None:
        """Let no result out that a full evaluation does not confirm."""
        problem, culprit = self.problem, f"{self.algorithm.name} on {self.problem.name}"
        if not problem.are_valid(solutions):
            raise MocolabError(f"{culprit} returned a solution that is not a valid {problem.encoding} vector")
        genes = problem.encode(solutions)
        true_costs = problem.costs(genes)
        if not np.array_equal(problem.decode(genes), solutions):
            cause = "a solution that `repair` changes again; it must leave a repaired one as it is"
            raise MocolabError(f"{culprit} returned {cause if problem.functions else 'an infeasible solution'}")
        if not np.array_equal(true_costs, costs):
            row = np.flatnonzero((true_costs != costs).any(axis=1))[0]
            claimed, true = (problem.values(vector[row]).tolist() for vector in (costs, true_costs))
            raise MocolabError(f"{culprit} returned objectives {claimed} for a solution that evaluates to {true}")
