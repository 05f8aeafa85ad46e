"""Works out a table from a study."""

from mocolab.analysis import statistics
from mocolab.analysis.caveats import caveats
from mocolab.analysis.indicators import Measurements, Scorer
from mocolab.analysis.names import algorithm_names, check_renaming
from mocolab.analysis.pooling import groups
from mocolab.analysis.ranking import Ranking, ranking
from mocolab.analysis.score_words import describe_scores, remarks_on_reference
from mocolab.analysis.study import Study
from mocolab.analysis.tables.contents import Row
from mocolab.analysis.tables.rows import Samples
from mocolab.analysis.tables.table import Table, TableOptions
from mocolab.errors import InputError
from mocolab.experiments.budgets import format_budget
from mocolab.formats.amounts import counted, counted_range
from mocolab.specs.labels import match_baseline


def baseline_of(study: Study, options: TableOptions) -> str:
    """The baseline's label: the algorithm in `options`, or else the experiment's baseline, or else the first."""
    labels = [algorithm.label for algorithm in study.algorithms]
    usual = study.baseline if study.baseline in labels else labels[0]
    return match_baseline(options.baseline or usual or "", study.algorithms)


def tabulate(study: Study, options: TableOptions, measurements: Measurements, for_print: bool = True) -> Table:
    """Compare every algorithm with the baseline, in every setting.

    Unless it is `for_print`, the table has no `caption_in_print`, which saves importing the algorithms.
    """
    if not study.cells:
        raise InputError("no results match; `mocolab list` shows the experiments")
    check_renaming(options.rename, study)
    labels = [algorithm.label for algorithm in study.algorithms]
    baseline = baseline_of(study, options)
    scorer = Scorer(study, options, measurements)
    rows = [Samples(group, scorer, options).row(baseline) for group in groups(study.settings(), options.by)]
    rankings: list[Ranking] = []
    last_ranking = None
    if options.ranks:
        rankings = [ranking(group, scorer, options.median) for group in groups(study.finished_settings(), "all")]
        last_ranking = rankings[-1] if rankings else Ranking(0, {}, None)
    table = Table(
        experiments=study.experiments,
        indicator=options.indicator,
        baseline=baseline,
        caption="",
        algorithms=labels,
        imported=[algorithm.label for algorithm in study.algorithms if algorithm.imported],
        rows=rows,
        counts={label: _count_verdicts(rows, label) for label in labels if label != baseline},
        ranking=last_ranking,
        rankings=rankings,
        shows_median=options.median,
        shows_effect=options.effect,
        by=options.by,
        reference=scorer.rule if scorer.indicator.uses_reference or options.at_most else None,
        transposed=options.transpose,
        rename=options.rename,
    )
    names = algorithm_names(labels, options.rename, in_print=False)
    table.warnings = _warnings(table, scorer, names)
    table.caption = _caption(table, scorer, options, names)
    if for_print:
        names_in_print = algorithm_names(labels, options.rename, in_print=True)
        table.caption_in_print = _caption(table, scorer, options, names_in_print)
    return table


def _count_verdicts(rows: list[Row], label: str) -> tuple[int, int, int]:
    verdicts = [row.entries[label].verdict for row in rows if label in row.entries]
    return verdicts.count("better"), verdicts.count("same"), verdicts.count("worse")


def _warnings(table: Table, scorer: Scorer, names: dict[str, str]) -> list[str]:
    found = []
    if needs := max(entry.needs or 0 for row in table.rows for entry in row.entries.values()):
        unit = "instances" if table.by else "runs"
        found.append(f"? marks a test with too few {unit} to show any difference; {needs} {unit} would do.")
    return found + remarks_on_reference(scorer) + caveats(scorer.study, names)


def _caption(table: Table, scorer: Scorer, options: TableOptions, names: dict[str, str]) -> str:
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
    sentences = [f"{summary} of {describe_scores(scorer)} over {over}."]
    if table.counts:
        test = "signed-rank test, paired by instance," if options.by else "rank-sum test"
        line = "column" if table.transposed else "row"
        holm = f", Holm-corrected in each {line}" if options.holm else ""
        sentences.append(
            f"+, = and - mean better than, not different from and worse than {names[table.baseline]} "
            f"(two-sided Wilcoxon {test} at {statistics.LEVEL}{holm})."
        )
    if options.effect and options.by:
        sentences.append(f"A is the share of instances on which it beats {names[table.baseline]}, ties counting half.")
    elif options.effect:
        sentences.append(
            f"A is the Vargha-Delaney effect size: the chance that a run beats one of {names[table.baseline]}."
        )
    if any(entry.runs < (entry.planned if options.by else runs) for entry in entries):
        sentences.append(f"n counts the {'instances' if options.by else 'runs'} of a cell that has fewer.")
    if empty := sum(entry.empty for entry in entries):
        counts = "as 0" if scorer.indicator.larger_is_better else "as infinitely far from the front"
        sentences.append(f"{counted(empty, 'run')} found nothing feasible, marked as empty; each counts {counts}.")
    if not all(entry.exact for entry in entries):
        sentences.append("~ marks hypervolumes that are estimates.")
    if table.imported:
        sentences.append(f"Imported from another tool: {', '.join(names[label] for label in table.imported)}.")
    if table.rankings:
        sentences.append(_about_ranks(table.rankings))
    return " ".join(sentences + _warnings(table, scorer, names))


def _about_ranks(rankings: list[Ranking]) -> str:
    parts = []
    for ranks in rankings:
        part = counted(ranks.rows + ranks.left_out, "instance")
        if ranks.left_out:
            part = f"{ranks.rows} of {part}"
        if len(rankings) > 1:
            part = f"at {format_budget(ranks.budget or 0)}, {part}"
        if ranks.friedman_p_value is not None:
            part += f", Friedman test p = {ranks.friedman_p_value:.3g}"
        parts.append(part)
    return f"Mean ranks are over the instances that have every algorithm ({'; '.join(parts)})."
