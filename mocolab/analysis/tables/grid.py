"""A table as rows and columns of text, either way round. Every format that is meant for reading starts from this."""

from typing import NamedTuple

from mocolab.analysis.indicators import INDICATORS
from mocolab.analysis.names import algorithm_names
from mocolab.analysis.tables.contents import Contents, Row
from mocolab.experiments.budgets import format_budget

MARKS = {"better": "+", "same": "=", "worse": "-", None: ""}
TOO_FEW = "?"


class Shown(NamedTuple):
    """An entry as pieces of text, and the row and the algorithm that it is of."""

    centre: str = ""
    spread: str = ""
    mark: str = ""
    notes: tuple[str, ...] = ()
    best: bool = False
    origin: tuple[Row, str] | None = None


class Grid(NamedTuple):
    """Each row of the body has a text under each of the `titles`, and a cell under each of the `heads`."""

    titles: list[str]
    heads: list[str]
    body: list[tuple[list[str], list[Shown]]]
    footer: list[tuple[str, list[str]]]


def grid_of(table: Contents, in_print: bool = False) -> Grid:
    names = list(algorithm_names(table.algorithms, table.rename, in_print).values())
    sides = [[table.rename.get(row.instance, row.instance), format_budget(row.budget)] for row in table.rows]
    cells, footer = [[_show(table, row, label) for label in table.algorithms] for row in table.rows], _footer(table)
    if not table.transposed:
        return Grid(["instance", "budget"], names, list(zip(sides, cells, strict=True)), footer)
    is_one_budget = len({budget for _, budget in sides}) == 1
    heads = [side[0] if is_one_budget else ", ".join(side) for side in sides] + [title for title, _ in footer]
    columns = [*cells, *(list(map(Shown, texts)) for _, texts in footer)]
    body = [([name], [column[index] for column in columns]) for index, name in enumerate(names)]
    return Grid(["algorithm" + f", at {sides[0][1]}" * is_one_budget], heads, body, [])


def scientific(value: float, digits: int) -> str:
    """As in 9.180e7."""
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{mantissa}e{int(exponent)}" if value else "0"


def shown_number(indicator: str, value: float) -> str:
    return f"{value:.4f}" if INDICATORS[indicator].is_share else scientific(value, 4)


def _show(table: Contents, row: Row, label: str) -> Shown:
    if not (entry := row.entries.get(label)):
        return Shown()
    centre, spread = (entry.median, entry.iqr) if table.shows_median else (entry.mean, entry.std)
    notes = [f"A={entry.effect:.2f}"] if table.shows_effect and entry.effect is not None else []
    notes += [f"n={entry.runs}"] * (entry.runs < (entry.planned if table.by else table.most_runs))
    notes += [f"{entry.empty} empty"] * bool(entry.empty) + [f"{entry.short} short"] * bool(entry.short)
    mark = TOO_FEW if entry.needs else MARKS[entry.verdict]
    if centre is None:
        return Shown("inf" * bool(entry.runs), "", mark, tuple(notes), False, (row, label))
    number = "~" * (not entry.exact) + shown_number(table.indicator, centre)
    deviation = "" if spread is None else f"({scientific(spread, 2)})"
    return Shown(number, deviation, mark, tuple(notes), entry.best, (row, label))


def _footer(table: Contents) -> list[tuple[str, list[str]]]:
    rows = []
    if table.counts:
        rows.append(("+/=/-", ["/".join(map(str, table.counts.get(label, ()))) for label in table.algorithms]))
    for ranking in (ranking for ranking in table.rankings if ranking.rows):
        title = "mean rank" + f" {format_budget(ranking.budget or 0)}" * (len(table.rankings) > 1)
        ranks = ranking.mean_ranks
        rows.append((title, [f"{ranks[label]:.2f}" if label in ranks else "" for label in table.algorithms]))
    return rows
