"""The suite's score, its interval, and the test between two algorithms. docs/suite.md has the method."""

import itertools
from collections import Counter
from collections.abc import Sequence

import numpy as np

from mocolab.analysis.study import Array
from mocolab.suites.results import Entry
from mocolab.suites.suite import SuiteInstance

MOST_DIGITS = 5
_RESAMPLES, _PERMUTATIONS = 4000, 40_000


def digits(shares: Array) -> Array:
    """Of the reference hypervolume that some runs reach: 2 for 99%."""
    return np.asarray(-np.log10(np.maximum(1 - shares, 10.0**-MOST_DIGITS))) + 0.0


def run_scores(entry: Entry, instances: Sequence[SuiteInstance], budgets: int) -> Array:
    """By instance, budget and seed."""
    return np.array([digits(np.array(entry.hypervolumes[i.digest][:budgets]) / i.hypervolume) for i in instances])


def weights_of(groups: Sequence[str]) -> Array:
    """Of instances, so that each family weighs the same."""
    sizes = Counter(groups)
    return np.array([1 / (len(sizes) * sizes[group]) for group in groups])


def interval(scores: Array, groups: Sequence[str]) -> tuple[float, float]:
    """95% of the means when each family's instances are drawn again. It draws one fewer than there are, or with so few
    the interval would be too narrow (Rao and Wu, 1988)."""
    random, means = np.random.default_rng(1), []
    for group in dict.fromkeys(groups):
        own = scores[np.array(groups) == group]
        means.append(random.choice(own, (_RESAMPLES, max(1, len(own) - 1))).mean(axis=1))
    low, high = np.percentile(np.mean(means, axis=0), [2.5, 97.5])
    return float(low), float(high)


def lead(first: Array, second: Array, weights: Array) -> tuple[float, float]:
    """The difference in score between runs by instance and seed, and its two-sided p-value.

    The instances are fixed, so the test deals each one's runs to the two algorithms at random.
    """
    count, both = first.shape[1], np.concatenate([first, second], axis=1)
    deals = np.array([np.isin(range(2 * count), own) for own in itertools.combinations(range(2 * count), count)])
    leads = weights[:, None] * (both @ (2 * deals - 1).T) / count  # the first deal is the true one
    drawn = np.random.default_rng(1).integers(len(deals), size=(len(both), _PERMUTATIONS))
    seen, chance = leads[:, 0].sum(), np.take_along_axis(leads, drawn, axis=1).sum(axis=0)
    return float(seen), (1 + int((abs(chance) >= abs(seen) - 1e-12).sum())) / (1 + _PERMUTATIONS)
