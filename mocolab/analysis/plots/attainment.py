"""Empirical attainment functions (Grunert da Fonseca, Fonseca and Hall, 2001), for two objectives."""

import math
from functools import partial

import moocore
import numpy as np
from matplotlib.axes import Axes

from mocolab.analysis.plots.canvas import Panel, draw_nothing
from mocolab.analysis.plots.fronts import label_objectives
from mocolab.analysis.plots.style import Style
from mocolab.analysis.study import Array, InstanceInfo
from mocolab.result import Senses, signs

_PIXELS = 500


def surface(runs: list[Array], percent: float, maximise: Senses) -> Array:
    """The corners of the region that at least this share of the runs attain, best first objective first."""
    sign, filled = signs(maximise), [run for run in runs if len(run)]
    if (needed := max(1, math.ceil(percent * len(runs) / 100 - 1e-9))) > len(filled):  # an empty run attains nothing
        return np.zeros((0, 2))
    sets = np.repeat(np.arange(len(filled)), [len(run) for run in filled])
    corners = moocore.eaf(sign * np.concatenate(filled), sets, percentiles=[100 * (needed - 0.5) / len(filled)])[:, :2]
    return np.asarray(sign * corners[np.argsort(corners[:, 0])])


def attained(runs: list[Array], xs: Array, ys: Array, maximise: Senses) -> Array:
    """The share of the runs that attain each point of a grid, a row per y."""
    sign, counts = np.broadcast_to(signs(maximise), 2), np.zeros((len(ys), len(xs)))
    for run in runs:
        counts += (sign[1] * ys)[:, None] >= _best_second(sign * run, sign[0] * xs)
    return counts / len(runs)


def _best_second(costs: Array, firsts: Array) -> Array:
    """For each first cost, the least second cost of the points that are no worse in the first."""
    costs = costs[np.argsort(costs[:, 0])]
    return np.append(np.inf, np.minimum.accumulate(costs[:, 1]))[np.searchsorted(costs[:, 0], firsts, "right")]


def _grid(fronts: list[Array]) -> tuple[Array, Array]:
    points = np.concatenate(fronts)
    low, high = points.min(axis=0), points.max(axis=0)
    margin = np.where(high > low, high - low, np.maximum(abs(high), 1)) * 0.04
    xs, ys = np.linspace(low - margin, high + margin, _PIXELS).T
    return xs, ys


def _heights(corners: Array, xs: Array, ys: Array, maximise: Senses) -> Array:
    """A surface over the grid's columns. Where nothing is attained, it lies beyond the plot's edge."""
    sign, beyond = np.broadcast_to(signs(maximise), 2), np.ptp(ys)
    return np.asarray(np.clip(sign[1] * _best_second(sign * corners, sign[0] * xs), ys[0] - beyond, ys[-1] + beyond))


def draw_surfaces(runs: dict[str, list[Array]], looks: dict[str, Style], instance: InstanceInfo, axes: Axes) -> None:
    """Each algorithm's median surface, in a band from its best to its worst."""
    maximise = instance.maximise
    if not any(len(run) for group in runs.values() for run in group):
        return draw_nothing(axes)
    xs, ys = _grid([run for group in runs.values() for run in group])
    for label, group in reversed(runs.items()):
        best, median, worst = (_heights(surface(group, p, maximise), xs, ys, maximise) for p in (0, 50, 100))
        axes.fill_between(xs, best, worst, color=looks[label].color, alpha=0.13, linewidth=0)
        axes.plot(xs, median, **looks[label].line(), markevery=0.15)
    axes.set(xlim=xs[[0, -1]], ylim=ys[[0, -1]])
    label_objectives(axes, (0, 1), instance.axis_labels)


def difference_panels(
    title: str, runs: dict[str, list[Array]], looks: dict[str, Style], instance: InstanceInfo
) -> list[Panel]:
    """Where each of two algorithms attains more often than the other (López-Ibáñez, Paquete and Stützle, 2010)."""
    maximise = instance.maximise
    if not any(len(run) for group in runs.values() for run in group):
        return [Panel(title, draw_nothing)] * 2
    xs, ys = _grid([run for group in runs.values() for run in group])
    first, second = (attained(group, xs, ys, maximise) for group in runs.values())

    def draw(label: str, lead: Array, axes: Axes) -> None:
        extent = (xs[0], xs[-1], ys[0], ys[-1])
        image = axes.imshow(lead, cmap="Greys", vmin=0, vmax=1, origin="lower", extent=extent, aspect="auto")
        axes.plot(
            xs,
            _heights(surface(runs[label], 50, maximise), xs, ys, maximise),
            **looks[label].line(),
            markevery=0.15,
        )
        axes.set(xlim=extent[:2], ylim=extent[2:])
        axes.grid(False)
        axes.figure.colorbar(image, ax=axes, label="lead in the share of runs")
        label_objectives(axes, (0, 1), instance.axis_labels)

    leads = zip(runs, (first - second, second - first), strict=True)
    return [Panel(f"{title}\nin favour of {label}", partial(draw, label, lead)) for label, lead in leads]
