import itertools

import moocore
import numpy as np
import pytest

from mocolab.measures.subsets import best_subset


def volume(gains):
    return moocore.hypervolume(-gains, ref=np.zeros(gains.shape[1]))


def front(seed, count, objectives):
    points = np.random.default_rng(seed).random((count, objectives)) + 0.01
    return points / np.linalg.norm(points, [0.5, 1, 2][seed % 3], axis=1, keepdims=True) - 0.1 * (seed > 8)


@pytest.mark.parametrize("seed", range(12))
def test_two_objectives_get_the_best_subset(seed):
    gains = front(seed, 11, 2)
    for count in (1, 2, 4, 7):
        best = max(volume(np.array(subset)) for subset in itertools.combinations(gains, count))
        chosen = best_subset(gains, count)
        assert len(set(chosen)) == count and volume(gains[chosen]) == pytest.approx(best)


@pytest.mark.parametrize("seed", range(3))
def test_more_objectives_get_the_greedy_one(seed):
    gains, chosen = front(seed, 40, 3), []
    for _ in range(8):
        chosen.append(max(range(40), key=lambda row: volume(gains[[*chosen, row]])))
    assert best_subset(gains, 8).tolist() == sorted(chosen)
