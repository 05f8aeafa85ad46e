"""What a run gives."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy.typing as npt


class Score(NamedTuple):
    """A result's hypervolume, whether that is exact, and its trace as pairs of evaluations and hypervolume."""

    hypervolume: float
    exact: bool
    trace: list[tuple[int, float]]


@dataclass(frozen=True)
class Result:
    """The non-dominated solutions that a run had found when a budget was spent."""

    objectives: npt.NDArray[Any]  # a row per solution, with the problem's own sign
    solutions: npt.NDArray[Any]  # 0/1 vectors or 0-based permutations, in the same order
    evaluations: int  # less than the budget only if the algorithm stopped by itself
    budget: int
    seconds: float  # of search alone, without compiling, tracing or storing
    score: Score | None = None  # only where the run was given a reference point
