import itertools

import numpy as np
import pytest

import mocolab

DATA = np.random.default_rng(3).integers(0, 30, (3, 6, 6))


@pytest.mark.parametrize(
    "make",
    [
        *(
            lambda spec=spec: mocolab.load_problem(spec)
            for spec in (
                "knapsack:9",
                "tsp:6",
                "qap:5",
                "nk:8,k=2",
                "flowshop:5",
                "ubqp:6",
                "lotz:6",
                "ojzj:8",
                "assignment:5",
                "cvrp:3,capacity=12",
            )
        ),
        lambda: mocolab.TSP(DATA[:2]),
        lambda: mocolab.QAP(DATA[:2] - 9, DATA[2]),
        lambda: mocolab.Knapsack(DATA[0, :2], DATA[1, 0] // 9, 3),
    ],
)
def test_no_solution_is_below_the_bound_on_a_weighted_sum(make):
    problem = make()
    binary = problem.encoding == "binary"
    every = itertools.product((0, 1), repeat=problem.size) if binary else itertools.permutations(range(problem.size))
    costs = problem.costs(problem.encode(np.array(list(every))))
    for weights in np.array([[1, 0], [0, 1], [0.3, 0.7]]):
        sums = costs @ weights
        least = 0 if problem.family == "cvrp" else sums.min() - 2 * np.ptp(sums)
        assert least <= problem.least_cost(weights) <= sums.min() + 1e-6
