"""Comments which say at what stage of a run the points below them were written, as `//NFE=1000` or `# gen = 3` do."""

import re
from typing import NamedTuple

import numpy as np

from mocolab.formats.fronts.boundaries import count_run_labels
from mocolab.formats.fronts.lines import SNAPSHOT, Line

# A tool that looks at its budget only between generations ends its runs a few evaluations late, and a few apart.
OVERSHOOT = 1.1
_GENERATION = re.compile(r"(?i).*?\b(?:generation|gen|iteration|iter|epoch)[\s:=#_]*(\d{1,15})\b")
_COUNT = r"(?:nfes?|fes?|evals?|evaluations?)[\s:=#_]*(\d{1,15})\b(?![.,]\d)"
_MENTIONS_EVALUATIONS = re.compile(rf"(?i).*?\b{_COUNT}")
# This leaves out `# total evaluations: 9000`, which may be of all runs.
_STATES_EVALUATIONS = re.compile(rf"(?i)[#%/\s=*-]+{_COUNT}")


class StageColumn(NamedTuple):
    name: str
    values: np.ndarray  # for each row, the number in the last such comment above it


def stage_column(lines: list[Line], rows: list[Line], gaps_end_runs: bool) -> StageColumn | None:
    """Each row's stage, if the sets of points are stages of a run and not whole runs."""
    if snapshots := _marks(lines, SNAPSHOT):
        return StageColumn("NFE", _by_row(snapshots, rows)) if _lie_far_apart(snapshots) else None
    if gaps_end_runs:  # the user has said so, and `# iteration 2` may indeed mean a second run
        return None
    # Where each set also has a label such as `# run 2`, a generation or a count only says how long that run took.
    labelled_runs = count_run_labels(lines)
    generations = _marks(lines, _GENERATION)
    if len(set(generations.values())) > 1 and len(generations) > labelled_runs:
        return StageColumn("generation", _by_row(generations, rows))
    evaluations = _marks(lines, _MENTIONS_EVALUATIONS)
    if len(evaluations) > labelled_runs and _lie_far_apart(evaluations):
        return StageColumn("NFE", _by_row(evaluations, rows))
    return None


def _lie_far_apart(evaluations: dict[int, int]) -> bool:
    return max(evaluations.values()) > OVERSHOOT * min(evaluations.values())


def stated_evaluations(lines: list[Line], rows: list[Line]) -> np.ndarray | None:
    """The number of evaluations after which each row was written, if comments say so."""
    marks = _marks(lines, _STATES_EVALUATIONS)
    return _by_row(marks, rows) if marks else None


def _marks(lines: list[Line], pattern: re.Pattern[str]) -> dict[int, int]:
    """A map from the lines of the comments that match to the numbers in them."""
    marks = {}
    for line in lines:
        if found := pattern.match(line.comment):
            marks[line.number] = int(found[1])
    return marks


def _by_row(marks: dict[int, int], rows: list[Line]) -> np.ndarray:
    places = np.searchsorted(list(marks), [line.number for line in rows]) - 1
    return np.asarray(np.array(list(marks.values()))[np.maximum(places, 0)])
