"""Draws maps and Gantt charts on matplotlib's axes."""

import numpy as np
from matplotlib.axes import Axes

from mocolab.analysis.plots.key import Key
from mocolab.analysis.plots.style import category_color
from mocolab.sketches import Gantt, Map


def draw_map(panel: Map, key: Key, axes: Axes) -> None:
    """The legs to and from a depot are faint, or they would hide the routes."""
    for number, path in enumerate(panel.paths):
        color = category_color(number)
        if panel.has_depot:
            axes.plot(*path.T, color=color, linewidth=0.6, alpha=0.45)
        axes.plot(*(path[1:-1] if panel.has_depot else path).T, color=color, linewidth=1.2, marker="o", markersize=2.2)
    if panel.has_depot:
        axes.plot(*panel.paths[0][0], "ks", markersize=6)
    axes.set_aspect("equal", "datalim")
    axes.grid(False)


def draw_gantt(panel: Gantt, key: Key, axes: Axes) -> None:
    """Machines and jobs count from 1. A bar that is wide enough shows its job."""
    jobs, machines, starts, ends = panel.operations.T
    colors, count = [category_color(int(job)) for job in jobs], int(machines.max()) + 1
    axes.barh(machines + 1, ends - starts, 0.8, starts, color=colors, edgecolor="white", linewidth=0.4)
    for job, machine, start, end in panel.operations if count <= 20 else []:
        if end - start > 0.022 * len(name := f"{job + 1:g}") * ends.max():
            axes.text(
                (start + end) / 2, machine + 1, name, ha="center", va="center_baseline", color="white", size="small"
            )
    axes.set(xlabel="time", ylabel="machine", ylim=(count + 0.6, 0.4), yticks=np.arange(1, count + 1, -(-count // 12)))
    axes.grid(False, axis="y")
