"""Drives a search in slices of evaluations. Between two slices it traces, takes results and ends the search."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field, replace

import numpy as np

from mocolab import limits
from mocolab.compiler import debugging
from mocolab.compiler.decorators import Array
from mocolab.compiler.diagnosis import explained
from mocolab.compiler.frozen import kept_current
from mocolab.errors import MocolabError
from mocolab.execution.measuring import Measurer
from mocolab.execution.planning import plan_time_budget
from mocolab.execution.schedule import PauseSchedule
from mocolab.kernel.budget import NEXT_PAUSE, TOTAL, USED, Budget
from mocolab.kernel.clock import SearchClock
from mocolab.kernel.random import seeded, seeded_globals
from mocolab.kernel.recorder import Recording
from mocolab.late_imports import check_late_imports
from mocolab.measures.trace import checkpoints
from mocolab.problems.base import Problem
from mocolab.problems.running import new_run
from mocolab.processes import ChildrenClock
from mocolab.programs.program import Program
from mocolab.result import Result
from mocolab.search.algorithm import Algorithm, BuiltIn, Context
from mocolab.search.black_box import PythonAlgorithm
from mocolab.search.concurrency import ConcurrencyGuard, SharedFlag
from mocolab.search.watchdog import Watchdog, escape_handlers

# About as long as numba takes to enter a plug-in's kernel. A plug-in is not charged for that.
_ENTRY_SECONDS = 0.001


class _BudgetSpent(BaseException):
    """Unwinds the search. Not an Exception, so that a plug-in's own handlers let it pass."""


@dataclass
class Execution:
    """One run. It gives a result for each of its `budgets` of evaluations, or without those, one for `seconds`.

    With a `reference` point the results have a score. `watch` is called about every `schedule.SLICE_SECONDS`,
    and may stop the run by raising.

    The clock decides only where a timed run ends, so a run to that many evaluations repeats it. An algorithm that
    plans by its budget must then be told the same `planned` evaluations.
    """

    problem: Problem
    algorithm: Algorithm
    budgets: Sequence[int]
    seed: int
    reference: Array | None = None
    watch: Callable[[], None] = lambda: None
    largest_slice: int = 2**40
    seconds: float | None = None
    planned: int | None = None
    reached: Callable[[Result], None] = lambda result: None  # called with each result but the last, as it comes
    trial_for: float | None = None  # in a trial run, the budget of time of the run that it prepares
    _results: list[Result] = field(default_factory=list)
    _read_instance: SharedFlag = field(default_factory=SharedFlag)

    def results(self) -> list[Result]:
        """Carry out the run. The results come in rising order of budget."""
        self.algorithm.check_family(self.problem)
        check_late_imports([type(self.algorithm), *self.problem.functions])
        if self.seconds:
            self.planned = plan_time_budget(self.algorithm, self.seconds, self.planned, self._trial)
        if self._is_built_in() and not self.problem.functions:
            return self._run()
        with kept_current(type(self.algorithm)), seeded_globals(self.seed, "run"):
            return self._run()

    def _is_built_in(self) -> bool:
        return isinstance(self.algorithm, BuiltIn)

    def _trial(self, count: int) -> Result:
        """The result of a trial run with a budget of `count` evaluations."""
        trial = Execution(self.problem, self.algorithm, [count], self.seed, None, self.watch, trial_for=self.seconds)
        (result,) = trial.results()
        if result.read_instance:  # the algorithm may keep what it has read for the real run
            self._read_instance.set()
        return result

    def _run(self) -> list[Result]:
        problem = self.problem
        self._open_accounts()
        pause = self._pause  # this variable keeps the bound method alive, since the kernel holds only its id
        budget = Budget(self._counts, id(pause))
        run, memory = new_run(problem, seeded(self.seed), budget, self._recording.recorder, self.algorithm.takes_ties())
        context = Context(
            seed=self.seed,
            seconds=self.seconds,
            clock=self._clock,
            recording=self._recording,
            pause=pause,
            watch=self.watch,
            evaluating=self._evaluating,
            note_reading=self._read_instance.set,
        )
        if self.algorithm.bypasses_sealing():
            self._read_instance.set()
        search = self.algorithm.prepare(run, problem, context)
        members = search.kept or memory
        self._measurer = Measurer(
            problem, self.algorithm, members, search.kept is None, self.reference, self._recording
        )
        self._schedule = PauseSchedule(self._stops(), self.seconds, self.largest_slice)
        try:
            with explained(f"{self.algorithm.name} on {problem.name}"), self._watchdog(), self._clock.running():
                search.start()
            self._finish_early()
        except _BudgetSpent:
            pass
        finally:
            memory.release()
            self._recording.release()
        return self._results

    def _open_accounts(self) -> None:
        """Set up the count of evaluations, the recorded quantities and the clock."""
        self._open_budgets = sorted(set(self.budgets or [limits.BUDGET]), reverse=True)  # the next one is last
        self._counts = np.zeros(3, np.int64)
        self._recording = Recording()
        self._is_evaluating = False
        self._has_entered = False
        if self.algorithm.uses_budget:
            if self.planned:
                self._counts[TOTAL] = self.planned
            else:
                (only_budget,) = self._open_budgets
                self._counts[TOTAL] = only_budget
        is_timed = self.seconds or self.trial_for
        runs_users_code = not self._is_built_in() or self.problem.functions
        counts_child_processes = is_timed and runs_users_code and not isinstance(self.algorithm, Program)
        self._clock = SearchClock(ChildrenClock().read if counts_child_processes else None)
        self._concurrency_guard = ConcurrencyGuard(self._counts)

    def _stops(self) -> set[int]:
        """The numbers of evaluations at which the search must pause: its budgets, and any trace's checkpoints."""
        stops = set(self._open_budgets)
        if self.reference is not None:
            for budget in self.budgets:
                stops.update(checkpoints(budget))
        return stops

    def _watchdog(self) -> AbstractContextManager[None]:
        """A plug-in's watchdog. Built-ins need none, a program has its own, and a debugger may wait for any time."""
        if self._is_built_in() or isinstance(self.algorithm, Program) or debugging.is_on:
            return nullcontext()
        is_python = isinstance(self.algorithm, PythonAlgorithm)

        def is_in_search() -> bool:
            return not self._is_evaluating if is_python else not self.problem.functions

        budget = self.seconds or self.trial_for
        return Watchdog(lambda: int(self._counts[USED]), self._clock, budget, self.watch, is_in_search).watching()

    @contextmanager
    def _evaluating(self) -> Iterator[None]:
        """Surrounds evaluations that Python asks for. It may have spent any time, so a timed run pauses first."""
        self._concurrency_guard.check_thread()
        if self.seconds:
            self._counts[NEXT_PAUSE] = self._counts[USED]
        self._is_evaluating = True
        try:
            yield
        finally:
            self._is_evaluating = False

    def _pause(self) -> None:
        """Called by the kernel before its first evaluation, and before the first after each slice."""
        self._concurrency_guard.check_process()
        self._concurrency_guard.check_thread()
        if not self._open_budgets:
            escape_handlers(_BudgetSpent, Execution._run.__code__)
            raise _BudgetSpent
        self._clock.stop()
        used = int(self._counts[USED])
        if not self._has_entered:
            self._has_entered = True
            self._clock.seconds -= min(self._clock.seconds, self._free_seconds())
        self.watch()
        is_overdue = self.seconds and self._clock.seconds > self.seconds
        if used or (is_overdue and isinstance(self.algorithm, PythonAlgorithm)):
            self._note_progress(used)
        self._counts[NEXT_PAUSE] = self._schedule.next_pause(used, self._clock.seconds)
        self._clock.start()

    def _free_seconds(self) -> float:
        """How much of the time before the first evaluation does not count as search."""
        if self._is_built_in():
            return math.inf
        return 0.0 if isinstance(self.algorithm, Program) else _ENTRY_SECONDS

    def _note_progress(self, used: int) -> None:
        """Record a checkpoint and take a result, if they are due. After the last result, end the search."""
        if self._schedule.pass_checkpoints(used, self._clock.seconds):
            self._measurer.checkpoint(used, self._clock.seconds)
        if used == self._open_budgets[-1] or self._schedule.is_out_of_time():
            self._take_result(used)
            if not self._open_budgets:
                raise _BudgetSpent
            self.reached(self._results[-1])

    def _finish_early(self) -> None:
        """The algorithm has stopped by itself: what it has is the result for every budget left."""
        used = int(self._counts[USED])
        if not used:
            raise MocolabError(f"{self.algorithm.name} stopped without evaluating anything")
        self._measurer.checkpoint(used, self._clock.seconds)
        self._clock.seconds += self._clock.after_last_solution
        while self._open_budgets:
            self._take_result(used)

    def _take_result(self, used: int) -> None:
        """Add the result for the next budget."""
        if isinstance(self.algorithm, Program):
            self.algorithm.check_files()  # it may have started a file that was rebuilt during the run
        next_budget = self._open_budgets.pop()
        result = self._measurer.result(used, self._clock.seconds, None if self.seconds else next_budget)
        has_read = self._read_instance.is_set()
        self._results.append(replace(result, budget_seconds=self.seconds, planned=self.planned, read_instance=has_read))
