"""An instance as a bare table, such as one of the arrays that learnt solvers are tested on. `as=` gives the family."""

import re

import numpy as np

from mocolab import limits
from mocolab.compiler.decorators import Array
from mocolab.errors import InputError, located, shortened
from mocolab.formats.file_settings import FileSettings
from mocolab.formats.text import NUMBER, Text
from mocolab.problems import CVRP, TSP, Knapsack, Problem
from mocolab.problems.numbers import distances_between, finite

SETTINGS = ("capacity",)
CONTENTS = {"tsp": "cities' coordinates", "knapsack": "items with a weight and profits", "cvrp": "places with demands"}
ROWS = {
    "tsp": "a city's x and y for each objective",
    "knapsack": "an item's weight and profits",
    "cvrp": "a place's x, y and demand, the depot's first",
}


def read(text: Text, settings: FileSettings) -> Problem:
    table = numbers_of(text)
    with located(text.name):
        problem = from_array(table, settings)
    problem.notes += _notes_on_header(text, problem.family)
    return problem


def _notes_on_header(text: Text, family: str) -> tuple[str, ...]:
    """A note if a table begins with names, since its columns are taken by position whatever they are called."""
    first_line = text.content.lstrip().partition("\n")[0].strip()
    if all(map(NUMBER.fullmatch, re.findall(r"[^\s;,]+", first_line))):
        return ()
    return (f"the line {shortened(first_line)!r} is skipped, and each row is read as {ROWS[family]}, in that order",)


def numbers_of(text: Text) -> Array:
    """A text's numbers, with a row per line. A first line of fewer numbers, which gives the size, is skipped."""
    text = text.bare()
    rows = list(text.rows())
    widths = [Text("", text.content[row.start : row.stop]).count_numbers(0) for row in rows]
    if len(rows) > 2 and widths[0] < widths[1] and str(len(rows) - 1) in rows[0].fields:
        rows, widths = rows[1:], widths[1:]
    for row, width in zip(rows, widths, strict=True):
        if width != widths[0]:
            raise text.error(f"expected {widths[0]} numbers like the rows above, not {width}", row.start)
    if not rows:
        raise text.error("holds no numbers")
    numbers = text.numbers(rows[0].start, len(text.content), sum(widths), "the table")
    return numbers.reshape(len(rows), -1)


def fits(table: Array, family: str) -> bool:
    """Whether a table could be an instance of a family."""
    size, width = table.shape
    if size < 2 or not _has_width_of(family, width):
        return False
    if family == "tsp":
        return size >= TSP.smallest and width <= 2 * limits.OBJECTIVES
    if family == "knapsack":
        return width <= 1 + limits.OBJECTIVES and table.min() >= 0
    return bool(table[0, 2] == 0 and table[:, 2].min() >= 0)  # the depot has no demand


def _has_width_of(family: str, width: int) -> bool:
    return {"tsp": width > 2 and not width % 2, "knapsack": width > 2, "cvrp": width == 3}[family]


def from_array(array: Array, settings: FileSettings) -> Problem:
    """The instance of the family `as=` that an array holds. Distances are Euclidean, and not rounded."""
    if settings.family not in ROWS:
        kinds = "; ".join(f":as={family} if a row is {row}" for family, row in ROWS.items())
        raise InputError(f"an array does not say what it is; add {kinds}")
    rows = finite(array, "an instance", 2).astype(np.float64)
    size, width = rows.shape
    if not _has_width_of(settings.family, width):
        raise InputError(f"a row has {width} numbers, and should be {ROWS[settings.family]}")
    if (settings.capacity is None) != (settings.family == "tsp"):
        raise InputError("a tsp has no capacity" if settings.capacity else "the table has no capacity; add capacity=")
    if settings.capacity is None:
        TSP.check_shape(size, width // 2)
        places = tuple(np.split(rows, width // 2, axis=1))
        problem = TSP(list(map(distances_between, places)))
        problem.places = places
        return problem
    if settings.family == "knapsack":
        return Knapsack(rows[:, 1:].T, rows[:, 0], settings.capacity)
    CVRP.check_shape(size - 1, 2)
    return CVRP(distances_between(rows[:, :2]), rows[:, 2], settings.capacity, rows[:, :2])
