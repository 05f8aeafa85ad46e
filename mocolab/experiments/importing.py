"""Runs that another tool produced: the request to store them, and their scores."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field

from mocolab import limits
from mocolab.errors import InputError
from mocolab.experiments.definition import BudgetCount, Sign
from mocolab.experiments.plan import PlannedInstance
from mocolab.formats.fronts.choices import Choices
from mocolab.formats.fronts.runs import SavedRun
from mocolab.measures.hypervolume import Volume, measure
from mocolab.parameters import Name, Parameters
from mocolab.specs.sources import InstanceFiles

if TYPE_CHECKING:
    from mocolab.measures.reference import References
    from mocolab.problems import Problem

Position = Annotated[int, Field(ge=-(2**31), lt=2**31)]


class Destination(Parameters):
    """Where imported runs go: an instance and a budget in the experiment called `name`."""

    name: Name
    problem: str | InstanceFiles
    budget: BudgetCount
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


@dataclass(frozen=True)
class CheckedImport:
    request: Import
    instance: PlannedInstance
    encoding: str
    references: "References"
    runs: dict[str, list[tuple[SavedRun, Volume]]]  # by label


@dataclass(frozen=True)
class Tally:
    """What became of one algorithm's rows."""

    algorithm: str
    runs: int
    kept: int
    dropped: int  # as dominated or repeated
    late: int  # found after the budget
    solutions: int
    infeasible: int = 0
    empty: int = 0  # runs with nothing feasible


@dataclass(frozen=True)
class Understanding:
    """What an import made of its files: for each file what its columns became, and the counts."""

    notes: dict[str, list[str]]
    tallies: list[Tally]


def from_files(
    destination: Destination, problem: "Problem", paths: Sequence[Path], algorithm: str | None, choices: Choices
) -> tuple[Import, Understanding]:
    """Read and check files, here where an error can name its line. Without `algorithm`, they must name theirs."""
    from mocolab.experiments.front_checks import FrontChecker
    from mocolab.formats.fronts.reader import read_runs

    checker = FrontChecker(problem, destination.sign)
    saved = read_runs(paths, checker.expected, choices, destination.budget, one_algorithm=algorithm is not None)
    groups: dict[str, list[tuple[SavedRun, SavedRun]]] = {}
    for run in saved.runs:
        if not (label := run.algorithm if algorithm is None else algorithm) and algorithm is None:
            raise InputError(f"{run.place(0)}: no column names the algorithm; say what to call it with -a")
        groups.setdefault(label, []).append((run, checker.checked(run)))
    runs = [(label, kept) for label, pairs in groups.items() for _, kept in pairs]
    values = {
        "algorithm": [label for label, _ in runs],
        "runs": [run.values.tolist() for _, run in runs],
        "solutions": [None if run.solutions is None else run.solutions.tolist() for _, run in runs],
        "sign": "keep",
    }
    tallies = [_tally(label, pairs) for label, pairs in groups.items()]
    return Import.parse(dict(destination) | values, ""), Understanding(saved.notes, tallies)


def _tally(label: str, pairs: list[tuple[SavedRun, SavedRun]]) -> Tally:
    read, kept = (sum(len(run.values) for run in runs) for runs in zip(*pairs, strict=True))
    solutions = sum(len(run.values) for _, run in pairs if run.solutions is not None)
    late, infeasible = sum(run.late for run, _ in pairs), sum(run.infeasible for run, _ in pairs)
    empty = sum(not len(run.values) for run, _ in pairs)
    return Tally(label, len(pairs), kept, read - kept, late, solutions, infeasible, empty)


def check(request: Import, problem: "Problem | None" = None) -> CheckedImport:
    """Keep each run's non-dominated points, and measure them from the instance's own reference point."""
    from mocolab.experiments.front_checks import (
        FrontChecker,  # these bring in numba, which a remote client does without
    )
    from mocolab.measures.reference import references
    from mocolab.specs.instances import build

    limits.check("the number of points", sum(map(len, request.runs)), 0, limits.POINTS)
    problem = problem or build(request.problem)
    checker, points = FrontChecker(problem, request.sign), references(problem)
    if points.samples is None:
        raise InputError(f"no feasible solution of {problem.name} was found to take a reference point from")
    runs: dict[str, list[tuple[SavedRun, Volume]]] = {}
    for run in map(checker.checked, _saved_runs(request, problem)):
        runs.setdefault(run.algorithm, []).append(
            (run, measure(run.values, np.array(points.samples), problem.maximise))
        )
    limits.check("the number of algorithms", len(runs), 1, limits.ALGORITHMS)
    limits.check("the number of runs of an algorithm", max(map(len, runs.values())), 1, limits.RUNS)
    return CheckedImport(request, PlannedInstance.of(problem, request.problem), problem.encoding, points, runs)


def _saved_runs(request: Import, problem: "Problem") -> list[SavedRun]:
    count, runs = len(request.runs), []
    labels = [request.algorithm] * count if isinstance(request.algorithm, str) else request.algorithm
    every_solution = [None] * count if request.solutions is None else request.solutions
    if not count == len(labels) == len(every_solution):
        raise InputError(f"there are {count} runs, so a list of algorithms or of solutions needs {count} entries")
    for number, (label, run, solutions) in enumerate(zip(labels, request.runs, every_solution, strict=True), 1):
        if {len(point) for point in run} - {problem.objectives}:
            raise InputError(f"run {number} needs points of {problem.objectives} values, as {problem.name} has")
        if solutions is not None and {len(solution) for solution in solutions} - {problem.size}:
            raise InputError(f"run {number} needs solutions of {problem.size} numbers, as {problem.name} has")
        found = None if solutions is None else np.array(solutions)
        runs.append(SavedRun(np.array(run).reshape(-1, problem.objectives), found, label, f"run {number}, point"))
    return runs
