"""A table in each of its formats."""

import dataclasses
import html
import itertools
import json
import re
from collections.abc import Callable
from typing import NamedTuple

from mocolab.analysis.indicators import INDICATORS
from mocolab.analysis.tables.contents import Contents, Entry, Row
from mocolab.analysis.tables.latex import latex_text
from mocolab.analysis.tables.terminal import lay_out
from mocolab.errors import InputError, unknown
from mocolab.experiments.budgets import format_budget
from mocolab.formats.csv_rows import csv_lines

_LATEX_LETTERS, _LATEX_LINES = 88, 56  # what fits a page, in small type
MARKS = {"better": "+", "same": "=", "worse": "-", None: ""}


class Shown(NamedTuple):
    """An entry as pieces of text."""

    centre: str = ""
    spread: str = ""
    mark: str = ""
    notes: tuple[str, ...] = ()
    best: bool = False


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


def scientific(value: float, digits: int) -> str:
    """As in 9.180e7."""
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{mantissa}e{int(exponent)}" if value else "0"


def shown_number(indicator: str, value: float) -> str:
    return f"{value:.4f}" if INDICATORS[indicator].is_share else scientific(value, 4)


def _show_row(table: Contents, row: Row) -> list[Shown]:
    runs = max(entry.planned for entry in row.entries.values()) if table.by else table.most_runs
    return [_show(table, row.entries[label], runs) if label in row.entries else Shown() for label in table.algorithms]


def _show(table: Contents, entry: Entry, runs: int) -> Shown:
    centre, spread = (entry.median, entry.iqr) if table.shows_median else (entry.mean, entry.std)
    notes = [f"A={entry.effect:.2f}"] if table.shows_effect and entry.effect is not None else []
    notes += [f"n={entry.runs}"] * (entry.runs < runs)
    notes += [f"{entry.empty} empty"] * bool(entry.empty)
    if centre is None:
        return Shown("inf" * bool(entry.runs), "", MARKS[entry.verdict], tuple(notes))
    number = shown_number(table.indicator, centre)
    deviation = "" if spread is None else f"({scientific(spread, 2)})"
    return Shown("~" * (not entry.exact) + number, deviation, MARKS[entry.verdict], tuple(notes), entry.best)


def _footer(table: Contents) -> list[tuple[str, list[str]]]:
    rows = []
    if table.counts:
        rows.append(("+/=/-", ["/".join(map(str, table.counts.get(label, ()))) for label in table.algorithms]))
    if table.ranking and table.ranking.rows:
        rows.append(("mean rank", [f"{table.ranking.mean_ranks[label]:.2f}" for label in table.algorithms]))
    return rows


def _text(table: Contents, width: int) -> str:
    """Each cell begins with a space or with the star of the best, which saves a gap between columns."""
    body = []
    for row in table.rows:
        cells = [
            [
                f"{'*' if shown.best else ' '}{shown.centre} {shown.mark}".rstrip(),
                *(f" {part}" for part in (shown.spread, *shown.notes) if part),
            ]
            for shown in _show_row(table, row)
        ]
        body.append(([row.instance, format_budget(row.budget)], cells))
    footer = [(title, [f" {cell}" for cell in cells]) for title, cells in _footer(table)]
    heads = [f" {label}" for label in table.algorithms]
    return lay_out(["instance", "budget"], heads, body, footer, f"{table.caption} * marks the best.", width)


def _cells(
    table: Contents, escape: Callable[[str], str], cell: Callable[[Shown], str]
) -> tuple[list[str], list[list[str]], list[list[str]]]:
    """The head, body and foot of a table in a markup language."""
    head = ["instance", "budget", *map(escape, table.algorithms)]
    body = [[escape(row.instance), format_budget(row.budget), *map(cell, _show_row(table, row))] for row in table.rows]
    return head, body, [[title, "", *cells] for title, cells in _footer(table)]


def _joined(*parts: str) -> str:
    return " ".join(part for part in parts if part)


def markdown_text(text: str) -> str:
    """Text that Markdown shows as it is."""
    return re.sub(r"([\\`*_\[\]|~$])", r"\\\1", html.escape(text, quote=False))


def _markdown(table: Contents) -> str:
    def cell(shown: Shown) -> str:
        centre = markdown_text(shown.centre)
        return _joined(f"**{centre}**" if shown.best else centre, shown.spread, shown.mark, *shown.notes)

    head, body, foot = _cells(table, markdown_text, cell)
    lines = [f"| {' | '.join(cells)} |" for cells in (head, ["---"] * len(head), *body, *foot)]
    return "\n".join([*lines, "", f"{markdown_text(table.caption)} The best is in bold.", ""])


def as_html(table: Contents, link: Callable[[Row, str], str] | None = None) -> str:
    """`link` gives the address that an algorithm's cell in a row leads to."""

    def cell(shown: Shown) -> str:
        centre = f"<strong>{shown.centre}</strong>" if shown.best else shown.centre
        small = _joined(shown.spread, *shown.notes)
        return (
            centre
            + (shown.mark and f"<sup>{shown.mark.replace('-', '−')}</sup>")
            + (small and f" <small>{small}</small>")
        )

    head, body, foot = _cells(table, html.escape, cell)
    for row, texts in zip(table.rows, body, strict=True):
        for column, label in enumerate(table.algorithms, 2):
            if link and texts[column] and (address := link(row, label)):
                texts[column] = f'<a href="{html.escape(address)}">{texts[column]}</a>'
    lines = ["<table>", f"<caption>{html.escape(table.caption)} The best is in bold.</caption>"]
    for section, tag, rows in (("thead", "th", [head]), ("tbody", "td", body), ("tfoot", "td", foot)):
        cells = ("".join(f"<{tag}>{cell}</{tag}>" for cell in row) for row in rows)
        lines += [f"<{section}>", *(f"<tr>{row}</tr>" for row in cells), f"</{section}>"]
    return "\n".join([*lines, "</table>", ""])


def _latex(table: Contents) -> str:
    """A table that is too wide or too long for a page comes in parts. Only the first has the whole caption."""
    room, groups, used = _LATEX_LETTERS - max(len(row.instance) for row in table.rows), list[list[str]](), 0
    for label in table.algorithms:
        if not groups or used + max(len(label), 9) > room:
            groups, used = [*groups, []], 0
        groups[-1].append(label)
        used += max(len(label), 9)
    lines = 2 + max(len(shown.notes) for row in table.rows for shown in _show_row(table, row))
    step, parts = _LATEX_LINES // lines, list[str]()
    for labels, start in itertools.product(groups, range(0, len(table.rows), step)):
        part = dataclasses.replace(table, algorithms=labels, rows=table.rows[start : start + step])
        if start + step < len(table.rows):
            part.counts, part.ranking = {}, None
        part.most_runs = table.most_runs
        part.caption = "The table before, continued." if parts else table.caption
        parts.append(_latex_part(part))
    return "".join(parts)


def _latex_part(table: Contents) -> str:
    """Needs booktabs alone. A cell takes two lines, so that seven algorithms fit a page."""

    def cell(shown: Shown) -> str:
        centre = shown.centre.replace("~", r"$\sim$")
        return (rf"\textbf{{{centre}}}" if shown.best else centre) + (shown.mark and f"$^{{{shown.mark}}}$")

    def line(cells: list[str]) -> str:
        return " & ".join(cells) + r" \\"

    head, body, foot = _cells(table, latex_text, cell)
    lines = []
    for row, cells in zip(table.rows, body, strict=True):
        shown = _show_row(table, row)
        below = [
            [one.spread for one in shown],
            *itertools.zip_longest(*(one.notes for one in shown), fillvalue=""),
        ]
        # The braces keep a label that begins with [ or * from being read as an argument of the \\ before it.
        lines += [
            line([f"{{}}{cells[0]}", *cells[1:]]),
            *(line(["", "", *parts]) for parts in below if any(parts)),
        ]
    return "\n".join(
        [
            r"% Needs \usepackage{booktabs}",
            r"\begin{table*}",
            r"\centering\scriptsize\setlength{\tabcolsep}{3pt}",
            rf"\caption{{{latex_text(table.caption)} The best is in bold.}}\smallskip",
            rf"\def\body{{\begin{{tabular}}{{ll{'l' * len(table.algorithms)}}}",
            *(r"\toprule", line(head), r"\midrule", *lines),
            *([r"\midrule", *map(line, foot)] if foot else []),
            *(r"\bottomrule", r"\end{tabular}}"),
            r"\sbox0{\body}\ifdim\wd0>\linewidth\tiny\setlength{\tabcolsep}{1.5pt}\fi\body % smaller if too wide",
            *(r"\end{table*}", ""),
        ]
    )


def _csv(table: Contents) -> str:
    figures = ["algorithm", "runs", "mean", "std", "p_value", "verdict"]
    figures += ["median", "iqr"] * table.shows_median + ["effect"] * table.shows_effect
    figures += ["empty"] * any(entry.empty for row in table.rows for entry in row.entries.values())
    ranks = table.ranking.mean_ranks if table.ranking else None
    rows = (
        [row.instance, row.problem, row.size, row.budget, *(getattr(entry, figure) for figure in figures)]
        + ([] if ranks is None else [ranks.get(entry.algorithm)])
        for row in table.rows
        for entry in row.entries.values()
    )
    head = ["instance", "problem", "size", "budget", *figures] + ["mean_rank"] * (ranks is not None)
    return "".join(csv_lines(head, rows))
