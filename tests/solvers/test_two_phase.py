import itertools

import moocore
import numpy as np
import pytest

import mocolab
from mocolab.measures.hypervolume import past_the_nadir
from tests.support import plain

tours, packings = pytest.mark.xdist_group("tsp2"), pytest.mark.xdist_group("knapsack2")


def points(problem, budget, algorithm="two-phase"):
    return set(map(tuple, mocolab.solve(problem, algorithm, budget).objectives.tolist()))


@tours
@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("highest", [1, 3, 1000])
def test_it_finds_the_whole_front_of_a_small_tour(symmetric, highest):
    matrices = np.random.default_rng(highest).integers(-highest, highest + 1, (2, 9, 9))
    problem = mocolab.TSP(matrices + symmetric * matrices.transpose(0, 2, 1))
    every = problem.evaluate([(0, *rest) for rest in itertools.permutations(range(1, 9))])
    assert points(problem, 10**6) == set(map(tuple, moocore.filter_dominated(every).tolist()))


@tours
def test_it_beats_annealing_on_asymmetric_matrices():
    problem = mocolab.TSP(np.random.default_rng(1).integers(0, 1000, (2, 60, 60)))
    ours, theirs = points(problem, 10**6), points(problem, 10**6, "annealed-sweep")
    assert plain.naive_front(ours | theirs) == ours


@packings
@pytest.mark.parametrize("constraints", [1, 2])
@pytest.mark.parametrize("room", [0, 0.1, 0.5, 1])
def test_it_finds_the_whole_front_of_a_small_knapsack(constraints, room):
    profits, weights = np.random.default_rng(constraints).integers(0, 30, (2, 2, 14)) / 10
    problem = mocolab.Knapsack(profits, weights[:constraints], (weights[:constraints].sum(axis=1) * room).round(1))
    every = problem.evaluate(list(itertools.product((0, 1), repeat=14)))
    assert points(problem, 10**6) == set(map(tuple, moocore.filter_dominated(every, maximise=True).tolist()))


@packings
def test_it_finds_points_that_are_far_from_the_best_of_every_sum():
    """The most items leave 12 units of room, and to fill each of those takes one item fewer."""
    weights = np.random.default_rng(1).integers(1, 1000, 300)
    assert len(points(mocolab.Knapsack([weights, 1001 - weights], weights, weights.sum() // 2), 10**7)) == 13


@pytest.mark.parametrize(
    ("files", "front", "budget", "share", "found"),
    [
        pytest.param(
            "tsp/kroA100.tsp+tsp/kroB100.tsp", "tsp/EPF-lust_kroAB100-Lust-1.txt", 10**8, 0.9999, 0.8, marks=tours
        ),
        pytest.param("knapsack/knapsack.500.2", "knapsack/nd_500_2.txt", 10**7, 0.9998, 0.6, marks=packings),
    ],
)
def test_it_comes_near_published_exact_fronts(files, front, budget, share, found, public_data):
    problem = mocolab.load_problem("+".join(str(public_data / file) for file in files.split("+")))
    exact = np.loadtxt(public_data / front, skiprows=int(problem.family == "knapsack"))[:, -2:]
    ours, point = points(problem, budget), past_the_nadir(exact, problem.maximise)
    assert share < mocolab.hypervolume(problem, list(ours), point) / mocolab.hypervolume(problem, exact, point) <= 1
    assert len(ours & set(map(tuple, exact.tolist()))) > found * len(exact)
