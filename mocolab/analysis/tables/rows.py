"""One row of a table: each algorithm's figures, and its test against the baseline."""

from typing import NamedTuple

import numpy as np

from mocolab.analysis import statistics
from mocolab.analysis.indicators import Scorer
from mocolab.analysis.pooling import Group
from mocolab.analysis.study import Array
from mocolab.analysis.tables.contents import Entry, Row
from mocolab.analysis.tables.table import TableOptions

_HUGE = 1e300  # stands in for infinity in percentiles, since numpy cannot interpolate between a number and infinity


class Test(NamedTuple):
    p_value: float
    effect: float
    lead: float  # above a half if the ranks that were tested favour the first sample
    least_p_value: float  # the smallest p-value that samples of these sizes can give


class Samples:
    """Each algorithm's scores in a group: by run, or with `options.by` by instance."""

    def __init__(self, group: Group, scorer: Scorer, options: TableOptions) -> None:
        self._group = group
        self._scorer = scorer
        self._options = options
        self._scores: dict[str, Array] = {}
        for position, setting in enumerate(group.settings):
            if not options.by:
                self._scores |= {cell.algorithm: scorer.scores(cell)[0] for cell in setting.cells}
                continue
            centres = scorer.centres(setting, options.median)
            for cell in setting.cells:
                by_instance = self._scores.setdefault(cell.algorithm, np.full(len(group.settings), np.nan))
                by_instance[position] = centres.get(cell.algorithm, np.nan)

    def test(self, label: str, other: str) -> Test | None:
        """Test one algorithm against another. The result is None if the two have no scores to compare."""
        ours, theirs = self._scores[label], self._scores[other]
        larger_is_better = self._scorer.indicator.larger_is_better
        if self._options.by:
            is_shared = ~np.isnan(ours) & ~np.isnan(theirs)
            pairs = int(is_shared.sum())
            if not pairs:
                return None
            found, lead = statistics.compare_paired(ours[is_shared], theirs[is_shared], larger_is_better)
            return Test(*found, lead, statistics.least_p_value(pairs, pairs, paired=True))
        if not len(ours) or not len(theirs):
            return None
        found = statistics.compare(ours, theirs, larger_is_better)
        return Test(*found, found.effect, statistics.least_p_value(len(ours), len(theirs), paired=False))

    def row(self, baseline: str) -> Row:
        group = self._group
        entries = {label: self._entry(label) for label in self._scores}
        self._mark_best(list(entries.values()))
        self._judge(entries, baseline)
        problems = {setting.instance.problem for setting in group.settings}
        sizes = {setting.instance.size for setting in group.settings}
        problem = problems.pop() if len(problems) == 1 else ""
        size = sizes.pop() if len(sizes) == 1 else None
        return Row(group.label, problem, size, group.budget, entries)

    def _entry(self, label: str) -> Entry:
        cells = [cell for setting in self._group.settings for cell in setting.cells if cell.algorithm == label]
        entry = Entry(
            algorithm=label,
            runs=0,
            planned=len(self._group.settings) if self._options.by else cells[0].planned,
            exact=all(self._scorer.scores(cell)[1] for cell in cells),
            empty=sum(cell.empty for cell in cells),
            short=sum(len(cell.short) for cell in cells),
        )
        scores = self._scores[label]
        return _summarise(entry, scores[~np.isnan(scores)])

    def _mark_best(self, entries: list[Entry]) -> None:
        """Mark the entries with the best mean or median. In a pool, one that lacks some instances does not compete."""
        filled = [entry for entry in entries if entry.runs and (not self._options.by or entry.runs == entry.planned)]
        if not filled:
            return
        centres = [shown_centre(entry, self._options.median) for entry in filled]
        larger_is_better = self._scorer.indicator.larger_is_better
        best_centre = max(centres) if larger_is_better else min(centres)
        for entry, centre in zip(filled, centres, strict=True):
            is_empty = centre == np.inf or (centre == 0 and larger_is_better and entry.empty > 0)
            entry.best = centre == best_centre and not is_empty

    def _judge(self, entries: dict[str, Entry], baseline: str) -> None:
        """Test each entry against the baseline, and give it a verdict or the sample size that it needs for one."""
        if baseline not in entries:
            return
        tests: dict[str, Test] = {}
        for label in entries:
            if label == baseline:
                continue
            if test := self.test(label, baseline):
                tests[label] = test
        p_values = [test.p_value for test in tests.values()]
        least_p_values = [test.least_p_value for test in tests.values()]
        if self._options.holm:
            p_values = statistics.holm(p_values)
            least_p_values = statistics.holm(least_p_values)
        for (label, test), p_value, least_p_value in zip(tests.items(), p_values, least_p_values, strict=True):
            entry = entries[label]
            entry.p_value = p_value
            entry.effect = test.effect
            if least_p_value < statistics.LEVEL:
                entry.verdict = statistics.verdict(p_value, test.lead)
            else:
                entry.needs = statistics.enough(bool(self._options.by), len(tests) if self._options.holm else 1)


def _summarise(entry: Entry, scores: Array) -> Entry:
    """Fill in an entry's mean, median and spreads. A figure that infinite scores would make infinite stays None."""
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
    """An entry's median or mean, or infinity if it has none."""
    centre = entry.median if median else entry.mean
    return np.inf if centre is None else centre
