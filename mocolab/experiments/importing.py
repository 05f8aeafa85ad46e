"""Checking and scoring fronts that another tool produced."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import moocore
import numpy as np
import numpy.typing as npt
from pydantic import Field

from mocolab import limits
from mocolab.errors import InputError
from mocolab.experiments.definition import BudgetCount
from mocolab.experiments.plan import PlannedInstance
from mocolab.formats import fronts
from mocolab.formats.text import read_text
from mocolab.measures.hypervolume import Volume, gains_over, measure
from mocolab.parameters import Name, Parameters
from mocolab.specs.sources import InstanceFiles

if TYPE_CHECKING:
    from mocolab.problems import Problem

Array = npt.NDArray[Any]


class Import(Parameters):
    """The runs of one algorithm on one instance at one budget, for the experiment called `name`."""

    name: Name
    problem: str | InstanceFiles
    algorithm: Name
    budget: BudgetCount
    runs: list[list[list[float]]] = Field(min_length=1, max_length=limits.RUNS, description="each a list of points")
    sign: Literal["check", "negate", "keep"] = Field("check", description="`keep` skips the check for a wrong sign")
    replace: bool = False


@dataclass(frozen=True)
class CheckedImport:
    request: Import
    instance: PlannedInstance
    references: Sequence[list[float]]
    fronts: list[Array]
    volumes: list[Volume]


def read_runs(paths: Sequence[Path], objectives: int, layout: str | None) -> list[Array]:
    """The runs in some files: several per file (`runs`), or each file as one (`files`)."""
    runs = []
    for path in paths:
        found = fronts.read(read_text(path), objectives)
        if len(found) > 1 and layout is None and (len(paths) > 1 or all(len(front) == 1 for front in found)):
            choice = "use --layout runs if they are runs, or --layout files if each file is one run"
            raise InputError(f"{path}: holds {len(found)} sets of points; {choice}")
        runs += [np.concatenate(found)] if layout == "files" else found
    return runs


def check(request: Import) -> CheckedImport:
    """Keep each run's non-dominated points, and measure them from the instance's own reference point."""
    from mocolab.measures.reference import references, sample_costs
    from mocolab.specs.instances import build  # these bring in numba, which a remote client does without

    problem = build(request.problem)
    points = references(problem)
    reference, kept = np.array(points.samples), []
    usual = problem.values(sample_costs(problem, 20))
    for number, run in enumerate(request.runs, 1):
        if {len(point) for point in run} != {problem.objectives}:
            raise InputError(f"run {number} needs points of {problem.objectives} values, as {problem.name} has")
        values = np.array(run) * (-1 if request.sign == "negate" else 1) + 0.0
        if abs(values).max() > 1e30:
            raise InputError(f"run {number} has the value {abs(values).max():g}, which no solution can have")
        if request.sign != "keep":
            _check_sign(problem, usual, values, reference, f"run {number}", request.sign == "negate")
        front = values[moocore.is_nondominated(values, maximise=problem.maximise)]
        kept.append(front[np.lexsort((-front if problem.maximise else front).T[::-1])])
    volumes = [measure(front, reference, problem.maximise) for front in kept]
    return CheckedImport(request, PlannedInstance.of(problem, request.problem), points, kept, volumes)


def _check_sign(problem: "Problem", usual: Array, values: Array, reference: Array, place: str, negated: bool) -> None:
    """A wrong sign would score zero on a maximised problem, and absurdly well on a minimised one."""
    flipped = ((usual > 0).all(axis=0) & (values <= 0).all(axis=0) & (values < 0).any(axis=0)) | (
        (usual < 0).all(axis=0) & (values > 0).all(axis=0)
    )
    sense = f"{problem.name} {'maximises' if problem.maximise else 'minimises'} values such as {usual[0].tolist()}"
    if flipped.any():
        mend = "leave out --sign negate" if negated else "if the tool negates its objectives, use --sign negate"
        mend = mend if flipped.all() else f"mend objective {int(flipped.argmax()) + 1}"
        raise InputError(
            f"{place} seems to have the wrong sign: {sense}, not {values[0].tolist()}; {mend} (--sign keep overrules)"
        )
    if not (gains_over(reference, values, problem.maximise) > 0).all(axis=1).any():
        doubt = "check the instance, and how the tool reports objectives (--sign keep overrules)"
        raise InputError(
            f"{place} is worse than any random solution and would score zero: "
            f"{sense}, not {values[0].tolist()}; {doubt}"
        )
