"""A table in each of its formats."""

import dataclasses
import html
import itertools
import json
from collections.abc import Callable

from mocolab.analysis.tables.contents import Contents, Entry, Row
from mocolab.analysis.tables.grid import Grid, Shown, grid_of
from mocolab.analysis.tables.latex import NEEDS_BOOKTABS, guarded_row, latex_label, latex_table, latex_text
from mocolab.analysis.tables.markdown import markdown_text, pipe_table
from mocolab.analysis.tables.terminal import lay_out
from mocolab.errors import InputError, unknown
from mocolab.formats.csv_rows import csv_lines

_LATEX_LETTERS, _LATEX_LINES = 88, 56  # what fits a page, in small type
_LATEX_NARROWEST_COLUMN = 9  # in letters


def render(table: Contents, format: str, width: int) -> str:
    """The table as a string that ends in a newline."""
    renderers: dict[str, Callable[[Contents], str]] = {
        "text": lambda table: _text(table, width),
        "markdown": _markdown,
        "latex": _latex,
        "csv": _csv,
        "json": lambda table: json.dumps(dataclasses.asdict(table), indent=1, ensure_ascii=False) + "\n",
        "html": as_html,
    }
    if format not in renderers:
        raise InputError(unknown("format", format, renderers))
    return renderers[format](table)


def _text(table: Contents, width: int) -> str:
    """Each cell begins with a space or with the star of the best, which saves a gap between columns."""

    def lines(shown: Shown) -> list[str]:
        star = "*" if shown.best else " "
        first = f"{star}{shown.centre} {shown.mark}".rstrip()
        return [first, *(f" {part}" for part in (shown.spread, *shown.notes) if part)]

    grid = grid_of(table)
    body = [(side, list(map(lines, cells))) for side, cells in grid.body]
    footer = [(title, [f" {cell}" for cell in cells]) for title, cells in grid.footer]
    heads = [f" {head}" for head in grid.heads]
    return lay_out(grid.titles, heads, body, footer, f"{table.caption} * marks the best.", width)


def _cells(
    grid: Grid, escape: Callable[[str], str], cell: Callable[[Shown], str]
) -> tuple[list[str], list[list[str]], list[list[str]]]:
    """The head, body and foot of a table in a markup language."""
    head = list(map(escape, grid.titles + grid.heads))
    body = [[*map(escape, side), *map(cell, cells)] for side, cells in grid.body]
    foot = [[title, "", *cells] for title, cells in grid.footer]
    return head, body, foot


def _joined(*parts: str) -> str:
    return " ".join(part for part in parts if part)


def _markdown(table: Contents) -> str:
    def cell(shown: Shown) -> str:
        centre = markdown_text(shown.centre)
        return _joined(f"**{centre}**" if shown.best else centre, shown.spread, shown.mark, *shown.notes)

    head, body, foot = _cells(grid_of(table), markdown_text, cell)
    return f"{pipe_table(head, body + foot)}\n{markdown_text(table.caption)} The best is in bold.\n"


def as_html(table: Contents, link: Callable[[Row, str], str] | None = None) -> str:
    """`link` gives the address that an algorithm's cell in a row leads to."""

    def cell(shown: Shown) -> str:
        text = f"<strong>{shown.centre}</strong>" if shown.best else shown.centre
        if shown.mark:
            text += f"<sup>{shown.mark.replace('-', '−')}</sup>"
        if small := _joined(shown.spread, *shown.notes):
            text += f" <small>{small}</small>"
        address = link(*shown.origin) if link and shown.origin and text else ""
        return f'<a href="{html.escape(address)}">{text}</a>' if address else text

    head, body, foot = _cells(grid_of(table), html.escape, cell)
    lines = ["<table>", f"<caption>{html.escape(table.caption)} The best is in bold.</caption>"]
    for section, tag, rows in (("thead", "th", [head]), ("tbody", "td", body), ("tfoot", "td", foot)):
        lines.append(f"<{section}>")
        for row in rows:
            cells = "".join(f"<{tag}>{text}</{tag}>" for text in row)
            lines.append(f"<tr>{cells}</tr>")
        lines.append(f"</{section}>")
    return "\n".join([*lines, "</table>", ""])


def _latex(table: Contents) -> str:
    """A table that is too wide or too long for a page comes in parts. Only the first has the whole caption."""
    grid = grid_of(table, in_print=True)
    column_groups = _latex_column_groups(grid)
    lines_per_row = 2 + max(len(shown.notes) for _, cells in grid.body for shown in cells)
    rows_per_part = _LATEX_LINES // lines_per_row
    parts: list[str] = []
    for columns, start in itertools.product(column_groups, range(0, len(grid.body), rows_per_part)):
        chosen = slice(columns[0], columns[-1] + 1)
        stop = start + rows_per_part
        body = [(side, cells[chosen]) for side, cells in grid.body[start:stop]]
        has_last_row = stop >= len(grid.body)
        footer = [(title, cells[chosen]) for title, cells in grid.footer] if has_last_row else []
        if parts:
            caption = "The table before, continued."
            number = str(len(parts) + 1)
        else:
            caption = table.caption_in_print or table.caption
            number = ""
        label = latex_label(*table.experiments, table.indicator, table.by or "", number)
        parts.append(_latex_part(Grid(grid.titles, grid.heads[chosen], body, footer), caption, label))
    return "".join(parts)


def _latex_column_groups(grid: Grid) -> list[list[int]]:
    """The columns' indices, in consecutive groups that each fit the width of a page."""
    room = _LATEX_LETTERS - max(len(side[0]) for side, _ in grid.body)
    groups: list[list[int]] = []
    used = 0
    for column, head in enumerate(grid.heads):
        width = max(len(head), _LATEX_NARROWEST_COLUMN)
        if not groups or used + width > room:
            groups.append([])
            used = 0
        groups[-1].append(column)
        used += width
    return groups


def _latex_part(grid: Grid, caption: str, label: str) -> str:
    """One LaTeX table. A cell takes two lines, so that seven algorithms fit a page."""

    def cell(shown: Shown) -> str:
        text = shown.centre.replace("~", r"$\sim$")
        if shown.best:
            text = rf"\textbf{{{text}}}"
        if shown.mark:
            text += f"$^{{{shown.mark}}}$"
        return text

    head, body, foot = _cells(grid, latex_text, cell)
    rows = []
    for (side, shown), cells in zip(grid.body, body, strict=True):
        rows.append(guarded_row(cells))
        spreads = [one.spread for one in shown]
        notes = itertools.zip_longest(*(one.notes for one in shown), fillvalue="")
        no_titles = [""] * len(side)
        rows += [[*no_titles, *parts] for parts in (spreads, *notes) if any(parts)]
    return NEEDS_BOOKTABS + latex_table(
        head,
        rows,
        foot,
        alignment="l" * len(head),
        caption=f"{caption} The best is in bold.",
        label=label,
        font_size=r"\scriptsize",
        shrinks_to_fit=True,
    )


def _csv(table: Contents) -> str:
    entries = [(row, entry) for row in table.rows for entry in row.entries.values()]
    ranks = {ranking.budget: ranking.mean_ranks for ranking in table.rankings}
    head = ["instance", "problem", "size", "budget", "algorithm", "runs", "mean", "std", "p_value", "verdict"]
    if table.shows_median:
        head += ["median", "iqr"]
    if table.shows_effect:
        head.append("effect")
    if any(entry.empty for _, entry in entries):
        head.append("empty")
    if table.ranking:
        head.append("mean_rank")
    if any(entry.short for _, entry in entries):
        head.append("short")
    if not all(entry.exact for _, entry in entries):
        head.append("exact")

    def fields(row: Row, entry: Entry) -> list[object]:
        values = vars(row) | vars(entry)
        values["mean_rank"] = ranks.get(row.budget, {}).get(entry.algorithm)
        values["instance"] = table.rename.get(row.instance, row.instance)
        values["algorithm"] = table.rename.get(entry.algorithm, entry.algorithm)
        if entry.needs:
            values["verdict"] = "too few"
        return [values[key] for key in head]

    return "".join(csv_lines(head, itertools.starmap(fields, entries)))
