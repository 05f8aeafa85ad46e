"""The rank diagram: mean ranks over instances, and which algorithms a test does not tell apart."""

import itertools

from mocolab.analysis import ranking, statistics
from mocolab.analysis.indicators import Scorer
from mocolab.analysis.plots.charts import Panel, Ranks
from mocolab.analysis.plots.options import PlotOptions
from mocolab.analysis.pooling import Group
from mocolab.errors import InputError
from mocolab.formats.amounts import counted, some_of


def rank_panels(
    groups: list[Group], scorer: Scorer, options: PlotOptions, names: dict[str, str]
) -> tuple[list[Panel], str]:
    """A panel for each group that has two instances and two algorithms, and the caption."""
    panels, sentences = list[Panel](), []
    for group in groups:
        ranks = ranking.ranking(group, scorer, options.median)
        if ranks.rows < 2 or len(ranks.mean_ranks) < 2:
            sentences.append(f"{group.title}: too few instances or algorithms to draw.")
            continue
        if options.holm:
            found, facts = ranking.by_signed_ranks(ranking.centres(group, scorer, options.median)), []
        else:
            gap = statistics.critical_difference(len(ranks.mean_ranks), ranks.rows)
            found, facts = ranking.by_nemenyi(ranks), [f"critical difference {gap:.2f}"]
        order = sorted(ranks.mean_ranks, key=ranks.mean_ranks.__getitem__)
        bars = [] if found.needs else ranking.cliques(order, found.alike)
        panels.append(Ranks(group.title, {label: ranks.mean_ranks[label] for label in order}, bars))
        if found.needs:
            facts = [
                f"too few instances for the test to show any difference, so it is not drawn; {found.needs} would do"
            ]
        elif unjoined := _unjoined(order, bars, found.alike, names):
            facts.append(f"nor does it tell apart {some_of(unjoined)}")
        if ranks.friedman_p_value is not None:
            facts.insert(0, f"Friedman test p = {ranks.friedman_p_value:.2g}")
        sentences.append(f"{group.title}: {'; '.join(facts) or counted(len(bars), 'bar')}.")
    if not panels:
        raise InputError("a critical-difference diagram needs two algorithms that share two instances at one budget")
    test = "Wilcoxon's signed-rank test with Holm's correction" if options.holm else "Nemenyi's test"
    opening = (
        f"Ranks of {'median' if options.median else 'mean'} {scorer.description}, with each instance as a block. "
        f"Bars join algorithms that {test} at {statistics.LEVEL} does not tell apart."
    )
    return panels, " ".join([opening, *sentences])


def _unjoined(
    order: list[str], bars: list[tuple[int, int]], alike: set[frozenset[str]], names: dict[str, str]
) -> list[str]:
    """The pairs that are alike, but that no bar can join without joining some that differ."""
    return [
        f"{names[first]} and {names[second]}"
        for (left, first), (right, second) in itertools.combinations(enumerate(order), 2)
        if {first, second} in alike and not any(start <= left and right <= stop for start, stop in bars)
    ]
