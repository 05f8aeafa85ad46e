"""One row of a table: each algorithm's figures, and its test against the baseline."""

from typing import NamedTuple

import numpy as np

from mocolab.analysis import statistics
from mocolab.analysis.indicators import Scorer
from mocolab.analysis.pooling import Group
from mocolab.analysis.study import Array
from mocolab.analysis.tables.contents import Entry, Row
from mocolab.analysis.tables.table import TableOptions

_HUGE = 1e300  # stands in for infinity, between which and a number numpy cannot interpolate


class Test(NamedTuple):
    p_value: float
    effect: float
    lead: float  # above a half if the ranks that were tested favour the first sample
    least_p_value: float  # that samples of these sizes can give


class Samples:
    """Each algorithm's scores in a group: by run, or with `options.by` by instance."""

    def __init__(self, group: Group, scorer: Scorer, options: TableOptions) -> None:
        self._group, self._scorer, self._options = group, scorer, options
        self._scores: dict[str, Array] = {}
        for position, setting in enumerate(group.settings):
            for cell in setting.cells:
                values = scorer.scores(cell)[0]
                if not options.by:
                    self._scores[cell.algorithm] = values
                    continue
                by_instance = self._scores.setdefault(cell.algorithm, np.full(len(group.settings), np.nan))
                by_instance[position] = statistics.centre(values, options.median) if len(values) else np.nan

    def test(self, label: str, other: str) -> Test | None:
        """None if the two have nothing to compare."""
        ours, theirs, larger_is_better = (
            self._scores[label],
            self._scores[other],
            self._scorer.indicator.larger_is_better,
        )
        if self._options.by:
            if not (count := int((both := ~np.isnan(ours) & ~np.isnan(theirs)).sum())):
                return None
            found, lead = statistics.compare_paired(ours[both], theirs[both], larger_is_better)
            return Test(*found, lead, statistics.least_p_value(count, count, True))
        if not len(ours) or not len(theirs):
            return None
        found = statistics.compare(ours, theirs, larger_is_better)
        return Test(*found, found.effect, statistics.least_p_value(len(ours), len(theirs), False))

    def row(self, baseline: str) -> Row:
        group, entries = self._group, {label: self._entry(label) for label in self._scores}
        self._mark_best(list(entries.values()))
        self._judge(entries, baseline)
        problems, sizes = ({getattr(s.instance, key) for s in group.settings} for key in ("problem", "size"))
        problem, size = problems.pop() if len(problems) == 1 else "", sizes.pop() if len(sizes) == 1 else None
        return Row(group.label, problem, size, group.budget, entries)

    def _entry(self, label: str) -> Entry:
        cells = [cell for setting in self._group.settings for cell in setting.cells if cell.algorithm == label]
        planned = len(self._group.settings) if self._options.by else cells[0].planned
        entry = Entry(label, 0, planned, all(self._scorer.scores(cell)[1] for cell in cells))
        entry.empty, entry.short = sum(cell.empty for cell in cells), sum(len(cell.short) for cell in cells)
        return _summarise(entry, self._scores[label][~np.isnan(self._scores[label])])

    def _mark_best(self, entries: list[Entry]) -> None:
        """A pooled mean that lacks some instances says nothing about who is best."""
        filled = [entry for entry in entries if entry.runs and (not self._options.by or entry.runs == entry.planned)]
        centres = [shown_centre(entry, self._options.median) for entry in filled]
        larger_is_better = self._scorer.indicator.larger_is_better
        for entry, centre in zip(filled, centres, strict=True):
            is_best = centre == (max if larger_is_better else min)(centres)
            is_empty = centre == np.inf or (centre == 0 and larger_is_better and entry.empty > 0)
            entry.best = is_best and not is_empty

    def _judge(self, entries: dict[str, Entry], baseline: str) -> None:
        rivals = [label for label in entries if label != baseline and baseline in entries]
        tests = {label: test for label in rivals if (test := self.test(label, baseline))}
        adjusted = statistics.holm if self._options.holm else list[float]
        p_values = adjusted([test.p_value for test in tests.values()])
        least = adjusted([test.least_p_value for test in tests.values()])
        for (label, test), p_value, floor in zip(tests.items(), p_values, least, strict=True):
            entry = entries[label]
            entry.p_value, entry.effect = p_value, test.effect
            if floor < statistics.LEVEL:
                entry.verdict = statistics.verdict(p_value, test.lead)
            else:
                entry.needs = statistics.enough(bool(self._options.by), len(tests) if self._options.holm else 1)


def _summarise(entry: Entry, scores: Array) -> Entry:
    """A figure that infinite scores make infinite is left out."""
    entry.runs = len(scores)
    if len(scores):
        low, median, high = np.percentile(np.minimum(scores, _HUGE), [25, 50, 75]).tolist()
        entry.median = median if median < _HUGE / 8 else None
        entry.iqr = high - low if len(scores) > 1 and high < _HUGE / 8 else None
    if len(scores) and np.isfinite(scores).all():
        alike = np.ptp(scores) == 0  # then rounding must not invent a deviation
        entry.mean = statistics.centre(scores, median=False)
        if len(scores) > 1:
            entry.std = 0.0 if alike else float(scores.std(ddof=1))
    return entry


def shown_centre(entry: Entry, median: bool) -> float:
    centre = entry.median if median else entry.mean
    return np.inf if centre is None else centre
