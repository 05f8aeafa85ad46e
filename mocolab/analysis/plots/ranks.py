"""The rank diagram: mean ranks over instances, and which algorithms a test does not tell apart."""

import itertools

from mocolab.analysis import ranking, statistics
from mocolab.analysis.indicators import Scorer
from mocolab.analysis.plots.builder import ChartBuilder
from mocolab.analysis.plots.charts import Chart, Panel, Ranks
from mocolab.analysis.plots.options import PlotOptions
from mocolab.analysis.pooling import Group
from mocolab.analysis.score_words import describe_scores
from mocolab.errors import InputError
from mocolab.formats.amounts import counted, some_of


def critical_difference_chart(builder: ChartBuilder) -> Chart:
    """A rank diagram for each group that has at least two instances and two algorithms."""
    options = builder.options
    # Ranks are always taken instance by instance, but the signed-rank test needs scores that compare across instances.
    if options.holm and not builder.scorer.pools:
        pooled = {"by": "all", "reference": builder.scorer.rule}
        if options.indicator == "hypervolume":
            pooled["indicator"] = "hypervolume-share"
        builder.score_with(options.model_copy(update=pooled))
    panels: list[Panel] = []
    sentences = []
    for group in builder.groups(options.by or "all"):
        panel, findings = _diagram(group, builder.scorer, options, builder.names)
        if panel is not None:
            panels.append(panel)
        sentences.append(f"{group.title}: {findings}.")
    if not panels:
        raise InputError("a critical-difference diagram needs two algorithms that share two instances at one budget")
    test = "Wilcoxon's signed-rank test with Holm's correction" if options.holm else "Nemenyi's test"
    average = "median" if options.median else "mean"
    opening = (
        f"Ranks of {average} {describe_scores(builder.scorer)}, with each instance as a block. "
        f"Bars join algorithms that {test} at {statistics.LEVEL} does not tell apart."
    )
    return builder.finish(panels, " ".join([opening, *sentences]))


def _diagram(group: Group, scorer: Scorer, options: PlotOptions, names: dict[str, str]) -> tuple[Ranks | None, str]:
    """One group's rank diagram, or None if the group is too small, and what the caption says about the group."""
    ranks = ranking.ranking(group, scorer, options.median)
    if ranks.rows < 2 or len(ranks.mean_ranks) < 2:
        return None, "too few instances or algorithms to draw"
    facts = []
    if options.holm:
        differences = ranking.by_signed_ranks(ranking.centres(group, scorer, options.median))
    else:
        gap = statistics.critical_difference(len(ranks.mean_ranks), ranks.rows)
        differences = ranking.by_nemenyi(ranks)
        facts.append(f"critical difference {gap:.2f}")
    order = sorted(ranks.mean_ranks, key=ranks.mean_ranks.__getitem__)
    if needed := differences.needs:
        bars = []
        facts = [f"too few instances for the test to show any difference, so it is not drawn; {needed} would do"]
    else:
        bars = ranking.cliques(order, differences.alike)
        if unjoined := _unjoined(order, bars, differences.alike, names):
            facts.append(f"nor does it tell apart {some_of(unjoined)}")
    if ranks.friedman_p_value is not None:
        facts.insert(0, f"Friedman test p = {ranks.friedman_p_value:.2g}")
    panel = Ranks(group.title, {label: ranks.mean_ranks[label] for label in order}, bars)
    return panel, "; ".join(facts) or counted(len(bars), "bar")


def _unjoined(
    order: list[str], bars: list[tuple[int, int]], alike: set[frozenset[str]], names: dict[str, str]
) -> list[str]:
    """The pairs of algorithms that are alike, but that no bar can join without also joining some that differ."""
    return [
        f"{names[first]} and {names[second]}"
        for (left, first), (right, second) in itertools.combinations(enumerate(order), 2)
        if {first, second} in alike and not any(start <= left and right <= stop for start, stop in bars)
    ]
