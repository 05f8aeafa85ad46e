import itertools

import numpy as np
import pytest
from scipy import stats

from mocolab import InputError
from mocolab.analysis import ranking
from mocolab.analysis.plots.gathering import chart
from mocolab.analysis.plots.options import PlotOptions
from mocolab.analysis.tables.comparison import tabulate
from mocolab.analysis.tables.table import TableOptions
from tests.support.studies import study_of

ORDERED = {"a": [3], "b": [2], "c": [1]}


def table(instances, budgets=None, **options):
    study, measurements = study_of(instances, budgets=budgets)
    return tabulate(study, TableOptions(ranks=True, **options), measurements)


def diagram(instances, budgets=None, **options):
    study, measurements = study_of(instances, budgets=budgets)
    return chart(study, PlotOptions(kind="critical-difference", indicator="epsilon", **options), measurements)


def test_the_budgets_of_one_instance_are_no_blocks():
    found = table([ORDERED], [range(1, 9)])
    assert [(one.rows, one.friedman_p_value) for one in found.rankings] == [(1, None)] * 8
    assert "Friedman" not in found.caption
    with pytest.raises(InputError, match="two instances at one budget"):
        diagram([ORDERED], [range(1, 9)])


def test_each_budget_is_ranked_apart():
    found = table([ORDERED] * 4, [(1, 2)] * 4)
    assert [one.friedman_p_value for one in found.rankings] == [pytest.approx(stats.chi2.sf(8, 2))] * 2
    assert "mean rank 1" in found.render() and "mean rank 2" in found.render()
    assert len(diagram([ORDERED] * 4, [(1, 2)] * 4).panels) == 2


def test_a_copy_on_one_of_two_instances_ties_with_its_original_when_pooled():
    instances = [{"semo": [1], "other": [2], "copy": [1]}, {"semo": [9], "other": [8]}]
    found = table(instances, by="all", indicator="epsilon")
    assert found.ranking.mean_ranks == {"semo": 1.5, "other": 3, "copy": 1.5}
    assert "1 of 2 instances" in found.caption


def test_pairwise_signed_ranks_agree_with_scipy_and_holm():
    random = np.random.default_rng(3)
    scores = {label: random.normal(level, 1, 14) for label, level in zip("abcd", (0, 0.4, 1.6, 4), strict=True)}
    p_values = sorted((stats.wilcoxon(scores[a], scores[b]).pvalue, a, b) for a, b in itertools.combinations(scores, 2))
    rejected = len(list(itertools.takewhile(lambda n: p_values[n][0] * (6 - n) < 0.05, range(6))))
    assert 0 < rejected < 6
    assert ranking.by_signed_ranks(scores) == ({frozenset(pair) for _, *pair in p_values[rejected:]}, None)


def test_a_bar_joins_only_algorithms_that_are_all_alike():
    alike = {frozenset(pair) for pair in ("ab", "bc", "cd", "bd", "ae")}
    assert ranking.cliques(list("abcde"), alike) == [(0, 1), (1, 3)]


@pytest.mark.parametrize(("holm", "fewest"), [(False, 3), (True, 7)])
def test_a_diagram_whose_test_cannot_reject_says_how_many_instances_would_do(holm, fewest):
    instances = [{"a": [1], "b": [2 + n], "c": [4 + 2 * n]} for n in range(fewest)]
    too_few, enough = diagram(instances[:-1], holm=holm), diagram(instances, holm=holm)
    assert f"{fewest} would do" in too_few.caption and not too_few.panels[0].bars
    assert "would do" not in enough.caption and (0, 2) not in enough.panels[0].bars
