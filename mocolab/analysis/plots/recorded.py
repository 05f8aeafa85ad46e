"""The quantities that algorithms have recorded, over evaluations or seconds."""

import numpy as np

from mocolab.analysis.plots import anytime
from mocolab.analysis.plots.charts import Curve, Curves, Panel
from mocolab.analysis.plots.options import PlotOptions
from mocolab.analysis.study import Archives, Array, Setting, recorded, timed_traces
from mocolab.errors import InputError, unknown
from mocolab.experiments.budgets import budget_seconds
from mocolab.formats.amounts import counted_range

Series = dict[str, dict[str, list[Array]]]  # by quantity and algorithm, each run's rows of time and value


def recorded_panels(
    settings: list[tuple[str, Setting]], archives: Archives, options: PlotOptions
) -> tuple[list[Panel], str]:
    """A panel for each titled setting and quantity, and the caption."""
    panels, counts, known = list[Panel](), list[int](), dict[str, None]()
    for title, setting in settings:
        over = options.x or ("seconds" if budget_seconds(setting.budget) else "evaluations")
        known |= dict.fromkeys(series := _series(setting, archives, over))
        for quantity in (name for name in series if options.quantity in (None, name)):
            curves = [_median(label, runs) for label, runs in series[quantity].items()]
            panels.append(Curves(title, over, quantity, curves, options.log))
            counts += map(len, series[quantity].values())
    if not known:
        raise InputError(
            "these runs recorded nothing; an algorithm does so with run.record(name, value), as vs-rls does"
        )
    if not panels:
        raise InputError(unknown("quantity", options.quantity or "", known))
    return panels, (
        f"Median and interquartile band of the latest recorded value, over the {counted_range(counts, 'run')} that "
        "recorded one, from when all of them had."
    )


def _series(setting: Setting, archives: Archives, over: str) -> Series:
    series: Series = {}
    for cell in setting.cells:
        traces = timed_traces(archives, cell.result_ids) if over == "seconds" else []
        for number, quantities in enumerate(recorded(archives, cell.result_ids)):
            for name, rows in quantities.items():
                if traces and not len(traces[number]):
                    raise InputError(f"{cell.instance} has no traces, and so no seconds; plot with --x evaluations")
                if traces:
                    rows[:, 0] = np.interp(rows[:, 0], traces[number][:, 0], traces[number][:, 2])
                series.setdefault(name, {}).setdefault(cell.algorithm, []).append(rows)
    return series


def _median(label: str, runs: list[Array]) -> Curve:
    times = anytime.common_times(runs, 0)
    low, median, high = np.percentile(anytime.values_at(runs, times), [25, 50, 75], axis=0)
    return Curve(label, times, median, (low, high))
