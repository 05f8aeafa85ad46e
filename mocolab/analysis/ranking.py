"""Ranks over instances. A block is an instance at one budget, since an instance's budgets share their runs."""

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mocolab.analysis import statistics
from mocolab.analysis.indicators import Scorer
from mocolab.analysis.pooling import Group
from mocolab.analysis.study import Array


@dataclass
class Ranking:
    """Mean ranks at one budget, over the instances (`rows`) on which every algorithm has runs."""

    rows: int
    mean_ranks: dict[str, float]
    friedman_p_value: float | None
    budget: int | str | None = None
    left_out: int = 0  # instances that some algorithm lacks


class Differences(NamedTuple):
    """The pairs of algorithms that a test does not tell apart, and how many instances it `needs` if it has too few."""

    alike: set[frozenset[str]]
    needs: int | None


def centres(group: Group, scorer: Scorer, median: bool = False) -> dict[str, Array]:
    """Each algorithm's mean or median score on each instance that all of them have."""
    found: dict[str, list[float]] = {}
    for setting in group.complete().settings:
        for label, centre in scorer.centres(setting, median).items():
            found.setdefault(label, []).append(centre)
    return {label: np.array(values) for label, values in found.items()}


def ranking(group: Group, scorer: Scorer, median: bool = False) -> Ranking:
    scores = centres(group, scorer, median)
    if not scores:
        return Ranking(0, {}, None, group.budget, len(group.settings))
    ranked = statistics.ranks(np.column_stack(list(scores.values())), scorer.indicator.larger_is_better)
    means = dict(zip(scores, ranked.mean(axis=0).tolist(), strict=True))
    return Ranking(len(ranked), means, statistics.friedman(ranked), group.budget, len(group.settings) - len(ranked))


def by_nemenyi(ranks: Ranking) -> Differences:
    """Nemenyi's test (Demšar, 2006). Whether two algorithms differ depends on which others are ranked with them."""
    means = ranks.mean_ranks
    gap = statistics.critical_difference(len(means), ranks.rows)
    alike = {
        frozenset((first, second))
        for first, second in itertools.combinations(means, 2)
        if abs(means[first] - means[second]) < gap
    }
    widest_gap = len(means) - 1  # between the first rank and the last
    fewest = int(ranks.rows * (gap / widest_gap) ** 2) + 1  # the gap shrinks with the square root of the instances
    return Differences(alike, fewest if gap > widest_gap else None)


def by_signed_ranks(scores: dict[str, Array]) -> Differences:
    """Wilcoxon's test on every pair, with Holm's correction (Benavoli, Corani and Mangili, 2016)."""
    pairs = list(itertools.combinations(scores, 2))
    tests = [statistics.compare_paired(scores[first], scores[second], True)[0] for first, second in pairs]
    p_values = statistics.holm([test.p_value for test in tests])
    alike = {frozenset(pair) for pair, p_value in zip(pairs, p_values, strict=True) if p_value >= statistics.LEVEL}
    fewest = statistics.enough(paired=True, tests=len(pairs))
    instances = len(next(iter(scores.values())))
    return Differences(alike, fewest if instances < fewest else None)


def cliques(labels: list[str], alike: set[frozenset[str]]) -> list[tuple[int, int]]:
    """The longest stretches of some labels, by first and last position, in which every two are alike."""
    found: list[tuple[int, int]] = []
    for start in range(len(labels)):
        stop = start
        while stop + 1 < len(labels) and all({one, labels[stop + 1]} in alike for one in labels[start : stop + 1]):
            stop += 1
        if stop > start and (not found or stop > found[-1][1]):
            found.append((start, stop))
    return found
