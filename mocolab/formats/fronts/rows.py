"""From the lines of a text file or a workbook to a sheet: titles, headers, counts and gaps are not points."""

import itertools
import re

import numpy as np

from mocolab.errors import InputError
from mocolab.formats.fronts import boundaries, names, stages, subjects
from mocolab.formats.fronts.choices import Choices
from mocolab.formats.fronts.lines import SPREADSHEET_ERROR, Line, Source
from mocolab.formats.fronts.sheet import Expected, Sheet

_NUMERIC = re.compile(rf"(?i)[+\-−]?([\d.,]*\d[\d.,]*(e[+\-−]?\d+)?|nan|inf|infinity|n/?a|{SPREADSHEET_ERROR})")


def to_sheet(source: Source, expected: Expected, choices: Choices) -> Sheet:
    """Tell the points from all that stands around them."""
    has_header = choices.header  # settles a first row of numbers
    filled = [line for line in source.lines if line.fields]
    first = _first_point(filled, expected.objectives, has_separator=bool(source.separator))
    empty_runs = tuple(boundaries.declared_empty(source.lines))
    if empty_runs and not filled:
        return Sheet(source.name, [], np.zeros(0, int), np.zeros(0, int), empty_runs=empty_runs)
    if first is None:
        raise InputError(f"{source.name}: found no row of {expected.objectives} numbers")
    above = filled[:first]
    rows = filled[first:]
    notes = []
    header = None
    if _begins_with_header(source, above, rows, expected, has_header):
        header, *rows = rows
    counts = {} if has_header is False else _count_lines(source, rows, expected, has_header)
    if counts:
        notes.append(f"{source.unit} {min(counts)} gives the number of points")
    rows = [line for line in rows if line.number not in counts]
    header = header or _header(source, above, rows[0], expected)
    if header:
        rows = [_filled_up(line, len(header.fields)) for line in rows]
    remark = None if header else _header_in_comment(source, rows[0], expected)
    repeated = _repeats_of(header, filled)
    rows = [line for line in rows if line.number not in repeated]
    if not rows:
        raise InputError(f"{source.name}: found no row of {expected.objectives} numbers")
    named = header.fields if header else remark
    marks = repeated
    if not marks and len(counts) > 1:
        marks = sorted(counts)
    if marks:
        is_log = "evaluations" in map(names.role_of, named or [])
        runs = boundaries.by_marks(source.lines, rows, marks, are_certain=is_log or not repeated)
    else:
        runs = boundaries.by_gaps(source.lines, rows, _comment_with(source, remark))
    stage = stages.stage_column(source.lines, rows, gaps_end_runs=choices.layout == "runs")
    columns, named = _columns(source, rows, named, stage)
    numbers = np.array([line.number for line in rows])
    return Sheet(
        source.name,
        columns,
        numbers,
        np.searchsorted(runs.starts, numbers),
        named,
        source.unit,
        source.separator,
        stray_gaps=not marks and (list(counts.values()) == [len(rows)] or bool(header and source.separator)),
        blank_gaps=not marks and not any(line.comment for line in source.lines),
        notes=notes,
        empty_runs=tuple(runs.empty_runs),
        gaps=runs.gaps,
        doubt=runs.doubt or subjects.other_subject(source.lines, rows),
        stated_evaluations=stages.stated_evaluations(source.lines, rows),
        guessed_stages=bool(stage and stage.is_guess),
        guessed_encoding=source.guessed_encoding,
    )


def _begins_with_header(
    source: Source, above: list[Line], rows: list[Line], expected: Expected, has_header: bool | None
) -> bool:
    """Whether the first row of numbers is a header, by the user's word or because it numbers the columns."""
    if has_header:
        return (not above or _numbers_columns(rows[0])) and len(rows) > 1
    if has_header is False or not _numbers_columns(rows[0]):
        return False
    if _count_lines(source, rows, expected, has_header=True):
        return False  # `1 2` is the count of a run with one point
    return len(rows) > 1 and _is_no_point(source, rows[0], rows[1:], expected, "a header")


def _columns(
    source: Source, rows: list[Line], named: list[str] | None, stage: stages.StageColumn | None
) -> tuple[list[np.ndarray], list[str] | None]:
    """The columns that hold anything, and their names."""
    cells = _cells(source, rows, named)
    if named and len(named) < cells.shape[1]:
        named = ["", *named]  # R gives its row names no heading
    used = [column for column in range(cells.shape[1]) if any(cells[:, column]) or (named and named[column])]
    columns = list(cells.T[used])
    if named:
        named = [named[column] for column in used]
    if stage:
        named = [*(named or map(str, range(1, len(columns) + 1))), stage.name]
        columns.append(stage.values)
    return columns, named


def _filled_up(line: Line, width: int) -> Line:
    """A row with the empty fields at its end, if it needs those to be as wide as the header."""
    missing = width - len(line.fields)
    return line._replace(fields=line.fields + [""] * missing) if 0 < missing <= line.blanks else line


def _words_of(comment: str) -> list[str]:
    return [] if "=" in comment else re.findall(r"[^\s,;]+", comment.lstrip("#/% "))


def _comment_with(source: Source, words: list[str] | None) -> str:
    """The comment that has these words, or nothing."""
    return next((line.comment for line in source.lines if words and _words_of(line.comment) == words), "")


def _repeats_of(header: Line | None, filled: list[Line]) -> list[int]:
    """The numbers of the lines that are the header, if it stands more than once."""
    if header is None:
        return []
    titles = list(map(names.plain, header.fields))
    found = [line.number for line in filled if _is_title(line, titles)]
    return found if len(found) > 1 else []


def holds_points(source: Source, objectives: int) -> bool:
    """Whether any line could be a point."""
    filled = [line for line in source.lines if line.fields]
    return _first_point(filled, objectives, has_separator=bool(source.separator)) is not None


def _first_point(filled: list[Line], objectives: int, has_separator: bool) -> int | None:
    """The index of the first line that is a point, and not a title or a header."""
    for index, line in enumerate(filled):
        if _is_data(line.fields, objectives):
            return index
        # A row of the table is a point if it has enough numbers, however much text it has too.
        if _is_in_table(line, filled[-1], has_separator) and _count_numbers(line.fields) >= objectives:
            return index
    return None


def _is_in_table(line: Line, last: Line, has_separator: bool) -> bool:
    """Whether a line is as wide as the file's last. With a separator it may be shorter, by empty cells at its end."""
    width = len(last.fields) + last.blanks
    if has_separator:
        return width / 2 < len(line.fields) <= width
    return len(line.fields) == width


def _count_numbers(fields: list[str]) -> int:
    return sum(bool(_NUMERIC.fullmatch(field)) for field in fields)


def _is_data(fields: list[str], objectives: int) -> bool:
    """Tell the first point from a title. A damaged first point must count as a point, to be refused."""
    numeric = _count_numbers(fields)
    if len(fields) <= objectives:
        titled = len(fields) > 1 and re.fullmatch(r"(?i)(?!nan$|inf)[^\W\d]{3,}:?", fields[0])  # as in "Results 2024"
        return not titled and (2 * numeric >= len(fields) or (numeric > 0 and len(fields) == objectives))
    return numeric >= objectives and 3 * numeric >= len(fields) - 1


def _is_title(line: Line, titles: list[str]) -> bool:
    """Whether a line repeats the header. For speed, its last field is compared first."""
    return names.plain(line.fields[-1]) == titles[-1] and list(map(names.plain, line.fields)) == titles


def _numbers_columns(line: Line) -> bool:
    """Whether a row numbers the columns from 0 or 1, as pandas does. Some columns, such as `run`, may have names."""
    numbered = [field for field in line.fields if field and not names.role_of(field)]
    if len(numbered) < 2:
        return False
    return any(numbered == list(map(str, range(first, first + len(numbered)))) for first in (0, 1))


def _is_no_point(source: Source, line: Line, rest: list[Line], expected: Expected, what: str) -> bool:
    """Whether a row that looks like a header or a count is one. If it would do as a point too, the error asks."""
    alike = [other.fields for other in rest if len(other.fields) == len(line.fields)]
    if not all(field.isdecimal() for field in line.fields) or len(line.fields) != expected.objectives:
        return True
    if not alike:
        return len(rest[0].fields) > len(line.fields)
    try:
        point, others = np.array(line.fields, np.float64), np.array(alike, np.float64)
    except ValueError:
        return True
    leads = (others - point) * np.where(expected.maximise, -1, 1)
    if (leads <= 0).all(axis=1).any() or not all(expected.could_be(j, point[j : j + 1]) for j in range(len(point))):
        return True
    raise source.error(f"{' '.join(line.fields)!r} could be {what} or a point; give --header or --no-header", line)


def _count_lines(source: Source, rows: list[Line], expected: Expected, has_header: bool | None) -> dict[int, int]:
    """The lines that say how many points follow, each with its count. There is one for the file, or one per run."""
    counts: dict[int, int] = {}
    start = 0
    while start < len(rows) and len(rows[start].fields) <= 2:
        fields = rows[start].fields
        if fields in (["0"], ["0", str(expected.objectives)]) and len(rows) > 1:  # a run without a point
            counts[rows[start].number] = 0
            start += 1
            continue
        if start + 1 == len(rows):
            break
        if not all(field.isdecimal() and len(field) < 12 for field in fields) or len(rows[start + 1].fields) < 2:
            break
        numbers = list(map(int, fields))
        left = len(rows) - start - 1
        if len(numbers) == 1:
            found = len(list(itertools.takewhile(lambda line: len(line.fields) > 1, rows[start + 1 :])))
            if numbers[0] != found and (counts or numbers[0] != expected.objectives):
                raise source.error(f"says that {numbers[0]:,} points follow, but {found:,} do", rows[start])
        else:
            # The line gives the numbers of points and of objectives, in either order.
            if expected.objectives not in numbers:
                return {}
            found = numbers[0] if numbers[1] == expected.objectives else numbers[1]
            if found > left:
                return {}
        counts[rows[start].number] = found
        start += found + 1
    if start != len(rows) or not any(counts.values()):
        return {}
    return counts if has_header or _is_no_point(source, rows[0], rows[1:], expected, "a count of points") else {}


def _header(source: Source, above: list[Line], point: Line, expected: Expected) -> Line | None:
    """The row above the points that names the columns. The other rows there are titles."""
    for line in reversed(above):
        roles = [names.role_of(field) for field in line.fields]
        if len(names.objective_series(line.fields)) > 1 or (source.separator and len(roles) > 1 and "run" in roles):
            return line
    if not above or not 0 <= len(point.fields) - len(above[-1].fields) <= 1:
        return None
    # Between spaces a title may well have as many words as there are columns.
    fits = len(above[-1].fields) == len(point.fields) or len(above[-1].fields) >= expected.objectives
    return above[-1] if fits and (source.separator or _tells(above[-1].fields, point, expected)) else None


def _header_in_comment(source: Source, point: Line, expected: Expected) -> list[str] | None:
    """The names in a comment, as numpy.savetxt writes its header."""
    found = None
    for line in source.lines:
        words = _words_of(line.comment)
        if len(words) != len(point.fields) or any(map(_NUMERIC.fullmatch, words)) or not _tells(words, point, expected):
            continue
        if line.number < point.number:
            found = words
        elif names.series(words) != names.series(found or []):
            raise source.error("the columns are named anew here; give every run the same ones", line)
    return found


def _tells(words: list[str], point: Line, expected: Expected) -> bool:
    """Whether words say something about the columns that their order does not."""
    numbered = any(len(members) > 1 for members in names.series(words).values())
    return (
        numbered
        or any(names.matches(expected.names, words))
        or (len(point.fields) > expected.objectives and any(map(names.role_of, words)))
    )


def _cells(source: Source, rows: list[Line], header: list[str] | None) -> np.ndarray:
    width = len(rows[0].fields)
    may_lack_solution = bool(header and source.separator and names.role_of(header[-1]) == "solution")
    if header and may_lack_solution and width == len(header) - 1:
        width += 1
    if header and width != len(header) and (width != len(header) + 1 or rows[0].fields[0] not in ("0", "1")):
        raise source.error(f"the header has {len(header)} columns, but this row {width}", rows[0])
    cells = np.full((len(rows), width), "", object)
    for index, line in enumerate(rows):
        if len(line.fields) != width and not (may_lack_solution and len(line.fields) == width - 1):
            raise source.error(f"expected {width} values like the rows above, not {len(line.fields)}", line)
        cells[index, : len(line.fields)] = line.fields
    return cells
