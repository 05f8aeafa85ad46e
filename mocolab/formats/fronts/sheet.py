"""What every format of fronts is read into: a table whose columns have no meaning yet."""

import itertools
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np
import numpy.typing as npt

from mocolab.errors import InputError, shortened
from mocolab.formats.text import NUMBER, refuse_grouping
from mocolab.result import Senses

Array = npt.NDArray[Any]


class Expected(NamedTuple):
    """What is known about the instance that a file should belong to."""

    objectives: int
    size: int
    maximise: Senses
    digest: str = ""
    encoding: str = ""  # `encoding` and `usual` are unknown where the instance's plug-in is not loaded
    usual: Array | None = None  # the objective values of some random solutions
    names: tuple[str, ...] = ()
    is_timed: bool = False  # the budget is a time, so a column may give seconds
    problem: Any = None  # the instance, unless its plug-in is not loaded

    def could_be(self, objective: int, values: Array) -> bool:
        """Whether any of the values is near those of random solutions in an objective. True if those are unknown."""
        if self.usual is None or not len(self.usual):
            return True
        low, high = self.usual[:, objective].min(), self.usual[:, objective].max()
        return bool(((2 * low - high <= values) & (values <= 2 * high - low)).any())


class Gap(NamedTuple):
    """Empty lines and comments between two rows."""

    line: int
    signs: frozenset[str]  # the first characters of its lines: `#`, `%`, `/`, or "" for an empty line
    has_label: bool  # whether one of its lines names a run


class Doubt(NamedTuple):
    """A line that allows two readings of the runs, unless a column or a flag tells them apart."""

    line: int
    message: str


@dataclass(frozen=True)
class Sheet:
    """Columns of text or of numbers, all of one length."""

    name: str
    columns: list[Array]
    lines: Array  # where each row stands in the file
    blocks: Array  # for each row, a count of the gaps before it
    header: list[str] | None = None
    unit: str = "line"
    separator: str | None = None
    stray_gaps: bool = False  # in this form of file a gap need not end a run
    blank_gaps: bool = False  # every gap is only an empty line
    part: str = ""  # the name of a workbook's sheet, or of an array
    notes: list[str] = field(default_factory=list)
    guessed_encoding: bool = False  # the code page was guessed, so letters beyond ASCII may be wrong
    guessed_stages: bool = False  # the last column is made of comments that may name stages, or else whole runs
    empty_runs: tuple[int, ...] = ()  # the lines that stand for runs without a point
    gaps: tuple[Gap, ...] = ()  # empty where something else says where runs begin
    doubt: Doubt | None = None
    stated_evaluations: Array | None = None  # for each row, after how many a comment says that it was written

    def __len__(self) -> int:
        return len(self.lines)

    def only(self, rows: Array) -> Self:
        """The sheet with only some of its rows."""
        columns = [column[rows] for column in self.columns]
        stated = None if self.stated_evaluations is None else self.stated_evaluations[rows]
        return replace(
            self, columns=columns, lines=self.lines[rows], blocks=self.blocks[rows], stated_evaluations=stated
        )

    def place(self, row: int | None = None) -> str:
        place = f"{self.name}, {shortened(self.part)!r}" if self.part else self.name
        return place if row is None else f"{place}, {self.unit} {self.lines[row]}"

    def error(self, message: str, row: int | None = None) -> InputError:
        return InputError(f"{self.place(row)}: {message}")

    def refusal(self, doubt: Doubt) -> InputError:
        return InputError(f"{self.place()}, {self.unit} {doubt.line}: {doubt.message}")

    def title(self, column: int) -> str:
        """What to call a column in a message."""
        name = self.header[column] if self.header else ""
        return f"column {shortened(name, 30)!r}" if name else f"column {column + 1}"

    def words(self, column: int) -> Array:
        """A column as text."""
        cells = self.columns[column]
        return cells if cells.dtype == object else np.array([as_text(cell) for cell in cells.tolist()], object)

    def whole_numbers(self, columns: list[int]) -> Array | None:
        """Some columns as integers, or None if they hold anything but whole numbers."""
        try:
            values = np.column_stack([self.columns[column].astype(np.float64) for column in columns])
        except ValueError:
            return None
        return values.astype(np.int64) if ((abs(values) < 2**53) & (values == np.rint(values))).all() else None

    def numbers(self, columns: list[int]) -> Array:
        """Some columns as finite numbers, with either decimal mark."""
        cells = np.column_stack([self.columns[column] for column in columns])
        if cells.dtype != object and np.isfinite(cells).all():
            return cells.astype(np.float64)
        tokens = [as_text(cell) for cell in cells.ravel().tolist()]
        width = len(columns)
        commas = [index for index, token in enumerate(tokens) if "," in token]
        points = [index for index, token in enumerate(tokens) if "." in token]
        if commas and points:
            raise self.error("numbers use both '.' and ','; use one decimal mark, and no grouping", commas[0] // width)
        # Semicolons go with decimal commas, so there it is a point that may mark thousands.
        doubtful = points if self.separator == ";" else commas
        if doubtful:
            refuse_grouping([tokens[index] for index in doubtful], self.place(doubtful[0] // width))
        plain = (token.replace(",", ".").replace("−", "-") for token in tokens)
        values = np.array([float(token) if NUMBER.fullmatch(token) else np.nan for token in plain])
        is_wrong = ~np.isfinite(values)
        if is_wrong.any():
            first = int(is_wrong.argmax())
            raise self.error(f"expected a finite number, not {shortened(tokens[first])!r}", first // width)
        return values.reshape(-1, width)


def empty_run(name: str, part: str = "") -> Sheet:
    """The sheet for a worksheet or an array that stands for a run without a point."""
    return Sheet(name, [], np.zeros(0, int), np.zeros(0, int), unit="row", part=part, empty_runs=(1,))


def as_text(cell: object) -> str:
    """A cell of a workbook or an array, as a text file would have it."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53 else str(cell).strip()


def some_words(words: Array) -> str:
    """The first few distinct words of a column, for a message."""
    distinct = list(itertools.islice(dict.fromkeys(words), 6))
    shown = ", ".join(shortened(word, 30) for word in distinct[:5])
    return f"{shown}, ..." if len(distinct) > 5 else shown


def rounding(values: Array) -> Array:
    """How far each value may lie from what it stands for, judged by the digits that were saved."""
    size = np.maximum(abs(values), 1e-200)
    leading = 10.0 ** np.floor(np.log10(size))
    error = 1e-9 * size
    decimal_units = [10.0**-places for places in range(13)]
    significant_units = [leading * 10.0**-places for places in range(3, 9)]
    for units in (decimal_units, significant_units):
        for unit in units:
            if (abs(values - np.rint(values / unit) * unit) <= 1e-13 * size).all():
                error = np.maximum(error, 0.500001 * unit)
                break
    if (values.astype(np.float32) == values).all() and ((values % 1).any() or size.max() > 2**24):
        error = np.maximum(error, 1e-6 * size)
    return np.asarray(error)
