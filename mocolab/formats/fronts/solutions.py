"""The solutions that stand beside a front's values."""

import re

import numpy as np

from mocolab.formats.fronts.sheet import Array, Expected, Sheet

_LIST = re.compile(r"[\[(]?\s*-?\d+(\.0*)?([\s,;-]+\d+(\.0*)?){2,}\s*[\])]?")


def is_packed(sheet: Sheet, column: int, expected: Expected) -> bool:
    """Whether each cell of a column holds a whole solution, as a list or a string of bits."""
    cells = sheet.columns[column]
    if cells.dtype != object:
        return False
    if _LIST.fullmatch(cells[0]) and len(_split(cells[0])) >= min(expected.size, 5):
        return True
    is_long = len(cells[0]) > 15 or len(cells[0]) == expected.size > 3
    return is_long and all(len(cell) == len(cells[0]) and not cell.strip("01") for cell in cells)


def could_be_spread(sheet: Sheet, columns: list[int], expected: Expected) -> bool:
    """Whether some columns hold a solution between them, a position each."""
    first = sheet.only(np.arange(min(len(sheet), 50))).whole_numbers(columns)
    if first is None or expected.encoding in ("integer", "mixed"):
        return first is not None
    ordered = np.sort(first, axis=1)
    is_permutation = ordered.min() in (0, 1) and (np.diff(ordered) == 1).all()
    return bool(is_permutation or np.isin(first, (0, 1)).all())


def filled_rows(sheet: Sheet, columns: list[int]) -> Array:
    """For each row, whether it has a solution in some columns. Only one that is packed into a cell may be left out."""
    if len(columns) != 1:
        return np.ones(len(sheet), bool)
    return np.asarray(sheet.words(columns[0]) != "")


def read(sheet: Sheet, columns: list[int], expected: Expected) -> tuple[Array | None, str]:
    """The solutions in some columns, or None if they are left out, and a note on them. Permutations count from 0."""
    if not expected.encoding:
        return None, "solutions, left out because the instance's plug-in is not loaded"
    if len(columns) > 1:
        rows = np.column_stack([sheet.words(column) for column in columns]).tolist()
    else:
        cells = sheet.words(columns[0])
        if expected.encoding != "binary" and not cells[0].strip("01"):
            return None, "solutions in an encoding of their own, left out"
        rows = list(map(_split, cells))
    solutions = np.empty((len(rows), expected.size), np.int32)
    for index, row in enumerate(rows):
        if expected.encoding == "permutation" and len(row) == expected.size + 1 and row[0] == row[-1]:
            row = row[:-1]  # a tour that is written out back to its start
        advice = "check the instance, or give --no-solutions"
        if len(row) != expected.size:
            raise sheet.error(
                f"the solution has {len(row):,} positions, but the instance {expected.size:,}; {advice}", index
            )
        try:
            numbers = np.array([{"true": "1", "false": "0"}.get(word.lower(), word) for word in row], np.float64)
        except ValueError:
            numbers = np.array([np.nan])
        if not ((abs(numbers) < 2**31) & (numbers == np.rint(numbers))).all():
            raise sheet.error(f"the solution does not consist of whole numbers; {advice}", index)
        solutions[index] = numbers
    if expected.encoding == "permutation" and solutions.min() == 1:
        return solutions - 1, "solutions, counting from 1"
    return solutions, "solutions"


def _split(cell: str) -> list[str]:
    cell = re.sub(r"np\.\w+\(", "", cell)  # numpy 2 prints a list of its numbers as [np.int64(4), ...]
    return list(cell) if cell.isdecimal() else re.findall(r"(?:(?<![\d.])-)?[\w.]+", cell)
