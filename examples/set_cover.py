"""Set covering, from vOptLib's files:  mocolab run --plugin examples/set_cover.py -p setcover:2scp41A.txt ..."""

from pathlib import Path

import numpy as np

import mocolab


def total_costs(chosen, costs, covers, by_price):
    totals = np.zeros(len(costs))
    for column in np.flatnonzero(chosen):
        totals += costs[:, column]
    return totals


@mocolab.compiled(allocates=True)
def cover_counts(chosen, covers):
    counts = np.zeros(covers.shape[1], np.int64)
    for column in np.flatnonzero(chosen):
        counts += covers[column]
    return counts


def uncovered_rows(chosen, costs, covers, by_price):
    """The violation. The search itself has to find columns for these rows."""
    return (cover_counts(chosen, covers) == 0).sum()


def drop_redundant(chosen, costs, covers, by_price):
    """The repair: drop every column that is not the only one on some row, the dearest first."""
    counts = cover_counts(chosen, covers)
    for column in by_price:
        if chosen[column] and not (covers[column] & (counts == 1)).any():
            chosen[column] = 0
            counts -= covers[column]


@mocolab.family("setcover")
def set_cover(file: Path) -> mocolab.Problem:
    """Choose columns that cover every row, for the least of each cost."""
    numbers = iter(file.read_text().replace("\x1a", "").split())

    def take(count):
        taken = [int(word) for _, word in zip(range(count), numbers, strict=False)]
        if len(taken) < count:
            raise mocolab.InputError(f"{file} is cut short")
        return taken

    objectives, rows, columns = take(3)
    costs = np.reshape(take(objectives * columns), (objectives, columns))
    covers = np.zeros((columns, rows), np.bool_)
    for row in range(rows):
        covers[np.array(take(*take(1)), int) - 1, row] = True
    by_price = np.argsort(-costs.sum(axis=0), kind="stable")
    return mocolab.binary_problem(
        total_costs,
        columns,
        data=[costs, covers, by_price],
        violation=uncovered_rows,
        repair=drop_redundant,
        names=[f"cost {number}" for number in range(1, objectives + 1)],
    )
