import numpy as np
import pytest

import mocolab

DIGESTS = {
    "knapsack:500": "59ff59906d215c23",
    "tsp:200": "193e40a6718ff4fb",
    "qap:100": "e59e4cf7b21e677a",
    "nk:100": "487e93feac539d5f",
    "nk:20,k=2,objectives=3,seed=5": "a1c70e0285da3f43",
}


@pytest.mark.parametrize("spec", DIGESTS)
def test_generated_instances_never_change(spec):
    assert mocolab.load_problem(spec).digest[:16] == DIGESTS[spec]


def test_the_seed_chooses_the_instance_and_defaults_to_one():
    digests = [mocolab.load_problem(spec).digest for spec in ("tsp:20", "TSP: 20, Seed=1", "tsp:20,seed=2")]
    assert digests[0] == digests[1] != digests[2]


def test_knapsacks_follow_the_paper():
    problem = mocolab.load_problem("knapsack:1000")
    assert set(problem.profits.ravel()) == set(problem.weights.ravel()) == set(range(10, 101))
    assert problem.capacities.tolist() == (problem.weights.sum(axis=1) // 2).tolist()


def test_tours_have_symmetric_independent_uniform_costs():
    problem = mocolab.load_problem("tsp:100")
    costs = problem.edges[np.triu_indices(100, 1)] / problem.divisor
    assert problem.symmetric and 0 <= costs.min() < 0.001 and 0.999 < costs.max() < 1
    assert abs(np.corrcoef(costs.T)[0, 1]) < 0.05


def test_assignments_have_asymmetric_flows_and_plane_distances():
    problem = mocolab.load_problem("qap:100")
    assert set(problem.flows.ravel()) == set(range(101))
    assert not np.array_equal(problem.flows[0], problem.flows[0].T)
    assert problem.distances.mean() == pytest.approx(0.5214 * 5000, rel=0.08)  # the mean distance in a square


def test_landscapes_link_each_bit_to_ten_distinct_others_per_objective():
    links = mocolab.load_problem("nk:12").links
    assert links.shape == (2, 12, 11) and (links[:, :, 0] == np.arange(12)).all()
    assert all(len(set(row)) == 11 for row in links.reshape(-1, 11))
    assert not np.array_equal(links[0], links[1])
