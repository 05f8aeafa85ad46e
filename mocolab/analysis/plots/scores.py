"""Plots of indicator values: over time, by algorithm, and as ranks."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mocolab.analysis.plots.style import Style, literal
from mocolab.analysis.study import Array
from mocolab.errors import shortened


def quartiles_over_time(traces: list[Array], budget: int) -> tuple[Array, Array]:
    """Evaluation counts, and the three quartiles of hypervolume at each. A run that has stopped keeps its value."""
    counts = np.unique(np.concatenate([[budget], *(trace[:, 0] for trace in traces)]))
    counts = counts[counts >= max(trace[0, 0] for trace in traces)]
    values = [trace[np.searchsorted(trace[:, 0], counts, "right") - 1, 1] for trace in traces]
    return counts, np.percentile(values, [25, 50, 75], axis=0)


def draw_convergence(
    traces: dict[str, list[Array]], looks: dict[str, Style], budget: int, log: bool, axes: Axes
) -> None:
    """Median hypervolume, in a band between the quartiles."""
    for index, (label, group) in reversed(list(enumerate(traces.items()))):
        counts, (low, median, high) = quartiles_over_time(group, budget)
        axes.fill_between(counts, low, high, color=looks[label].color, alpha=0.18, linewidth=0)
        spacing = (0.14 * index / len(traces), 0.14) if len(counts) > 1 else None
        axes.plot(counts, median, **looks[label].line(), markevery=spacing)
    axes.set(xlabel="evaluations", ylabel="hypervolume", xscale="log" if log else "linear")


def draw_boxes(scores: dict[str, Array], looks: dict[str, Style], indicator: str, axes: Axes) -> None:
    """A box per algorithm, with every run beside it."""
    for index, (label, values) in enumerate(scores.items()):
        values = values[np.isfinite(values)]
        look, outline = looks[label], {"color": looks[label].color, "linewidth": 1.1}
        parts: dict[str, Any] = {f"{part}props": outline for part in ("box", "whisker", "cap")}
        axes.boxplot(
            values,
            positions=[index - 0.14],
            widths=0.36,
            orientation="horizontal",
            showfliers=False,
            medianprops={"color": "black"},
            **parts,
        )
        axes.plot(
            values,
            np.full(len(values), index + 0.24),
            **look.line() | {"linestyle": "none", "markersize": 3, "markeredgewidth": 0.5},
        )
    axes.set_yticks(range(len(scores)), [literal(shortened(label, 24)) for label in scores])
    axes.set(xlabel=indicator, ylim=(len(scores) - 0.4, -0.6))
    axes.locator_params("x", nbins=5)
    axes.grid(False, axis="y")


def cliques(ranks: list[float], difference: float) -> list[tuple[int, int]]:
    """The longest stretches of sorted ranks that span less than the critical difference."""
    found: list[tuple[int, int]] = []
    for start, rank in enumerate(ranks):
        stop = max(index for index, other in enumerate(ranks) if other - rank < difference)
        if stop > start and (not found or stop > found[-1][1]):
            found.append((start, stop))
    return found


def critical_difference_figure(
    mean_ranks: dict[str, float], looks: dict[str, Style], difference: float, note: str
) -> Figure:
    """Demšar's diagram: algorithms on an axis of mean rank, joined where they do not differ significantly."""
    labels = sorted(mean_ranks, key=lambda label: mean_ranks[label])
    ranks, count = [mean_ranks[label] for label in labels], len(labels)
    bars, left = cliques(ranks, difference), math.ceil(count / 2)
    depth = 0.5 * len(bars) + left + 0.6
    figure = Figure((7.5, 1.3 + 0.27 * depth), layout="constrained")
    axes = figure.add_subplot()
    for index, (label, rank) in enumerate(zip(labels, ranks, strict=True)):
        level = -0.5 * len(bars) - 1 - (index if index < left else count - 1 - index)
        edge, side = (0.8, "right") if index < left else (count + 0.2, "left")
        axes.plot([rank, rank, edge], [0, level, level], **looks[label].line(), markevery=[0], clip_on=False)
        axes.text(edge, level, literal(f" {shortened(label, 30)} ({rank:.2f}) "), ha=side, va="center")
    for index, (start, stop) in enumerate(bars, 1):
        axes.plot([ranks[start] - 0.03, ranks[stop] + 0.03], [-0.5 * index] * 2, color="black", linewidth=3)
    axes.set(
        xlim=(0.8, count + 0.2),
        ylim=(-depth, 0),
        xticks=range(1, count + 1),
        yticks=[],
        xlabel="mean rank (1 is best)",
    )
    axes.xaxis.set(ticks_position="top", label_position="top")
    axes.spines[:].set_visible(False)
    axes.spines["top"].set(visible=True, bounds=(1, count))
    axes.grid(False)
    figure.supxlabel(literal(note), fontsize=8, color="#444444", wrap=True)
    return figure
