"""Real numbers that a user gives are held as whole numbers over a power of ten."""

import numpy as np
import pytest

import mocolab


@pytest.mark.parametrize("family", [mocolab.TSP, mocolab.Assignment, mocolab.UBQP])
def test_tiny_numbers_give_the_same_front_as_ordinary_ones(family, tmp_path):
    matrices = np.random.default_rng(1).random((2, 8, 8))
    tiny = family(matrices * 1e-8)
    result = mocolab.solve(tiny, "semo", 500)
    assert result.objectives * 1e8 == pytest.approx(family(matrices).evaluate(result.solutions))
    assert mocolab.hypervolume(tiny, result.objectives) > 0
    again = mocolab.load_problem(mocolab.write_instance(tiny, tmp_path / "tiny.txt"))
    assert again.evaluate(result.solutions) * 1e8 == pytest.approx(result.objectives * 1e8)


def test_rounding_that_spoils_the_data_gets_a_note():
    random = np.random.default_rng(1)
    costs = random.random((2, 100, 100))
    assert not mocolab.Assignment(costs).notes
    costs[0, 0, 1] = 1e13
    assert "rounded to multiples of 1," in mocolab.Assignment(costs).notes[0]
    profits = [random.integers(10**8, 10**9, 100), random.random(100) * 1e-5]
    assert "the profits are rounded" in mocolab.Knapsack(profits, np.ones(100), 50).notes[0]


def test_a_flow_shop_keeps_the_note_under_other_objectives():
    shop = mocolab.FlowShop(np.full((5, 3), 0.123), [1e13, 1, 1, 1, 1])
    assert "the times are rounded" in shop.with_objectives("flowtime", None).notes[0]
