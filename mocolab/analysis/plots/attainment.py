"""Empirical attainment functions (Grunert da Fonseca, Fonseca and Hall, 2001), for two objectives."""

import math
from dataclasses import replace

import moocore
import numpy as np

from mocolab.analysis.plots.charts import Curve, Curves, Fronts, Panel
from mocolab.analysis.study import Array, InstanceInfo
from mocolab.result import Senses, signs

_PIXELS = 500
MOST_BANDS = 3  # more would hide each other and the lines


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


def surfaces(title: str, runs: dict[str, list[Array]], instance: InstanceInfo) -> Panel:
    """Each algorithm's median surface, and if there are few, a band from its best to its worst."""
    if not any(len(run) for group in runs.values() for run in group):
        return Fronts(title, instance.axis_labels, {})
    (xs, ys), maximise, curves = _grid([run for group in runs.values() for run in group]), instance.maximise, []
    for label, group in runs.items():
        best, median, worst = (_heights(surface(group, p, maximise), xs, ys, maximise) for p in (0, 50, 100))
        curves.append(Curve(label, xs, median, (best, worst) if len(runs) <= MOST_BANDS else None))
    across, up = instance.axis_labels
    return Curves(title, across, up, curves, window=(xs[0], xs[-1], ys[0], ys[-1]))


def differences(title: str, runs: dict[str, list[Array]], instance: InstanceInfo, names: dict[str, str]) -> list[Panel]:
    """Where each of two algorithms attains more often than the other (López-Ibáñez, Paquete and Stützle, 2010)."""
    if not isinstance(both := surfaces(title, runs, instance), Curves):
        return [both, both]
    xs, ys = _grid([run for group in runs.values() for run in group])
    first, second = (attained(group, xs, ys, instance.maximise) for group in runs.values())
    return [
        replace(
            both, title=f"{title}\nin favour of {names[curve.label]}", curves=[replace(curve, band=None)], shading=lead
        )
        for curve, lead in zip(both.curves, (first - second, second - first), strict=True)
    ]
