"""The trace of an imported run, from a log of when its points were found."""

from dataclasses import replace

import numpy as np

from mocolab.experiments.budgets import Budget, budget_seconds
from mocolab.formats.fronts.runs import SavedRun
from mocolab.formats.fronts.sheet import Array
from mocolab.measures.hypervolume import measure, non_dominated_rows
from mocolab.result import Senses

Step = tuple[float, ...]  # evaluations, hypervolume, and under a budget in time seconds


def imported_trace(log: SavedRun, budget: Budget, volume: float, reference: Array, maximise: Senses) -> list[Step]:
    """At the checkpoints of a run of ours, and ending at `volume`. Evaluations that are not known count as 0."""
    from mocolab.measures.trace import checkpoints, moments  # brings in numba

    seconds, times = budget_seconds(budget), np.zeros((0, 2)) if log.times is None else np.nan_to_num(log.times)
    stops, clock = (moments(seconds), times[:, 1]) if seconds else (list(checkpoints(int(budget))), times[:, 0])
    steps, count, reached = list[Step](), 0, 0.0
    for stop in stops[:-1][:: 1 if len(reference) <= 3 else 8]:  # with more objectives, a measure is slow
        if (found := clock <= stop).sum() > count:
            count = found.sum()
            reached = min(volume, max(reached, measure(log.values[found], reference, maximise).value))
        if count:
            steps.append((times[found, 0].max(), reached, stop) if seconds else (stop, reached))
    return [*steps, (times[:, 0].max(initial=0), volume, seconds) if seconds else (int(budget), volume)]


def final_front(log: SavedRun, maximise: Senses) -> SavedRun:
    """The points of a checked log that no later one dominates."""
    if log.times is None:
        return log
    rows = non_dominated_rows(log.values, maximise)
    solutions = None if log.solutions is None else log.solutions[rows]
    return replace(log, values=log.values[rows], solutions=solutions, lines=None, times=None)
