"""Charts of the runs' hypervolume traces: convergence curves, and the ECDF of the targets that were reached."""

from typing import NamedTuple

import numpy as np

from mocolab.analysis.plots import anytime
from mocolab.analysis.plots.builder import ChartBuilder
from mocolab.analysis.plots.charts import Chart, Curve, Curves, Panel
from mocolab.analysis.pooling import Group
from mocolab.analysis.score_words import axis_label, describe_scores
from mocolab.analysis.study import Array, timed_traces
from mocolab.errors import InputError
from mocolab.experiments.budgets import budget_seconds

_EVALUATIONS, _HYPERVOLUME, _SECONDS = range(3)  # the columns of a stored trace


class _Traces(NamedTuple):
    """The traces of a group of instances, each as rows of time and hypervolume."""

    by_algorithm: dict[str, list[list[Array]]]  # and then by instance and run
    time_axis: str  # "evaluations" or "seconds"
    end: float  # the budget, or 0 if its unit is not that of the time axis


def convergence_chart(builder: ChartBuilder) -> Chart:
    """Each algorithm's median hypervolume over time, in a band between the quartiles."""
    _score_as_traces_do(builder)
    scorer = builder.scorer
    pools = bool(builder.options.by)
    panels: list[Panel] = []
    for group in builder.groups():
        traces = _read_traces(builder, group, as_shares=scorer.indicator.is_share)
        curves = []
        for label, instances in traces.by_algorithm.items():
            times = anytime.common_times([run for runs in instances for run in runs], traces.end)
            values = [anytime.values_at(runs, times) for runs in instances]
            sample = [np.median(runs, axis=0) for runs in values] if pools else values[0]
            low, median, high = np.percentile(sample, [25, 50, 75], axis=0)
            curves.append(Curve(label, times, median, (low, high)))
        panels.append(Curves(group.title, traces.time_axis, axis_label(scorer), curves, builder.options.log))
    caption = (
        f"Median {describe_scores(scorer)} and interquartile band over {builder.sample_in_words(pools, 'median')}."
    )
    return builder.finish(panels, caption)


def ecdf_chart(builder: ChartBuilder) -> Chart:
    """The empirical cumulative distribution function (ECDF) of the time that a run takes to reach a target."""
    _score_as_traces_do(builder)
    panels: list[Panel] = []
    for group in builder.groups():
        traces = _read_traces(builder, group, as_shares=True)
        curves = [
            Curve(label, *anytime.share_reached([run for runs in instances for run in runs], traces.end))
            for label, instances in traces.by_algorithm.items()
        ]
        _, _, reference_line = axis_label(builder.scorer).partition("\n")
        y_label = f"share of (run, target) pairs\n{reference_line}"
        panels.append(Curves(group.title, traces.time_axis, y_label, curves, log=True))
    caption = (
        f"The share of (run, target) pairs reached, with {builder.runs_in_words} per instance. "
        f"The {len(anytime.TARGETS)} targets run from 0.21 to 0.9999 and are evenly spaced in log(1 - target). "
        f"They are values of {describe_scores(builder.scorer)}."
    )
    return builder.finish(panels, caption)


def _score_as_traces_do(builder: ChartBuilder) -> None:
    """Make the builder measure hypervolume from the `samples` point, and refuse options that ask for anything else."""
    options = builder.options
    if options.indicator not in ("hypervolume", "hypervolume-share") or options.at_most:
        raise InputError("a trace holds only hypervolume, of a whole archive; leave out --indicator and --at-most")
    if options.reference not in (None, "samples"):
        raise InputError(
            "a trace holds only hypervolume from the 'samples' point, because the archives along the way are "
            "not stored; leave out --reference"
        )
    builder.score_with(options.model_copy(update={"reference": "samples"}))


def _read_traces(builder: ChartBuilder, group: Group, as_shares: bool) -> _Traces:
    """The traces of a group's runs. With `as_shares`, hypervolume is divided by that of the best known front."""
    time_axis = anytime.time_axis(builder.options.x, group.budget)
    time_column = _SECONDS if time_axis == "seconds" else _EVALUATIONS
    by_algorithm: dict[str, list[list[Array]]] = {}
    for setting in group.settings:
        if setting.instance.reference_origin == "none":
            raise InputError(f"{setting.instance.label} has no reference point, and so no traces; choose with -p")
        unit = builder.scorer.front_volume(setting.instance).value if as_shares else 1
        result_ids = [result_id for cell in setting.cells for result_id in cell.result_ids]
        stored = iter(timed_traces(builder.scorer.archives, result_ids))
        for cell in setting.cells:
            runs = [next(stored)[:, [time_column, _HYPERVOLUME]] / [1, unit] for _ in cell.samples]
            if any(np.isnan(run[0, 0]) for run in runs):
                raise InputError(
                    f"{cell.algorithm} on {cell.instance} has traces without seconds, as results imported at "
                    f"a number of evaluations and those of mocolab 0.1 do; leave it out with -a, "
                    "or plot with --x evaluations"
                )
            if time_axis == "evaluations" and not all(run[-1, 0] for run in runs):
                raise InputError(f"{cell.algorithm} has no counts of evaluations; plot with --x seconds")
            by_algorithm.setdefault(cell.algorithm, []).append(runs)
    return _Traces(by_algorithm, time_axis, _budget_on_axis(group, time_axis))


def _budget_on_axis(group: Group, time_axis: str) -> float:
    """The group's budget in the unit of the time axis, or 0 if the budget has the other unit."""
    if time_axis == "seconds":
        return float(budget_seconds(group.budget) or 0)
    return 0.0 if isinstance(group.budget, str) else float(group.budget)
