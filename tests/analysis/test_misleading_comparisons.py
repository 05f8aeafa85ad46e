"""Comparisons that rounding errors, missing runs or overruns would decide."""

from pathlib import Path

import numpy as np
import pytest

from mocolab import InputError, load_problem, write_instance
from mocolab.analysis.study import Selection
from mocolab_api import connect
from tests.support.commands import output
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


def test_equal_means_of_unlike_runs_tie(lab):
    front = [[4 + step / 4, 7 - step / 4] for step in range(10)]
    lab.import_runs("one", "tsp:12", "a", 300, [front[:1], front[:2], front[:3]])
    lab.import_runs("one", "tsp:12", "b", 300, [front[:2]] * 3)
    assert np.mean([0.1, 0.2, 0.3]) != 0.2
    table = lab.table("one", indicator="points-found", front=front, sign="keep", by="all", ranks=True)
    assert table.ranking.mean_ranks == {"a": 1.5, "b": 1.5}
    assert table.rows[0].entries["b"].effect == 0.5


def test_a_point_beyond_a_front_that_is_known_by_formula_is_refused(lab):
    with pytest.raises(InputError, match="lies beyond the exact front"):
        lab.import_runs("one", "ojzj:10,k=3", "a", 300, [[[8, 8], [4, 12]]])
    lab.import_runs("one", "ojzj:10,k=3", "a", 300, [[[8, 8], [3, 13], [4, 1]]])


def test_the_set_up_names_the_given_reference_point_of_the_curves(lab):
    path = write_instance(load_problem("knapsack:20"), "items.txt")
    work(lab, grid(problems=[f"{path}:reference=0/0"], algorithms=["semo", "rs"]))
    output("report one --format latex --reference nadir -o paper")
    assert "Curves over time take their reference point as the problem gives it." in Path("paper/setup.tex").read_text()
