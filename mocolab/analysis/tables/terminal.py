"""Fitting columns into a terminal."""

import itertools
import textwrap
from collections.abc import Sequence

Body = Sequence[tuple[list[str], list[list[str]]]]  # each row's titles, and the lines of each of its cells
Footer = Sequence[tuple[str, list[str]]]


def lay_out(titles: list[str], heads: list[str], body: Body, footer: Footer, caption: str, width: int) -> str:
    """Titles stand beside their rows if there is room, and otherwise above. Further columns wrap into blocks."""
    widths = [
        max(
            len(head),
            *(len(line) for _, cells in body for line in cells[column]),
            *(len(cells[column]) for _, cells in footer),
        )
        for column, head in enumerate(heads)
    ]
    side = [max(len(titles[column]), *(len(row[column]) for row, _ in body)) for column in range(len(titles))]
    beside = sum(side) + 2 * len(side) + sum(widths) <= width
    margin = sum(side) + 2 * len(side) - 1 if beside else 0
    lines: list[str] = []
    for block in _blocks(widths, width - margin):
        gap = min(2, (width - margin - sum(widths[column] for column in block)) // len(block))
        spans = {column: widths[column] + max(gap, 0) for column in block}

        def line(start: str, cells: Sequence[str], spans: dict[int, int] = spans) -> str:
            return (start.ljust(margin) + "".join(cells[column].ljust(span) for column, span in spans.items())).rstrip()

        rule = "-" * min(width, margin + sum(spans.values()))
        lines += [line(_padded(titles, side) if beside else "", heads), rule]
        for row, cells in body:
            if not beside:
                lines += textwrap.wrap(", ".join(row), width)
            for depth, parts in enumerate(itertools.zip_longest(*cells, fillvalue="")):
                lines += filter(None, [line(_padded(row, side) if beside and not depth else "", parts)])
        lines += [rule] if footer else []
        for title, figures in footer:
            lines += [line(title, figures)] if beside else [title, line("", figures)]
        lines.append("")
    return "\n".join([*lines, *textwrap.wrap(caption, min(width, 110), break_on_hyphens=False), ""])


def _padded(parts: Sequence[str], widths: Sequence[int]) -> str:
    return "  ".join(part.ljust(width) for part, width in zip(parts, widths, strict=True))


def _blocks(widths: list[int], room: int) -> list[list[int]]:
    blocks: list[list[int]] = [[]]
    for column, width in enumerate(widths):
        if blocks[-1] and sum(widths[other] for other in blocks[-1]) + width > room:
            blocks.append([])
        blocks[-1].append(column)
    return blocks


def columns(head: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """A plain listing. Control characters in the values are shown, not obeyed."""
    cells = [[_printable("" if value is None else str(value)) for value in row] for row in (head, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "".join(_padded(row, widths).rstrip() + "\n" for row in cells)


def _printable(text: str) -> str:
    return text if text.isprintable() else repr(text)[1:-1]
