"""Comments which say at what stage of a run the points below them were written, as `//NFE=1000` or `# gen = 3` do."""

import re
from typing import NamedTuple

import numpy as np

from mocolab.formats.fronts.boundaries import count_run_labels
from mocolab.formats.fronts.lines import SNAPSHOT, Line

# A tool that looks at its budget only between generations ends its runs a few evaluations late, and a few apart.
OVERSHOOT = 1.1
_NUMBER = r"[\s:=#_]*(\d{1,15})(?!\w|/\D|\.\w|,\d)"  # not a part of a path or of a longer number
_ANYWHERE = r"(?i)(?:[#%/\s=*-]+|.*?[^\w/\\.-])"  # but not within a word or a path
_EVALUATIONS = r"(?:nfes?|fes?|evals?|evaluations?)"
_GENERATION = re.compile(rf"{_ANYWHERE}(?:generation|gen|iteration|iter|epoch){_NUMBER}")
_MENTIONS_EVALUATIONS = re.compile(rf"{_ANYWHERE}{_EVALUATIONS}{_NUMBER}")
_MENTIONS_RUN = re.compile(rf"{_ANYWHERE}(?:run|seed|trial|repetition){_NUMBER}")
# Only a count that stands by itself is held against the budget. `# evaluations: 9000 in all` is not one run's count.
_STATES_EVALUATIONS = re.compile(rf"(?i)[#%/\s=*-]+{_EVALUATIONS}{_NUMBER}(?:[\s=*-]*$|\s*[,;])")


class StageColumn(NamedTuple):
    name: str
    values: np.ndarray  # for each row, the number in the last such comment above it
    is_guess: bool  # whether the comments might also stand above whole runs


def stage_column(lines: list[Line], rows: list[Line], gaps_end_runs: bool) -> StageColumn | None:
    """Each row's stage, if the sets of points are stages of a run and not whole runs."""
    if snapshots := _marks(lines, SNAPSHOT):
        return StageColumn("NFE", _by_row(snapshots, rows), is_guess=False) if _lie_far_apart(snapshots) else None
    if gaps_end_runs:  # the user has said so, and `# iteration 2` may indeed mean a second run
        return None
    generations = _marks(lines, _GENERATION)
    if len(set(generations.values())) > 1 and _may_head_stages(generations, lines, rows):
        return StageColumn("generation", _by_row(generations, rows), is_guess=True)
    evaluations = _marks(lines, _MENTIONS_EVALUATIONS)
    if evaluations and _lie_far_apart(evaluations) and _may_head_stages(evaluations, lines, rows):
        return StageColumn("NFE", _by_row(evaluations, rows), is_guess=True)
    return None


def _may_head_stages(marks: dict[int, int], lines: list[Line], rows: list[Line]) -> bool:
    """Whether some comments stand above their points, and outnumber the labels such as `# run 2`.

    Where each set of points has its own label, a generation or a count only says how long that run took.
    """
    labelled_runs = max(count_run_labels(lines), len(set(_marks(lines, _MENTIONS_RUN).values())))
    return min(marks) < rows[0].number and len(marks) > labelled_runs


def _lie_far_apart(evaluations: dict[int, int]) -> bool:
    return max(evaluations.values()) > OVERSHOOT * min(evaluations.values())


def stated_evaluations(lines: list[Line], rows: list[Line]) -> np.ndarray | None:
    """The number of evaluations after which each row was written, if comments say so."""
    marks = _marks(lines, SNAPSHOT) or _marks(lines, _STATES_EVALUATIONS)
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
