"""The statistics of a ranking, against scipy and against simulated suites."""

import itertools

import numpy as np
import pytest
from scipy import stats

from mocolab.analysis.standings.agreement import agreement
from mocolab.analysis.standings.comparisons import permutation_test
from mocolab.analysis.standings.differences import paired_difference, tiers, which_differ

GROUPS = [family for family in "abcd" for _ in range(5)]


def test_on_one_family_the_interval_is_that_of_the_paired_t_test():
    first, second = np.random.default_rng(1).random((2, 20, 3, 10))
    expected = stats.ttest_rel(first.mean(axis=(1, 2)), second.mean(axis=(1, 2)))
    found = paired_difference(first, second, ["a"] * 20)
    assert (found.low, found.high, found.p_value) == pytest.approx((*expected.confidence_interval(), expected.pvalue))


def test_on_two_families_the_test_is_welchs():
    """The mean of two families' means is half the difference between one's and the other's negative."""
    first, second = np.random.default_rng(2).random((2, 21, 3, 10))
    differences = (first - second).mean(axis=(1, 2))
    expected = stats.ttest_ind(differences[:4], -differences[4:], equal_var=False)
    found = paired_difference(first, second, ["a"] * 4 + ["b"] * 17)
    assert (2 * found.low, 2 * found.high) == pytest.approx(expected.confidence_interval())
    assert found.p_value == pytest.approx(expected.pvalue)


@pytest.mark.parametrize("groups", [GROUPS, list("abbbcc"), ["a"]], ids=["a sample", "few instances", "one"])
def test_the_interval_holds_the_true_difference_however_hard_the_instances_are(groups):
    random = np.random.default_rng(3)
    hits, widths = 0, []
    for _ in range(400):
        hardness = random.uniform(0, 4, (len(groups), 1, 1))
        suitability = random.normal(0, 0.1 if groups == GROUPS else 0, (2, len(groups), 1, 1))
        first, second = hardness + suitability + random.normal(0, 0.1, (2, len(groups), 3, 10))
        found = paired_difference(first + 0.2, second, groups)
        hits += found.low <= 0.2 <= found.high
        widths.append(found.high - found.low)
    assert 368 <= hits <= 392 and np.mean(widths) < 0.3


def test_on_two_instances_the_seeds_are_the_sample():
    first, second = np.random.default_rng(7).random((2, 2, 3, 10))
    differences = (first - second).mean(axis=1)
    expected = stats.ttest_ind(differences[0], -differences[1], equal_var=False)
    assert paired_difference(first, second, ["a", "a"]).p_value == pytest.approx(expected.pvalue)


def test_equal_results_do_not_differ_and_a_constant_lead_does():
    scores = np.random.default_rng(4).random((20, 3, 10))
    assert paired_difference(scores, scores, GROUPS) == (0, 0, 0, 1)
    assert paired_difference(scores + 0.5, scores, GROUPS) == pytest.approx((0.5, 0.5, 0.5, 0))


def test_tiers_join_equals_and_part_the_unequal():
    random = np.random.default_rng(5)
    right = 0
    for _ in range(400):
        hardness = random.uniform(0, 4, (20, 1, 1))
        scores = [hardness + level + random.normal(0, 0.1, (20, 3, 10)) for level in (1, 1, 1, 0.8, 0.8, 0)]
        right += tiers(which_differ(scores, GROUPS)) == [1, 1, 1, 2, 2, 3]
    assert right >= 368  # 95% of them, less what chance may take


def test_a_tier_ends_where_a_chain_of_small_steps_adds_up():
    differ = np.array([[abs(first - second) > 1 for second in range(5)] for first in range(5)])
    assert tiers(differ) == [1, 1, 2, 2, 3]


@pytest.mark.parametrize("seeds", [5, 10])
def test_the_permutation_test_agrees_with_scipy_on_one_instance(seeds):
    first, second = np.random.default_rng(2).random((2, 1, seeds)) + np.array([0.2, 0])[:, None, None]

    def lead(ours, theirs, axis):
        return ours.mean(axis=axis) - theirs.mean(axis=axis)

    exact = stats.permutation_test((first[0], second[0]), lead, n_resamples=np.inf).pvalue
    assert permutation_test(first, second, np.ones(1)) == pytest.approx((first.mean() - second.mean(), exact), abs=0.01)


def test_the_permutation_test_keeps_its_level():
    random = np.random.default_rng(2)
    p_values = [permutation_test(*random.exponential(1, (2, 3, 5)), np.full(3, 1 / 3))[1] for _ in range(200)]
    assert 2 <= sum(p < 0.05 for p in p_values) <= 18


def test_the_agreement_is_that_of_a_plain_count_of_pairs():
    scores = np.random.default_rng(6).uniform(0, 5, (7, 20, 3, 2))
    usual, capped = scores.mean(axis=(1, 2, 3)), np.minimum(scores, 2).mean(axis=(1, 2, 3))
    by_rank = stats.rankdata(scores.mean(axis=3), axis=0).mean(axis=(1, 2))

    def tau(first, second):
        pairs = list(itertools.combinations(range(7), 2))
        signs = np.array([[np.sign(round(one[a] - one[b], 9)) for a, b in pairs] for one in (first, second)])
        return signs[0] @ signs[1] / np.sqrt(abs(signs).sum(axis=1).prod())

    assert agreement(list(scores), GROUPS) == pytest.approx((tau(usual, capped), tau(usual, by_rank)))
    assert agreement(list(scores + 2), GROUPS).cap_of_2 is None
