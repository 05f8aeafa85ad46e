"""Runs that another tool produced: the request to store them, and their scores."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field

from mocolab import limits
from mocolab.errors import InputError
from mocolab.experiments.budgets import Budget, budget_seconds, resolved
from mocolab.experiments.definition import AnyBudget, Fingerprints, Sign
from mocolab.experiments.logs import Step, final_front, imported_trace
from mocolab.experiments.notes import instance_notes
from mocolab.experiments.planned import PlannedInstance
from mocolab.formats.fronts.choices import Choices
from mocolab.formats.fronts.runs import SavedRun
from mocolab.formats.fronts.sheet import Array
from mocolab.measures.hypervolume import Volume, measure
from mocolab.parameters import Name, Parameters, quiet_parameter
from mocolab.result import Senses
from mocolab.specs.sources import InstanceFiles

if TYPE_CHECKING:
    from mocolab.measures.reference import References
    from mocolab.problems import Problem

Position = Annotated[int, Field(ge=-(2**31), lt=2**31)]
Moment = Annotated[float, Field(ge=0, le=1e15)]


class Destination(Parameters):
    """Where imported runs go: an instance and a budget in the experiment called `name`."""

    name: Name
    problem: str | InstanceFiles
    budget: AnyBudget
    sign: Sign = Field("check", description="`keep` skips the check for a wrong sign")
    replace: bool = False
    dry_run: bool = Field(False, description="check everything, and store nothing")


class Import(Destination):
    """The runs of one algorithm, or of several with a label for each run."""

    algorithm: Name | list[Name]
    runs: list[list[list[float]]] = Field(
        min_length=1,
        max_length=limits.RESULTS,
        description="each a list of points, or none if it found nothing feasible",
    )
    solutions: list[list[list[Position]] | None] | None = Field(None, description="for each run, one per point")
    evaluations: list[list[Moment] | None] | None = quiet_parameter(None, "for each run, when each point was found")
    seconds: list[list[Moment] | None] | None = quiet_parameter(None, "likewise, for a budget in time")
    fingerprints: Fingerprints = quiet_parameter([], "which code the family's name means; mocolab fills them in")


@dataclass(frozen=True)
class CheckedImport:
    request: Import  # with its budget resolved
    given_budget: Budget
    instance: PlannedInstance
    encoding: str
    references: "References"
    runs: dict[str, list[tuple[SavedRun, Volume, list[Step]]]]  # by label


@dataclass(frozen=True)
class Tally:
    """What became of one algorithm's rows."""

    algorithm: str
    runs: int
    kept: int
    dropped: int  # points that were dominated or repeated
    late: int  # points that were found after the budget
    solutions: int
    infeasible: int = 0
    empty: int = 0  # runs with nothing feasible


@dataclass(frozen=True)
class Understanding:
    """What an import made of its files: for each file what its columns became, and the counts."""

    notes: dict[str, list[str]]
    tallies: list[Tally]
    instance_notes: list[str] = field(default_factory=list)


def from_files(
    destination: Destination, problem: "Problem", paths: Sequence[Path], algorithm: str | None, choices: Choices
) -> tuple[Import, Understanding]:
    """Read and check files on the client, where an error can name its line.

    Without `algorithm`, a column of each file must name the algorithms.
    """
    from mocolab.experiments.front_checks import FrontChecker, carried_front
    from mocolab.formats.fronts.reader import read_runs

    carried_front(problem)  # a fault of the instance comes before those of the files
    checker = FrontChecker(problem, destination.sign)
    budget = resolved(destination.budget, problem.size)
    seconds = budget_seconds(budget)
    expected = checker.expected._replace(is_timed=bool(seconds))
    saved = read_runs(paths, expected, choices, seconds or int(budget), one_algorithm=algorithm is not None)
    groups: dict[str, list[tuple[SavedRun, SavedRun]]] = {}
    for run in saved.runs:
        label = run.algorithm if algorithm is None else algorithm
        if algorithm is None and not label:
            raise InputError(f"{run.place(0)}: no column names the algorithm; say what to call it with -a")
        groups.setdefault(label, []).append((run, checker.checked(run, as_log=True)))
    runs = [(label, kept) for label, pairs in groups.items() for _, kept in pairs]
    values: dict[str, object] = {
        "algorithm": [label for label, _ in runs],
        "runs": [run.values.tolist() for _, run in runs],
        "solutions": [None if run.solutions is None else run.solutions.tolist() for _, run in runs],
        "sign": "keep",
    }
    for column, key in enumerate(("evaluations", "seconds")):
        times = [_known_times(run, column) for _, run in runs]
        if any(times):
            values[key] = times
    tallies = [_tally(label, pairs, problem.maximise) for label, pairs in groups.items()]
    notes = instance_notes([(problem.name, problem.notes)])
    if any(checker.is_rounded(run) for _, run in runs):
        notes.append(
            "warning: these values seem to be rounded. Where other runs reach the same points, the rounding decides "
            "who is better, and it enters the best known front; save all digits, or save the solutions too"
        )
    return Import.parse(dict(destination) | values, ""), Understanding(saved.notes, tallies, notes)


def _known_times(run: SavedRun, column: int) -> list[float] | None:
    """The evaluations (column 0) or seconds (column 1) at which a run found its points, if its log has them."""
    if run.times is None or np.isnan(run.times[0, column]):
        return None
    return run.times[:, column].tolist()


def _tally(label: str, pairs: list[tuple[SavedRun, SavedRun]], maximise: Senses) -> Tally:
    """Count one algorithm's rows. Each pair is a run as it was read, and the same run checked as a log."""
    saved = [run for run, _ in pairs]
    fronts = [final_front(log, maximise) for _, log in pairs]
    read = sum(len(run.values) for run in saved)
    kept = sum(len(front.values) for front in fronts)
    solutions = sum(len(front.values) for front in fronts if front.solutions is not None)
    late = sum(run.late for run in saved)
    infeasible = sum(run.infeasible for run in saved)
    empty = sum(not len(run.values) for run in saved)
    return Tally(label, len(pairs), kept, read - kept, late, solutions, infeasible, empty)


def check(request: Import, problem: "Problem | None" = None) -> CheckedImport:
    """Keep each run's non-dominated points, and measure them from the instance's own reference point."""
    # These bring in numba, which a remote client does without.
    from mocolab.experiments.front_checks import FrontChecker
    from mocolab.measures.reference import references
    from mocolab.specs.instances import build

    limits.check("the number of points", sum(map(len, request.runs)), 0, limits.POINTS)
    problem = problem or build(request.problem, request.fingerprints)
    given_budget = request.budget
    request = request.model_copy(update={"budget": resolved(given_budget, problem.size)})
    checker = FrontChecker(problem, request.sign)
    points = references(problem)
    if points.samples is None:
        raise InputError(f"no feasible solution of {problem.name} was found to take a reference point from")
    runs: dict[str, list[tuple[SavedRun, Volume, list[Step]]]] = {}
    point = np.array(points.samples)
    for saved in _saved_runs(request, problem):
        log = checker.checked(saved, as_log=True)
        run = final_front(log, problem.maximise)
        volume = measure(run.values, point, problem.maximise)
        trace = imported_trace(log, request.budget, volume.value, point, problem.maximise)
        runs.setdefault(run.algorithm, []).append((run, volume, trace))
    limits.check("the number of algorithms", len(runs), 1, limits.ALGORITHMS)
    limits.check("the number of runs of an algorithm", max(map(len, runs.values())), 1, limits.RUNS)
    instance = PlannedInstance.of(problem, request.problem, request.fingerprints)
    return CheckedImport(request, given_budget, instance, problem.encoding, points, runs)


def _saved_runs(request: Import, problem: "Problem") -> list[SavedRun]:
    count = len(request.runs)
    labels = [request.algorithm] * count if isinstance(request.algorithm, str) else request.algorithm
    every_solution = [None] * count if request.solutions is None else request.solutions
    if not count == len(labels) == len(every_solution):
        raise InputError(f"there are {count} runs, so a list of algorithms or of solutions needs {count} entries")
    runs = []
    for number, (label, run, solutions) in enumerate(zip(labels, request.runs, every_solution, strict=True), 1):
        if any(len(point) != problem.objectives for point in run):
            raise InputError(f"run {number} needs points of {problem.objectives} values, as {problem.name} has")
        if solutions is not None and any(len(solution) != problem.size for solution in solutions):
            raise InputError(f"run {number} needs solutions of {problem.size} numbers, as {problem.name} has")
        found = None if solutions is None else np.array(solutions)
        values = np.array(run).reshape(-1, problem.objectives)
        times = _times(request, number)
        runs.append(SavedRun(values, found, label, f"run {number}, point", times=times))
    return runs


def _times(request: Import, number: int) -> Array | None:
    """The evaluations and seconds at which run `number`, from 1, found each point.

    Returns None unless the request has them in the unit of the budget. The other unit may be NaN.
    """
    index = number - 1
    size = len(request.runs[index])
    seconds = budget_seconds(request.budget)
    columns = []
    for key in ("evaluations", "seconds"):
        by_run = getattr(request, key) or [None] * len(request.runs)
        if len(by_run) != len(request.runs) or (by_run[index] and len(by_run[index]) != size):
            raise InputError(f"`{key}` needs a list for each run, with a number for each of its points")
        columns.append(by_run[index] or [np.nan] * size)
    clock = np.array(columns[1] if seconds else columns[0])
    if clock.max(initial=0) > (seconds or int(request.budget)):
        raise InputError(f"run {number} has a point that was found after the budget, at {clock.max():g}")
    return None if np.isnan(clock).all() else np.column_stack(columns)
