"""What every kind of chart takes from a study: its groups of instances, its scores, and the remarks in its caption."""

from collections import Counter

import numpy as np

from mocolab.analysis.caveats import caveats
from mocolab.analysis.indicators import Scorer
from mocolab.analysis.names import algorithm_names
from mocolab.analysis.plots.charts import Chart, Panel
from mocolab.analysis.plots.options import PlotOptions
from mocolab.analysis.plots.style import styles
from mocolab.analysis.pooling import Group, groups
from mocolab.analysis.score_words import remarks_on_reference
from mocolab.analysis.study import Array, Cell
from mocolab.errors import InputError
from mocolab.formats.amounts import counted, counted_range

MOST_PANELS = 40
_UNDRAWN = "A run without a feasible solution is infinitely far from the front, and neither it nor its mean is drawn."


class ChartBuilder:
    """The state of one chart while it is made.

    The function for a kind of plot makes the panels and the caption, and passes them to `finish`. On the way it may
    add `remarks`, and replace the `scorer`, the `looks` or the `names`.
    """

    def __init__(self, scorer: Scorer, options: PlotOptions, in_print: bool) -> None:
        study = scorer.study
        self.scorer = scorer
        self.options = options
        self.in_print = in_print
        self.settings = study.finished_settings()
        cells = [cell for setting in self.settings for cell in setting.cells]
        if not cells:
            raise InputError("no finished results match; `mocolab status` shows how far an experiment is")
        present = {cell.algorithm for cell in cells}
        all_looks = styles(study.all_labels)
        self.algorithms = [algorithm for algorithm in study.algorithms if algorithm.label in present]
        self.looks = {algorithm.label: all_looks[algorithm.label] for algorithm in self.algorithms}
        self.runs_in_words = counted_range([len(cell.samples) for cell in cells], "run")
        self.names = algorithm_names(study.all_labels, options.rename, in_print)
        self.remarks = caveats(study, self.names)
        self._remark_on_infeasible_runs(cells)
        if imported := [self.names[algorithm.label] for algorithm in self.algorithms if algorithm.imported]:
            self.remarks.append(f"Imported from another tool: {', '.join(imported)}.")

    def _remark_on_infeasible_runs(self, cells: list[Cell]) -> None:
        empty_runs = Counter[str]()
        for cell in cells:
            if cell.empty:
                empty_runs[self.names[cell.algorithm]] += cell.empty
        if empty_runs:
            counted_runs = (f"{counted(count, 'run')} of {name}" for name, count in empty_runs.items())
            self.remarks.append(f"Nothing feasible was found in {', '.join(counted_runs)}.")

    def score_with(self, options: PlotOptions) -> None:
        """Replace the scorer by one that measures as `options` say."""
        self.scorer = Scorer(self.scorer.study, options, self.scorer.measurements)

    def groups(self, by: str | None = None) -> list[Group]:
        """The groups of instances to draw. A pool keeps only the instances that all of its algorithms have runs on."""
        found = groups(self.settings, by or self.options.by, self.options.rename)
        if len(found) > MOST_PANELS:
            raise InputError(
                f"that would be {len(found)} panels, and a figure holds {MOST_PANELS}; "
                f"narrow it with -p or -b, or pool instances with --by"
            )
        complete = [group.complete() for group in found]
        for group in complete:
            if not group.settings:
                raise InputError(f"no instance of {group.label} has runs of every algorithm; choose some with -a")
        if left_out := len(self.settings) - sum(len(group.settings) for group in complete):
            self.remarks.append(f"Left out, for lack of runs of some algorithm: {counted(left_out, 'instance')}.")
        return complete

    def scores(self, group: Group, pools: bool) -> list[tuple[Cell, Array]]:
        """Each cell of a group with its runs' scores. Where instances are pooled, a cell has only their mean."""
        scores = [(cell, self.scorer.scores(cell)[0]) for setting in group.settings for cell in setting.cells]
        if any(np.isinf(values).any() for _, values in scores) and _UNDRAWN not in self.remarks:
            self.remarks.append(_UNDRAWN)
        if pools:
            return [(cell, values.mean(keepdims=True)) for cell, values in scores]
        return scores

    def sample_in_words(self, pools: bool, average: str = "mean") -> str:
        """What a caption's statistic is taken over: the runs, or in a pool each instance's `average` of its runs."""
        if pools:
            return f"instances, each counting once with the {average} of {self.runs_in_words}"
        return self.runs_in_words

    def finish(self, panels: list[Panel], caption: str) -> Chart:
        """The chart of these panels, with the remarks added to its caption."""
        is_scored = self.options.kind in ("fronts", "box", "parameter", "critical-difference")
        remarks_on_scores = remarks_on_reference(self.scorer) if is_scored else []
        return Chart(panels, self.looks, " ".join([caption, *remarks_on_scores, *self.remarks]), self.names)
