"""Comparisons that rounding errors, missing runs or overruns would decide."""

import numpy as np
import pytest

from mocolab.analysis.study import Selection
from mocolab_api import connect
from tests.support.grids import grid, work
from tests.support.lab import execute

FRONT = np.array([[4.1, 6.3], [5.2, 5.1], [6.7, 4.2]])


@pytest.fixture
def lab(in_folder):
    with connect() as opened:
        yield opened


@pytest.mark.parametrize("indicator", ["hypervolume", "igd-plus", "epsilon", "points-found"])
def test_the_last_bit_of_a_sum_decides_no_verdict(indicator, lab):
    lab.import_runs("one", "tsp:12", "a", 300, [FRONT] * 8)
    lab.import_runs("one", "tsp:12", "b", 300, [FRONT * (1 + 4e-16)] * 8)
    lab.import_runs("one", "tsp:12", "c", 300, [FRONT * (1 + 1e-9)] * 8)
    (row,) = lab.table("one", indicator=indicator).rows
    assert [row.entries[label].verdict for label in "bc"] == ["same", "worse"]
    assert row.entries["a"].mean == row.entries["b"].mean


def test_points_are_found_in_a_front_of_rounded_whole_numbers(lab):
    work(lab, grid(problems=["qap:8"], runs=1))
    points = lab.archive(lab.results("one")[0].result_id).objectives
    rounded = [[float(f"{value:g}") for value in point] for point in points]
    assert rounded != points.tolist()
    assert lab.table("one", indicator="points-found", front=rounded).rows[0].entries["semo"].mean == 1


def test_a_pool_scales_a_front_of_one_point_by_the_reference_point(lab):
    lab.import_runs("one", "knapsack:20", "best", 300, [[[600, 600]]])
    lab.import_runs("one", "knapsack:20", "other", 300, [[[550, 600]]])
    reference = lab._backend.study(Selection()).instances[0].references["samples"]
    entry = lab.table("one", indicator="epsilon", by="all").rows[0].entries["other"]
    assert entry.mean == pytest.approx(50 / (600 - reference[0]))


def test_a_pool_says_whose_runs_are_missing(lab):
    work(lab, grid(algorithms=["semo", "rs"]))
    assert "left out" not in lab.table("one", by="all").caption
    lab._backend.store(grid(algorithms=["rs"], runs=5))
    assert "may bias a mean: 3 runs of semo, 3 runs of rs" in lab.table("one", by="all").caption


def test_a_run_that_overran_its_time_gets_a_warning(lab):
    work(lab, grid(budgets=["20ms"]))
    execute(lab._backend.database.location, "UPDATE moco_result SET seconds = 0.021")
    assert "past their budget" not in lab.table("one").caption
    execute(lab._backend.database.location, "UPDATE moco_result SET seconds = 0.06")
    assert "which favours them: 2 runs of SEMO, after 300% on average" in lab.plot("one").caption
