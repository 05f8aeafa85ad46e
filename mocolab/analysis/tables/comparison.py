"""Works out a table from a study."""

import numpy as np

from mocolab.analysis import statistics
from mocolab.analysis.indicators import Scorer
from mocolab.analysis.study import Archives, Array, Cell, Setting, Study
from mocolab.analysis.tables.contents import Entry, Ranking, Row
from mocolab.analysis.tables.table import Table, TableOptions
from mocolab.errors import InputError
from mocolab.formats.amounts import counted
from mocolab.specs.labels import match_baseline

_HUGE = 1e300  # stands in for infinity, between which and a number numpy cannot interpolate


def tabulate(study: Study, options: TableOptions, archives: Archives) -> Table:
    """Compare every algorithm with the baseline, in every setting."""
    if not study.cells:
        raise InputError("no results match; `mocolab list` shows the experiments")
    labels = [algorithm.label for algorithm in study.algorithms]
    usual = study.baseline if study.baseline in labels else labels[0]
    baseline = match_baseline(options.baseline or usual or "", study.algorithms)
    scorer = Scorer(study, options, archives)
    rows = [_row(setting, scorer, baseline, options) for setting in study.settings()]
    verdicts = {label: [row.entries[label].verdict for row in rows if label in row.entries] for label in labels}
    table = Table(
        experiments=study.experiments,
        indicator=options.indicator,
        baseline=baseline,
        caption="",
        algorithms=labels,
        imported=[algorithm.label for algorithm in study.algorithms if algorithm.imported],
        rows=rows,
        counts={
            a: (v.count("better"), v.count("same"), v.count("worse")) for a, v in verdicts.items() if a != baseline
        },
        ranking=_ranking(rows, labels, options.median, scorer.indicator.larger_is_better) if options.ranks else None,
        shows_median=options.median,
        shows_effect=options.effect,
    )
    table.caption = _caption(table, scorer, options)
    return table


def _row(setting: Setting, scorer: Scorer, baseline: str, options: TableOptions) -> Row:
    larger_is_better = scorer.indicator.larger_is_better
    scores, entries = {}, {}
    for cell in setting.cells:
        scores[cell.algorithm], exact = scorer.scores(cell)
        entries[cell.algorithm] = _summarise(cell, scores[cell.algorithm], exact)
    filled = [entry for entry in entries.values() if entry.runs]
    centres = np.array([_centre(entry, options.median) for entry in filled])
    for entry, centre in zip(filled, centres, strict=True):
        is_best = centre == (centres.max() if larger_is_better else centres.min())
        entry.best = bool(is_best and np.isfinite(centre) and entry.empty < entry.runs)
    if len(scores.get(baseline, ())):
        rivals = [entry for entry in filled if entry.algorithm != baseline]
        tests = [statistics.compare(scores[entry.algorithm], scores[baseline], larger_is_better) for entry in rivals]
        p_values = [test.p_value for test in tests]
        for entry, test, p_value in zip(
            rivals, tests, statistics.holm(p_values) if options.holm else p_values, strict=True
        ):
            entry.p_value, entry.effect, entry.verdict = (
                p_value,
                test.effect,
                statistics.verdict(p_value, test.effect),
            )
    return Row(setting.instance.label, setting.instance.problem, setting.instance.size, setting.budget, entries)


def _summarise(cell: Cell, scores: Array, exact: bool) -> Entry:
    """A figure that infinite scores make infinite is left out."""
    entry = Entry(cell.algorithm, len(scores), cell.planned, exact, empty=cell.empty)
    if len(scores):
        low, median, high = np.percentile(np.minimum(scores, _HUGE), [25, 50, 75]).tolist()
        entry.median = median if median < _HUGE / 8 else None
        entry.iqr = high - low if len(scores) > 1 and high < _HUGE / 8 else None
    if len(scores) and np.isfinite(scores).all():
        alike = np.ptp(scores) == 0  # then rounding must neither invent a deviation nor break a tie
        entry.mean = float(scores[0] if alike else np.sort(scores).mean())
        if len(scores) > 1:
            entry.std = 0.0 if alike else float(scores.std(ddof=1))
    return entry


def _centre(entry: Entry, median: bool) -> float:
    centre = entry.median if median else entry.mean
    return np.inf if centre is None else centre


def _ranking(rows: list[Row], labels: list[str], median: bool, larger_is_better: bool) -> Ranking:
    whole = [row for row in rows if sum(entry.runs > 0 for entry in row.entries.values()) == len(labels)]
    if not whole:
        return Ranking(0, {}, None)
    centres = [[_centre(row.entries[label], median) for label in labels] for row in whole]
    ranked = statistics.ranks(np.array(centres), larger_is_better)
    return Ranking(
        len(whole), dict(zip(labels, ranked.mean(axis=0).tolist(), strict=True)), statistics.friedman(ranked)
    )


def _caption(table: Table, scorer: Scorer, options: TableOptions) -> str:
    entries = [entry for row in table.rows for entry in row.entries.values()]
    runs = max(entry.planned for entry in entries)
    summary = "Median (interquartile range)" if options.median else "Mean (standard deviation)"
    sentences = [f"{summary} of {scorer.description} over {runs} run{'s' * (runs > 1)}."]
    if table.counts:
        correction = ", Holm-corrected in each row" if options.holm else ""
        sentences.append(
            f"+, = and - mean better than, not different from and worse than {table.baseline} "
            f"(two-sided Wilcoxon rank-sum test at {statistics.LEVEL}{correction})."
        )
    if options.effect:
        sentences.append(f"A is the Vargha-Delaney effect size: the chance that a run beats one of {table.baseline}.")
    if any(entry.runs < runs for entry in entries):
        sentences.append("n counts the runs of a cell that has fewer.")
    if empty := sum(entry.empty for entry in entries):
        counts = "as 0" if scorer.indicator.larger_is_better else "as infinitely far from the front"
        sentences.append(f"{counted(empty, 'run')} found nothing feasible, marked as empty; each counts {counts}.")
    if not all(entry.exact for entry in entries):
        sentences.append("~ marks hypervolumes that are estimates.")
    if table.imported:
        sentences.append(f"Imported from another tool: {', '.join(table.imported)}.")
    if ranking := table.ranking:
        test = "" if ranking.friedman_p_value is None else f"; Friedman test p = {ranking.friedman_p_value:.3g}"
        sentences.append(f"Mean ranks are over the {counted(ranking.rows, 'row')} with every algorithm{test}.")
    return " ".join(sentences)
