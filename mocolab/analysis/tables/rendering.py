"""A table in each of its formats."""

import dataclasses
import html
import itertools
import json
import re
from collections.abc import Callable

from mocolab.analysis.tables.contents import Contents, Entry, Row
from mocolab.analysis.tables.grid import Grid, Shown, grid_of
from mocolab.analysis.tables.latex import latex_label, latex_text
from mocolab.analysis.tables.terminal import lay_out
from mocolab.errors import InputError, unknown
from mocolab.formats.csv_rows import csv_lines

_LATEX_LETTERS, _LATEX_LINES = 88, 56  # what fits a page, in small type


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
        first = f"{'*' if shown.best else ' '}{shown.centre} {shown.mark}".rstrip()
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
    body = [[*map(escape, side), *map(cell, cells)] for side, cells in grid.body]
    return list(map(escape, grid.titles + grid.heads)), body, [[title, "", *cells] for title, cells in grid.footer]


def _joined(*parts: str) -> str:
    return " ".join(part for part in parts if part)


def markdown_text(text: str) -> str:
    """Text that Markdown shows as it is."""
    return re.sub(r"([\\`*_\[\]|~$])", r"\\\1", html.escape(text, quote=False))


def _markdown(table: Contents) -> str:
    def cell(shown: Shown) -> str:
        centre = markdown_text(shown.centre)
        return _joined(f"**{centre}**" if shown.best else centre, shown.spread, shown.mark, *shown.notes)

    head, body, foot = _cells(grid_of(table), markdown_text, cell)
    lines = [f"| {' | '.join(cells)} |" for cells in (head, ["---"] * len(head), *body, *foot)]
    return "\n".join([*lines, "", f"{markdown_text(table.caption)} The best is in bold.", ""])


def as_html(table: Contents, link: Callable[[Row, str], str] | None = None) -> str:
    """`link` gives the address that an algorithm's cell in a row leads to."""

    def cell(shown: Shown) -> str:
        centre = f"<strong>{shown.centre}</strong>" if shown.best else shown.centre
        small = _joined(shown.spread, *shown.notes)
        mark = shown.mark and f"<sup>{shown.mark.replace('-', '−')}</sup>"
        text = centre + mark + (small and f" <small>{small}</small>")
        address = link and shown.origin and text and link(*shown.origin)
        return f'<a href="{html.escape(address)}">{text}</a>' if address else text

    head, body, foot = _cells(grid_of(table), html.escape, cell)
    lines = ["<table>", f"<caption>{html.escape(table.caption)} The best is in bold.</caption>"]
    for section, tag, rows in (("thead", "th", [head]), ("tbody", "td", body), ("tfoot", "td", foot)):
        cells = ("".join(f"<{tag}>{cell}</{tag}>" for cell in row) for row in rows)
        lines += [f"<{section}>", *(f"<tr>{row}</tr>" for row in cells), f"</{section}>"]
    return "\n".join([*lines, "</table>", ""])


def _latex(table: Contents) -> str:
    """A table that is too wide or too long for a page comes in parts. Only the first has the whole caption."""
    grid = grid_of(table, in_print=True)
    room, groups, used = _LATEX_LETTERS - max(len(side[0]) for side, _ in grid.body), list[list[int]](), 0
    for column, head in enumerate(grid.heads):
        if not groups or used + max(len(head), 9) > room:
            groups, used = [*groups, []], 0
        groups[-1].append(column)
        used += max(len(head), 9)
    lines = 2 + max(len(shown.notes) for _, cells in grid.body for shown in cells)
    step, parts = _LATEX_LINES // lines, list[str]()
    for columns, start in itertools.product(groups, range(0, len(grid.body), step)):
        some = slice(columns[0], columns[-1] + 1)
        body = [(side, cells[some]) for side, cells in grid.body[start : start + step]]
        footer = [(title, cells[some]) for title, cells in grid.footer if start + step >= len(grid.body)]
        caption = "The table before, continued." if parts else table.caption_in_print or table.caption
        label = latex_label(*table.experiments, table.indicator, table.by or "", str(len(parts) + 1) if parts else "")
        parts.append(_latex_part(Grid(grid.titles, grid.heads[some], body, footer), caption, label))
    return "".join(parts)


def _latex_part(grid: Grid, caption: str, label: str) -> str:
    """Needs booktabs alone. A cell takes two lines, so that seven algorithms fit a page."""

    def cell(shown: Shown) -> str:
        centre = shown.centre.replace("~", r"$\sim$")
        return (rf"\textbf{{{centre}}}" if shown.best else centre) + (shown.mark and f"$^{{{shown.mark}}}$")

    def line(cells: list[str]) -> str:
        return " & ".join(cells) + r" \\"

    head, body, foot = _cells(grid, latex_text, cell)
    lines = []
    for (side, shown), cells in zip(grid.body, body, strict=True):
        below = [
            [one.spread for one in shown],
            *itertools.zip_longest(*(one.notes for one in shown), fillvalue=""),
        ]
        # The braces keep a label that begins with [ or * from being read as an argument of the \\ before it.
        lines += [
            line([f"{{}}{cells[0]}", *cells[1:]]),
            *(line([*[""] * len(side), *parts]) for parts in below if any(parts)),
        ]
    return "\n".join(
        [
            r"% Needs \usepackage{booktabs}",
            r"\begin{table*}",
            r"\centering\scriptsize\setlength{\tabcolsep}{3pt}",
            rf"\caption{{{latex_text(caption)} The best is in bold.}}\label{{{label}}}\smallskip",
            rf"\def\body{{\begin{{tabular}}{{{'l' * len(head)}}}",
            *(r"\toprule", line(head), r"\midrule", *lines),
            *([r"\midrule", *map(line, foot)] if foot else []),
            *(r"\bottomrule", r"\end{tabular}}"),
            r"\sbox0{\body}\ifdim\wd0>\linewidth\tiny\setlength{\tabcolsep}{1.5pt}\fi\body % smaller if too wide",
            *(r"\end{table*}", ""),
        ]
    )


def _csv(table: Contents) -> str:
    entries = [(row, entry) for row in table.rows for entry in row.entries.values()]
    ranks = {ranking.budget: ranking.mean_ranks for ranking in table.rankings}
    head = ["instance", "problem", "size", "budget", "algorithm", "runs", "mean", "std", "p_value", "verdict"]
    head += ["median", "iqr"] * table.shows_median + ["effect"] * table.shows_effect
    head += ["empty"] * any(entry.empty for _, entry in entries) + ["mean_rank"] * bool(table.ranking)
    head += ["short"] * any(entry.short for _, entry in entries)

    def fields(row: Row, entry: Entry) -> list[object]:
        values = vars(row) | vars(entry) | {"mean_rank": ranks.get(row.budget, {}).get(entry.algorithm)}
        values |= {key: table.rename.get(values[key], values[key]) for key in ("instance", "algorithm")}
        values |= {"verdict": "too few"} if entry.needs else {}
        return [values[key] for key in head]

    return "".join(csv_lines(head, itertools.starmap(fields, entries)))
