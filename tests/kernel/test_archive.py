import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mocolab.compiler.decorators import kernel
from mocolab.compiler.vectors import load
from mocolab.kernel.archive import UNEXPLORED, ArchiveMemory
from mocolab.kernel.tree_archive import TreeArchiveMemory
from tests.support.plain import covers


@kernel
def offer_rows(archive, points, accepted):
    for row in range(len(points)):
        slot = archive.admit(load(points, row, archive.origin))
        accepted[row] = slot >= 0
        if slot >= 0:
            archive.genes_in(slot)[0] = row


def fill(points):
    points = np.array(points, float)
    memory = (ArchiveMemory if points.shape[1] == 2 else TreeArchiveMemory)(np.zeros(1, np.uint64), points.shape[1])
    accepted = np.zeros(len(points), bool)
    offer_rows(memory.archive, points, accepted)
    rows = memory.genes(np.arange(len(memory.costs())))[:, 0].astype(int)
    assert np.array_equal(memory.costs(), points[rows])
    assert memory.archive.header[UNEXPLORED] == len(rows)
    return sorted(rows), accepted.tolist()


@pytest.mark.parametrize("objectives", [2, 3, 5])
@given(data=st.data())
def test_archive_equals_a_naive_filter_and_keeps_the_first_of_ties(objectives, data):
    points = data.draw(st.lists(st.tuples(*[st.integers(-3, 3)] * objectives), min_size=1, max_size=80))
    accepted = [not any(covers(earlier, point) for earlier in points[:row]) for row, point in enumerate(points)]
    kept = [row for row, p in enumerate(points) if accepted[row] and not any(q != p and covers(q, p) for q in points)]
    assert fill(points) == (kept, accepted)


@pytest.mark.parametrize("objectives", [2, 3, 5])
@pytest.mark.parametrize("shape", ["moving", "sorted"])
def test_large_archives_survive_growth_and_rebuilding(objectives, shape):
    random, count = np.random.default_rng(objectives), 30_000
    points = random.dirichlet(np.ones(objectives), count) * 20_000 * np.linspace(1.05, 1, count)[:, None]
    points = np.rint(points[np.argsort(points[:, 0])] if shape == "sorted" else points)
    rows, _ = fill(points)
    assert len(rows) > 500
    assert set(map(tuple, points[rows])) == set(map(tuple, moocore.filter_dominated(points)))
