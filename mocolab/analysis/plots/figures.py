"""Gathers what each kind of plot needs from a study, and has it drawn."""

from collections import Counter
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from mocolab.analysis import statistics
from mocolab.analysis.indicators import Scorer
from mocolab.analysis.plots import PlotOptions, attainment, scores
from mocolab.analysis.plots.canvas import Panel, compose, drawing, save
from mocolab.analysis.plots.fronts import front_panels
from mocolab.analysis.plots.style import styles
from mocolab.analysis.study import Archives, Array, Cell, Setting, Study, fetch
from mocolab.analysis.tables.comparison import tabulate
from mocolab.analysis.tables.table import TableOptions
from mocolab.errors import InputError
from mocolab.formats.amounts import counted


def plot(study: Study, options: PlotOptions, archives: Archives) -> bytes:
    """A figure with a panel for each instance and budget."""
    plotter = _Plotter(study, options, archives)
    with drawing():
        return save(getattr(plotter, options.kind.replace("-", "_"))(), options.format)


def plot_run(title: str, label: str, front: Array, names: list[str]) -> bytes:
    """One run's front, as PNG."""
    with drawing():
        return save(
            compose(front_panels(title, {label: front}, styles([label]), names), {}, f"{len(front):,} points"),
            "png",
        )


def representative(cell: Cell, values: Array) -> int:
    """The result whose score is closest to the cell's mean, among those that found something feasible."""
    found = np.isfinite(values) & ((values != 0) | (not cell.empty))
    distances = np.where(found, abs(values - values[found].mean()), np.inf) if found.any() else np.zeros(1)
    return cell.samples[int(np.argmin(distances))].result_id


class _Plotter:
    """A method for each kind of plot."""

    def __init__(self, study: Study, options: PlotOptions, archives: Archives) -> None:
        self._study, self._options, self._archives = study, options, archives
        self._scorer = Scorer(study, options, archives)
        finished = (Setting(s.instance, s.budget, [cell for cell in s.cells if cell.samples]) for s in study.settings())
        self._settings = [setting for setting in finished if setting.cells]
        if not self._settings:
            raise InputError("no finished results match; `mocolab status` shows how far an experiment is")
        present, looks = (
            {cell.algorithm for s in self._settings for cell in s.cells},
            styles(study.all_labels),
        )
        self._looks = {
            algorithm.label: looks[algorithm.label] for algorithm in study.algorithms if algorithm.label in present
        }
        counts = sorted({len(cell.samples) for setting in self._settings for cell in setting.cells})
        self._runs = f"{counts[0]} to " * (len(counts) > 1) + f"{counts[-1]} run{'s' * (counts[-1] > 1)}"
        imported = [a.label for a in study.algorithms if a.imported and a.label in present]
        self._remarks = f" Imported from another tool: {', '.join(imported)}." if imported else ""
        empty = Counter[str]()
        for cell in (cell for setting in self._settings for cell in setting.cells if cell.empty):
            empty[cell.algorithm] += cell.empty
        if empty:
            counted_runs = (f"{counted(count, 'run')} of {label}" for label, count in empty.items())
            self._remarks = f" Nothing feasible was found in {', '.join(counted_runs)}.{self._remarks}"

    def _all(self, part: str, setting: Setting) -> dict[str, list[Array]]:
        width = setting.instance.objectives if part == "objectives" else 2
        return {
            cell.algorithm: [array.reshape(-1, width) for array in fetch(self._archives, part, cell.result_ids)]
            for cell in setting.cells
        }

    def _two_objectives(self) -> list[Setting]:
        if many := [setting.instance.label for setting in self._settings if setting.instance.objectives > 2]:
            raise InputError(f"attainment plots need two objectives, and {many[0]} has more; choose others with -p")
        return self._settings

    def fronts(self) -> Figure:
        panels = []
        for setting in self._settings:
            chosen = [representative(cell, self._scorer.scores(cell)[0]) for cell in setting.cells]
            fronts = zip(setting.cells, fetch(self._archives, "objectives", chosen), strict=True)
            panels += front_panels(
                setting.title, {c.algorithm: f for c, f in fronts}, self._looks, setting.instance.axis_labels
            )
        note = (
            f"Of each algorithm's {self._runs}, the one closest to its mean {self._scorer.indicator.title}. "
            f"Dense fronts are thinned."
        )
        markers = {label: look._replace(linestyle="none") for label, look in self._looks.items()}
        across = 3 if {setting.instance.objectives for setting in self._settings} == {3} else None
        return compose(panels, markers, note + self._remarks, across)

    def convergence(self) -> Figure:
        if self._options.indicator != "hypervolume" or self._options.reference not in (None, "samples"):
            raise InputError(
                "a trace holds only hypervolume under the reference rule 'samples'; leave out the other choice"
            )

        for label in (s.instance.label for s in self._settings if s.instance.reference_origin == "none"):
            raise InputError(f"{label} has no reference point, and so no traces; choose other instances with -p")

        def panel(setting: Setting) -> Panel:
            return Panel(
                setting.title,
                partial(
                    scores.draw_convergence,
                    self._all("trace", setting),
                    self._looks,
                    setting.budget,
                    self._options.log,
                ),
            )

        note = f"Median and interquartile band over {self._runs}; reference rule: samples."
        return compose(list(map(panel, self._settings)), self._looks, note + self._remarks)

    def box(self) -> Figure:
        def panel(setting: Setting) -> Panel:
            values = {cell.algorithm: self._scorer.scores(cell)[0] for cell in setting.cells}
            return Panel(setting.title, partial(scores.draw_boxes, values, self._looks, self._scorer.indicator.title))

        return compose(
            list(map(panel, self._settings)),
            {},
            f"{self._runs} each: {self._scorer.description}.{self._remarks}",
        )

    def attainment(self) -> Figure:
        def panel(setting: Setting) -> Panel:
            return Panel(
                setting.title,
                lambda axes: attainment.draw_surfaces(
                    self._all("objectives", setting), self._looks, setting.instance, axes
                ),
            )

        note = f"Median attainment surface of {self._runs}, in a band from the best surface to the worst."
        return compose(list(map(panel, self._two_objectives())), self._looks, note + self._remarks)

    def attainment_difference(self) -> Figure:
        settings = [setting for setting in self._two_objectives() if len(setting.cells) == 2]
        if len(self._looks) != 2 or not settings:
            raise InputError(
                f"an attainment difference compares two algorithms; choose them with -a, from {', '.join(self._looks)}"
            )
        panels = [
            panel
            for setting in settings
            for panel in attainment.difference_panels(
                setting.title, self._all("objectives", setting), self._looks, setting.instance
            )
        ]
        note = (
            f"Dark where one algorithm attains a point in more of its {self._runs} than the other. "
            f"Lines are median surfaces."
        )
        return compose(panels, self._looks, note + self._remarks, across=2)

    def critical_difference(self) -> Figure:
        options = TableOptions(**self._options.model_dump(exclude={"kind", "format", "log"}), ranks=True)
        ranking = tabulate(self._study, options, self._archives).ranking
        if not ranking or ranking.rows < 2 or len(ranking.mean_ranks) < 2:
            raise InputError("a critical-difference diagram needs two algorithms that share two instances or budgets")
        difference = statistics.critical_difference(len(ranking.mean_ranks), ranking.rows)
        test = "" if ranking.friedman_p_value is None else f" Friedman test p = {ranking.friedman_p_value:.2g}."
        note = (
            f"Ranks of mean {self._scorer.indicator.title} in {ranking.rows} "
            f"settings.{test} Bars join algorithms within the "
            f"critical difference of {difference:.2f} (Nemenyi test at {statistics.LEVEL}).{self._remarks}"
        )
        return scores.critical_difference_figure(ranking.mean_ranks, self._looks, difference, note)
