"""Sets of objective vectors: plain text with runs set apart by blank or `#` lines, or CSV."""

import csv
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt

from mocolab.errors import shortened
from mocolab.formats.text import NUMBER, Text, rows_as_text

_RUN_COLUMNS = ("run", "seed", "set")
_NOT_FINITE = re.compile(r"(?i)[+-]?(nan|inf|infinity|na|#n/a)")


class _Row(NamedTuple):
    fields: list[str]
    offset: int
    block: int  # counts the gaps before it


def read(text: Text, objectives: int) -> list[npt.NDArray[Any]]:
    """The runs in a file, each an array of points.

    In a file with a header, a column named run, seed or set tells the runs apart, and blank rows mean nothing.
    """
    separator = _separator(text)
    rows = _rows(text, separator)
    first = next((index for index, row in enumerate(rows) if _is_data(row, objectives)), None)
    if first is None:
        raise text.error(f"found no row of {objectives} numbers")
    data, width = rows[first:], len(rows[first].fields)
    header = _header(text, rows[:first], data[0], separator)
    for row in data:
        if len(row.fields) != width:
            raise text.error(f"expected {width} values like the rows above, not {len(row.fields)}", row.offset)
    run_column = next((header.index(name) for name in _RUN_COLUMNS if name in header), None)
    columns = _objective_columns(text, header, run_column, data, objectives)
    points = _numbers(text, data, columns, separator)
    # Several instances, algorithms or budgets in one file would be pooled without a word.
    for column in {"instance", "algorithm", "budget"}.intersection(header):
        if len({row.fields[header.index(column)] for row in data}) > 1:
            raise text.error(f"the file holds more than one {column}; split it", data[0].offset)
    if run_column is not None:
        keys: list[Any] = [row.fields[run_column] for row in data]
    else:
        keys = [0 if header and separator else row.block for row in data]
    runs: dict[Any, list[int]] = {}
    for index, key in enumerate(keys):
        runs.setdefault(key, []).append(index)
    return [points[indices] for indices in runs.values()]


def _header(text: Text, above: list[_Row], point: _Row, separator: str | None) -> list[str]:
    """The names of the columns, if a row above the points gives them. The other rows there are titles."""
    lowered = [[field.lower() for field in row.fields] for row in above]
    for names in reversed(lowered):
        if "f1" in names or (separator and len(names) > 1 and set(names) & set(_RUN_COLUMNS)):
            if len(names) != len(point.fields):
                raise text.error(f"the header has {len(names)} columns, but this row {len(point.fields)}", point.offset)
            return names
    return lowered[-1] if lowered and len(lowered[-1]) == len(point.fields) else []


def _separator(text: Text) -> str | None:
    """Judged by the last row, since titles and headers come first. None stands for any space."""
    tail = [line for line in text.content[-100_000:].split("\n") if re.search(r"\d", line) and line.strip()[0] != "#"]
    last = tail[-1].strip() if tail else ""
    if ";" in last:
        return ";"
    if "\t" in last and not re.search(r",\s", last):
        return "\t" if re.search(r"[A-Za-z]{2}", last) else None
    spaced_decimals = len(last.split()) > 1 and all(
        NUMBER.fullmatch(f.replace(",", ".", 1)) and f[-1] != "," for f in last.split()
    )
    return "," if "," in last and not spaced_decimals else None


def _rows(text: Text, separator: str | None) -> list[_Row]:
    rows: list[_Row] = []
    block = end = 0
    for line in text.lines():
        block += text.content.count("\n", end, line.start()) > 1
        end = line.end()
        try:
            fields = (
                next(csv.reader([line[0]], delimiter=separator, skipinitialspace=True))
                if separator
                else line[0].split()
            )
        except csv.Error as error:
            raise text.error(f"cannot read the row: {error}", line.start()) from None
        fields = [field.strip().strip('"').strip() for field in fields]
        while fields and not fields[-1]:
            fields.pop()
        if not fields or (line[0].startswith("#") and not _NOT_FINITE.fullmatch(fields[0])):
            block += 1
        else:
            rows.append(_Row(fields, line.start(), block))
    return rows


def _is_data(row: _Row, objectives: int) -> bool:
    """Tell the first point from a title. A damaged first point must count as a point, to be refused."""
    plain = [field.replace("−", "-").replace(",", "").replace(".", "") for field in row.fields]
    numeric = sum(
        bool(re.fullmatch(r"[+-]?\d+([eE][+-]?\d+)?", field) or _NOT_FINITE.fullmatch(field)) for field in plain
    )
    if len(plain) <= objectives:
        return 2 * numeric >= len(plain) or (numeric > 0 and len(plain) == objectives)
    return numeric >= objectives and 2 * numeric >= len(plain)


def _objective_columns(
    text: Text, header: list[str], run_column: int | None, data: list[_Row], objectives: int
) -> list[int]:
    named = [f"f{j}" for j in range(1, objectives + 1)]
    if set(named) <= set(header) and f"f{objectives + 1}" not in header:
        return [header.index(name) for name in named]
    columns = [column for column in range(len(data[0].fields)) if column != run_column]
    numbered = (
        len(data) > 1 and all(row.fields[columns[0]] == str(n) for n, row in enumerate(data, 1)) if columns else False
    )
    if numbered and len(columns) == objectives + 1:
        return columns[1:]
    if len(columns) != objectives:
        found = f"{len(columns)} values in {shortened(' '.join(data[0].fields))!r}"
        raise text.error(
            f"the instance has {objectives} objectives, but there are {found}; head their columns f1, f2, ...",
            data[0].offset,
        )
    return columns


def _numbers(text: Text, data: list[_Row], columns: list[int], separator: str | None) -> npt.NDArray[Any]:
    cells = [(row.fields[column], row.offset) for row in data for column in columns]
    commas, points = ([cell for cell in cells if mark in cell[0]] for mark in ",.")
    if commas and points:
        raise text.error("numbers use both '.' and ','; use one decimal mark, and no grouping", commas[0][1])
    # Semicolons go with decimal commas, so there it is a point that may mark thousands.
    if doubtful := points if separator == ";" else commas:
        text.refuse_grouping([token for token, _ in doubtful], doubtful[0][1])
    return np.array([text.number(token.replace(",", "."), offset) for token, offset in cells]).reshape(len(data), -1)


def write(runs: Iterable[npt.NDArray[Any]]) -> str:
    """Runs set apart by blank lines, as moocore and eaf read them."""
    return "\n".join(rows_as_text(points) for points in runs)
