"""Works out a table from a study."""

import numpy as np

from mocolab.analysis import statistics
from mocolab.analysis.indicators import Measurements, Scorer
from mocolab.analysis.pooling import Group, groups
from mocolab.analysis.study import Array, Study
from mocolab.analysis.tables.contents import Entry, Ranking, Row
from mocolab.analysis.tables.table import Table, TableOptions
from mocolab.errors import InputError
from mocolab.formats.amounts import counted, counted_range
from mocolab.specs.labels import match_baseline

_HUGE = 1e300  # stands in for infinity, between which and a number numpy cannot interpolate


def tabulate(study: Study, options: TableOptions, measurements: Measurements) -> Table:
    """Compare every algorithm with the baseline, in every setting."""
    if not study.cells:
        raise InputError("no results match; `mocolab list` shows the experiments")
    labels = [algorithm.label for algorithm in study.algorithms]
    usual = study.baseline if study.baseline in labels else labels[0]
    baseline = match_baseline(options.baseline or usual or "", study.algorithms)
    scorer = Scorer(study, options, measurements)
    rows = [_row(group, scorer, baseline, options) for group in groups(study.settings(), options.by)]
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
        by=options.by,
        warnings=warnings_about(study),
    )
    table.caption = _caption(table, scorer, options)
    return table


def _row(group: Group, scorer: Scorer, baseline: str, options: TableOptions) -> Row:
    larger_is_better = scorer.indicator.larger_is_better
    scores, entries = (_over_instances if options.by else _over_runs)(group, scorer, options.median)
    # A pooled mean that lacks some instances says nothing about who is best.
    filled = [entry for entry in entries.values() if entry.runs and (not options.by or entry.runs == entry.planned)]
    centres = np.array([_centre(entry, options.median) for entry in filled])
    for entry, centre in zip(filled, centres, strict=True):
        is_best = centre == (centres.max() if larger_is_better else centres.min())
        entry.best = bool(is_best and np.isfinite(centre) and (centre != 0 or not entry.empty or not larger_is_better))
    tests = {}
    for label in (label for label in scores if label != baseline and baseline in scores):
        ours, theirs = scores[label], scores[baseline]
        if options.by and (both := ~np.isnan(ours) & ~np.isnan(theirs)).any():
            tests[label] = statistics.compare_paired(ours[both], theirs[both], larger_is_better)
        elif not options.by and len(ours) and len(theirs):
            tests[label] = (test := statistics.compare(ours, theirs, larger_is_better)), test.effect
    p_values = [test.p_value for test, _ in tests.values()]
    for (label, (test, lead)), p_value in zip(
        tests.items(), statistics.holm(p_values) if options.holm else p_values, strict=True
    ):
        entry = entries[label]
        entry.p_value, entry.effect, entry.verdict = p_value, test.effect, statistics.verdict(p_value, lead)
    problems, sizes = ({getattr(setting.instance, key) for setting in group.settings} for key in ("problem", "size"))
    return Row(
        group.label,
        problems.pop() if len(problems) == 1 else "",
        sizes.pop() if len(sizes) == 1 else None,
        group.budget,
        entries,
    )


def _over_runs(group: Group, scorer: Scorer, median: bool) -> tuple[dict[str, Array], dict[str, Entry]]:
    scores, entries = {}, {}
    for cell in group.settings[0].cells:
        scores[cell.algorithm], exact = scorer.scores(cell)
        entries[cell.algorithm] = _summarise(
            Entry(cell.algorithm, 0, cell.planned, exact, empty=cell.empty), scores[cell.algorithm]
        )
    return scores, entries


def _over_instances(group: Group, scorer: Scorer, median: bool) -> tuple[dict[str, Array], dict[str, Entry]]:
    """An instance counts once, with the mean or the median of its runs. NaN stands for one without runs."""
    scores, entries, count = dict[str, Array](), dict[str, Entry](), len(group.settings)
    for position, setting in enumerate(group.settings):
        for cell in setting.cells:
            values, exact = scorer.scores(cell)
            entry = entries.setdefault(cell.algorithm, Entry(cell.algorithm, 0, count, True))
            entry.exact, entry.empty = entry.exact and exact, entry.empty + cell.empty
            centre = (np.median if median else np.mean)(np.sort(values)) if len(values) else np.nan
            scores.setdefault(cell.algorithm, np.full(count, np.nan))[position] = centre
    return scores, {label: _summarise(entries[label], values[~np.isnan(values)]) for label, values in scores.items()}


def _summarise(entry: Entry, scores: Array) -> Entry:
    """A figure that infinite scores make infinite is left out."""
    entry.runs = len(scores)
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
    if options.by:
        seeds = counted_range([len(cell.samples) for cell in scorer.study.cells if cell.samples], "run")
        sizes = sorted({entry.planned for entry in entries})
        over = (
            f"{counted_range(sizes, 'instance')}. The unit is the instance, which counts once, "
            f"with the {'median' if options.median else 'mean'} of {seeds}"
        )
    else:
        over = counted(runs, "run")
    sentences = [f"{summary} of {scorer.description} over {over}."]
    if table.counts:
        test = "signed-rank test, paired by instance," if options.by else "rank-sum test"
        sentences.append(
            f"+, = and - mean better than, not different from and worse than {table.baseline} "
            f"(two-sided Wilcoxon {test} at {statistics.LEVEL}{', Holm-corrected in each row' * options.holm})."
        )
        sentences += ["Fewer than 6 instances cannot show a difference."] * bool(options.by and sizes[0] < 6)
    if options.effect and options.by:
        sentences.append(f"A is the share of instances on which it beats {table.baseline}, ties counting half.")
    elif options.effect:
        sentences.append(f"A is the Vargha-Delaney effect size: the chance that a run beats one of {table.baseline}.")
    if any(entry.runs < (entry.planned if options.by else runs) for entry in entries):
        sentences.append(f"n counts the {'instances' if options.by else 'runs'} of a cell that has fewer.")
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
    return " ".join(sentences + table.warnings)


def warnings_about(study: Study) -> list[str]:
    """What makes a comparison doubtful."""
    if len(processors := sorted({name for cell in study.cells for name in cell.processors})) > 1:
        return [f"Warning: these timed runs are from unlike processors or versions ({'; '.join(processors)})."]
    return []
