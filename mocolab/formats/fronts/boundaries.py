"""Where the runs of a file begin, and which of them are empty. A line that allows two readings becomes a `Doubt`."""

import bisect
import itertools
import re
from typing import NamedTuple

from mocolab.formats.fronts.lines import EMPTY_RUN, SNAPSHOT, Line
from mocolab.formats.fronts.sheet import Doubt, Gap

_LABEL = re.compile(r"(?i)[#%/\s=*-]+(run|seed|set|trial|repetition)[\s:=#_]*(-?\d{1,20})\b")  # as in `# run 2`
_MAY_BE_EMPTY = (
    f"this line may begin a run without a point; if so put the line '{EMPTY_RUN}' after it, "
    "and if not use --layout runs"
)
MAY_END_A_RUN = "this gap may or may not end a run; use --layout runs if every gap does, or else remove it"


class Boundaries(NamedTuple):
    starts: list[int]  # the numbers of the lines after which a new run begins
    empty_runs: list[int]  # the numbers of the lines that stand for a run without a point
    gaps: tuple[Gap, ...] = ()  # empty where headers or counts say where runs begin
    doubt: Doubt | None = None


def by_marks(lines: list[Line], rows: list[Line], marks: list[int], are_certain: bool) -> Boundaries:
    """The boundaries in a file where each run begins with a header or a count, on the lines numbered in `marks`.

    Counts and the headers of a log `are_certain`. Other headers may be doubled by mistake, or begin files of several
    runs each that were joined.
    """
    declared = declared_empty(lines)
    unfollowed = _unfollowed(marks, _contents(rows, declared))
    if are_certain:
        return Boundaries(marks, sorted(declared + unfollowed))
    if marks[-1] < rows[0].number:
        return Boundaries(marks, declared, doubt=Doubt(marks[0], _MAY_BE_EMPTY))
    inner = [
        before.number + 1
        for before, after in itertools.pairwise(rows)
        if after.number > before.number + 1
        and bisect.bisect(marks, before.number) == bisect.bisect(marks, after.number)
    ]
    doubt = Doubt(inner[0], MAY_END_A_RUN) if inner else None
    return Boundaries(sorted(marks + inner), sorted(declared + unfollowed), doubt=doubt)


def by_gaps(lines: list[Line], rows: list[Line], header_comment: str) -> Boundaries:
    """The boundaries in a file where each empty line or comment ends a run.

    Comments that stand above every run show which runs are empty.
    """
    starts = [line.number for line in lines if not line.fields]
    gaps = _gaps(lines, rows)
    declared = declared_empty(lines)
    contents = _contents(rows, declared)
    comments = (line for line in lines if line.comment)
    headings = [line.number for line in comments if line.comment == header_comment or SNAPSHOT.match(line.comment)]
    if len(headings) > 1 and headings[0] < rows[0].number:
        if headings[-1] < rows[0].number:
            return Boundaries(starts, declared, gaps, Doubt(headings[0], _MAY_BE_EMPTY))
        return Boundaries(starts, sorted(declared + _unfollowed(headings, contents)), gaps)
    empty_runs, doubt = _by_labels(lines, gaps, contents)
    return Boundaries(starts, sorted(declared + empty_runs), gaps, doubt)


def _by_labels(lines: list[Line], gaps: tuple[Gap, ...], contents: list[int]) -> tuple[list[int], Doubt | None]:
    """The empty runs that comments such as `# run 2` show. Only labels that count up are trusted with that."""
    unlabelled = [gap for gap in gaps if not gap.has_label]
    if unlabelled:
        is_mixed = len(unlabelled) < len(gaps)
        return [], Doubt(unlabelled[0].line, MAY_END_A_RUN) if is_mixed else None
    suspects: list[int] = []
    for labels in _labels_by_word(lines):
        marks = list(labels)
        numbers = list(labels.values())
        if len(marks) < 2 or marks[0] > contents[0]:
            continue
        unfollowed = _unfollowed(marks, contents)
        counts_up = numbers == list(range(numbers[0], numbers[0] + len(numbers)))
        if counts_up and gaps and len(marks) - len(unfollowed) > len(gaps):
            return unfollowed, None
        suspects += unfollowed
    return [], Doubt(min(suspects), _MAY_BE_EMPTY) if suspects else None


def _labels_by_word(lines: list[Line]) -> list[dict[int, int]]:
    """For each word such as `run` or `seed`, a map from the lines of its labels to the numbers in them.

    A label that is repeated to close its run counts once.
    """
    found: dict[str, dict[int, int]] = {}
    for line in lines:
        if label := _LABEL.match(line.comment):
            earlier = found.setdefault(label[1].lower(), {})
            if not earlier or next(reversed(earlier.values())) != int(label[2]):
                earlier[line.number] = int(label[2])
    return list(found.values())


def count_run_labels(lines: list[Line]) -> int:
    """The number of runs that comments such as `# run 2` label."""
    return max(map(len, _labels_by_word(lines)), default=0)


def declared_empty(lines: list[Line]) -> list[int]:
    """The lines that stand for a run without a point: mocolab's comment, or the MOEA Framework's `//` and then `#`."""
    ours = [line.number for line in lines if line.comment == EMPTY_RUN]
    pairs = itertools.pairwise([Line(0, [], "#"), *lines])
    openings = {line.number for before, line in pairs if line.comment == "//" and before.comment.startswith("#")}
    theirs = [line.number - 1 for line in lines if line.comment == "#" and line.number - 1 in openings]
    return sorted(ours + theirs)


def _contents(rows: list[Line], declared: list[int]) -> list[int]:
    return sorted([row.number for row in rows] + declared)


def _unfollowed(marks: list[int], contents: list[int]) -> list[int]:
    """The marks that no line of content follows before the next mark."""
    followed = {bisect.bisect(marks, number) - 1 for number in contents}
    return [mark for index, mark in enumerate(marks) if index not in followed]


def _gaps(lines: list[Line], rows: list[Line]) -> tuple[Gap, ...]:
    """Each stretch of empty lines and comments between two rows."""
    between = (line for line in lines if rows[0].number <= line.number <= rows[-1].number)
    gaps = []
    for has_fields, stretch in itertools.groupby(between, lambda line: bool(line.fields)):
        if not has_fields:
            members = list(stretch)
            signs = frozenset(line.comment[:1] for line in members)
            has_label = any(_LABEL.match(line.comment) or SNAPSHOT.match(line.comment) for line in members)
            gaps.append(Gap(members[0].number, signs, has_label))
    return tuple(gaps)
