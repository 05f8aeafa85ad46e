"""Lays panels out in a figure, and turns the figure into bytes."""

import io
import math
import textwrap
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mocolab.analysis.plots.style import RC, Style, literal
from mocolab.errors import InputError

MOST_PANELS = 40
_drawing = threading.Lock()  # matplotlib's settings are global, and a server draws in threads


class Panel(NamedTuple):
    title: str
    draw: Callable[[Axes], None]


def draw_nothing(axes: Axes) -> None:
    """For a panel without points."""
    axes.text(0.5, 0.5, "nothing feasible was found", ha="center", color="#444444", transform=axes.transAxes)
    axes.set(xticks=[], yticks=[])


@contextmanager
def drawing() -> Iterator[None]:
    """The context in which figures are made and saved."""
    with _drawing, matplotlib.rc_context(RC), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def compose(panels: Sequence[Panel], legend: dict[str, Style], note: str, across: int | None = None) -> Figure:
    """A grid of panels, with one legend above and a note below."""
    if len(panels) > MOST_PANELS:
        raise InputError(
            f"that would be {len(panels)} panels, and a figure holds {MOST_PANELS}; narrow it with -p or -b"
        )
    across = across or (len(panels) if len(panels) < 4 else 2 if len(panels) == 4 else 4 if len(panels) % 4 == 0 else 3)
    down, width = math.ceil(len(panels) / across), max(6.0, 3.9 * across)
    longest = max(map(len, legend), default=0)
    legend_columns = max(1, min(len(legend), int(width / (0.7 + 0.07 * longest))))
    legend_rows = math.ceil(len(legend) / legend_columns)
    note = textwrap.fill(note, int(width * 16))
    height = (3.1 if across > 1 else 3.8) * down + 0.2 * (legend_rows + note.count("\n") + 1)
    figure = Figure((width, height))
    figure.set_layout_engine("constrained", hspace=0.05, wspace=0.03)
    for index, panel in enumerate(panels, 1):
        axes = figure.add_subplot(down, across, index)
        lines = (textwrap.fill(line, int(width / across * 11.5)) for line in panel.title.splitlines())
        axes.set_title(literal("\n".join(lines)), y=1, pad=14)
        panel.draw(axes)
    if legend:
        handles = [Line2D([], [], **style.line()) for style in legend.values()]
        options = {"ncols": math.ceil(len(legend) / legend_rows), "handlelength": 3, "columnspacing": 1.4}
        figure.legend(handles, list(map(literal, legend)), loc="outside upper center", **options)  # type: ignore[call-overload, unused-ignore]
    figure.supxlabel(literal(note), fontsize=8, color="#444444")
    return figure


def save(figure: Figure, format: str) -> bytes:
    """The same figure gives the same bytes: no date is written."""
    buffer = io.BytesIO()
    metadata = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(format)
    figure.savefig(buffer, format=format, dpi=130 if format == "png" else 300, metadata=metadata)
    return buffer.getvalue()
