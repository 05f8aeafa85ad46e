import hashlib
import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import mocolab
from mocolab.algorithms import BUILT_IN
from mocolab.execution import Execution
from mocolab.problems import FAMILIES
from mocolab.specs.registry import load_algorithm
from tests.support import plain

NAMES = [algorithm.name for algorithm in BUILT_IN]
EVOLUTIONARY = ["nsga2", "moead", "sms-emoa", "spea2", "nsga3", "ibea"]
TINY = {"knapsack": "knapsack:9", "tsp": "tsp:6", "qap": "qap:5", "nk": "nk:8,k=2"}
GOLDEN = Path(__file__).with_name("golden.json")

SHAPES = [(family, objectives) for objectives in (2, 3) for family in TINY]
# A group keeps its tests in one process, which compiles what a family's kernels share only once.
KINDS = [pytest.param(f, m, marks=pytest.mark.xdist_group(f"{f}{m}")) for f, m in SHAPES]
every_kind = pytest.mark.parametrize(("family", "objectives"), KINDS)
every_algorithm = pytest.mark.parametrize("algorithm", NAMES)


@cache
def tiny(family, objectives):
    problem = mocolab.load_problem(f"{TINY[family]},objectives={objectives}")
    return problem, plain.brute_force_front(problem)


def fingerprint(result):
    content = repr((result.objectives.tolist(), result.solutions.tolist(), result.evaluations))
    return hashlib.sha256(content.encode()).hexdigest()[:12]


def assert_sound(problem, result):
    points = list(map(tuple, result.objectives.tolist()))
    assert [plain.evaluate(problem, x) for x in result.solutions.tolist()] == list(
        zip(map(tuple, result.solutions.tolist()), points, strict=True)
    )
    assert len(plain.naive_front(points, problem.maximise)) == len(points) > 0


@every_algorithm
@every_kind
def test_solutions_are_feasible_non_dominated_and_evaluate_to_their_objectives(algorithm, family, objectives):
    problem = mocolab.load_problem(f"{family}:18,objectives={objectives}")
    result = mocolab.solve(problem, algorithm, 2345, seed=2)
    assert_sound(problem, result)
    assert result.evaluations == 2345 or (algorithm.endswith("pls") and result.evaluations < 2345)


@every_algorithm
@every_kind
def test_nothing_beats_the_brute_force_front_and_some_find_all_of_it(algorithm, family, objectives):
    (problem, front), is_complete = tiny(family, objectives), algorithm in ("vs-rls", "gsemo", "two-phase")
    found = set(
        map(
            tuple,
            mocolab.solve(problem, algorithm, 100_000 if is_complete else 3000).objectives.tolist(),
        )
    )
    assert plain.naive_front(front | found, problem.maximise) == front
    assert found == front or not is_complete


@every_algorithm
@every_kind
def test_a_seed_gives_what_its_revision_always_gave(algorithm, family, objectives):
    check_golden(algorithm, family, objectives)


@pytest.mark.parametrize("algorithm", ["semo", "nsga2", "two-phase"])
@pytest.mark.parametrize("family", [family for family in FAMILIES if family not in TINY])
def test_the_operators_and_the_solver_of_every_other_family_give_what_they_always_gave(algorithm, family):
    check_golden(algorithm, family, 2)


def check_golden(algorithm, family, objectives):
    """If this fails on purpose, raise the algorithm's revision and put the new entries in golden.json."""
    key = f"{algorithm} revision {load_algorithm(algorithm).revision} on {family}:30,objectives={objectives}"
    assert {key: fingerprint(mocolab.solve(key.split()[-1], algorithm, 20_000, seed=7))}.items() <= json.loads(
        GOLDEN.read_text()
    ).items()


@pytest.mark.parametrize("algorithm", [*NAMES, *(f"{name}:keep=population,population=21" for name in EVOLUTIONARY)])
@every_kind
def test_neither_slicing_nor_budgets_on_the_way_change_a_result(algorithm, family, objectives):
    problem, algorithm = (
        mocolab.load_problem(f"{family}:18,objectives={objectives}"),
        load_algorithm(algorithm),
    )
    budgets, reference = (
        [777] if algorithm.uses_budget else [1, 13, 150, 777],
        mocolab.reference_point(problem),
    )
    together = Execution(problem, algorithm, budgets, 3, reference, largest_slice=3).results()
    for budget, result in zip(budgets, together, strict=True):
        (alone,) = Execution(problem, algorithm, [budget], 3, reference).results()
        assert fingerprint(result) == fingerprint(alone) == fingerprint(mocolab.solve(problem, algorithm, budget, 3))
        assert result.score == alone.score
        assert result.evaluations <= budget


@pytest.mark.parametrize(
    ("algorithm", "parameters"),
    [
        ("vs-rls", {}),
        ("vs-rls", {"t_vl": 20, "v_c": 4}),
        ("vs-rls", {"t_vl": 20, "step": "up-to"}),
        ("semo", {}),
        ("pls", {}),
        ("gsemo", {}),
        ("anytime-pls", {}),
    ],
    ids=str,
)
@every_kind
def test_local_search_agrees_with_its_plain_transcription(algorithm, parameters, family, objectives):
    problem = mocolab.load_problem(f"{family}:{16 if family != 'qap' else 10},objectives={objectives}")
    result = mocolab.solve(problem, type(load_algorithm(algorithm))(**parameters), 1500, seed=5)
    search = plain.Search(problem, 1500, seed=5)
    found = zip(map(tuple, result.solutions.tolist()), map(tuple, result.objectives.tolist()), strict=True)
    assert set(found) == search.run(algorithm, **parameters)
    assert result.evaluations == 1500 - search.left


@pytest.mark.parametrize(
    "algorithm",
    [*NAMES, *(f"{name}:population={n},keep=population" for name in EVOLUTIONARY for n in (2, 3))],
)
@every_kind
def test_the_smallest_instances_populations_and_budgets_work(algorithm, family, objectives):
    for size in (4, 5) if family == "tsp" else (2, 3):
        problem = mocolab.load_problem(f"{family}:{size},objectives={objectives}")
        for budget in (1, 2, 50, 500):
            result = mocolab.solve(problem, algorithm, budget)
            assert_sound(problem, result)
            assert result.evaluations <= budget


@pytest.mark.xdist_group("many")
@pytest.mark.parametrize("algorithm", ["semo", *(f"{name}:keep=population,population=30" for name in EVOLUTIONARY)])
def test_six_objectives_work_and_beat_random_sampling(algorithm):
    problem = mocolab.load_problem("knapsack:60,objectives=6")
    result = mocolab.solve(problem, algorithm, 4000)
    assert np.array_equal(problem.evaluate(result.solutions), result.objectives)
    assert mocolab.hypervolume(problem, result.objectives) > mocolab.hypervolume(
        problem, mocolab.solve(problem, "rs", 4000).objectives
    )


def test_pls_stops_at_a_local_optimum_and_says_so():
    problem = mocolab.load_problem("nk:20,k=3")
    result = mocolab.solve(problem, "pls", 10**6)
    neighbours = problem.evaluate((result.solutions[:, None] ^ np.eye(20, dtype=np.uint8)).reshape(-1, 20))
    assert result.evaluations % 20 == 1 and result.evaluations < 10**5
    assert (neighbours[:, None] <= result.objectives).all(axis=2).any(axis=1).all()


def test_replacing_ties_crosses_a_plateau():
    """Only the first six bits set together count for anything, and no single flip leads there."""
    problem = mocolab.binary_problem(needle, 10, maximise=True)
    found = [
        sum(mocolab.solve(problem, f"semo:ties={ties}", 1500, seed).objectives.max() for seed in range(20))
        for ties in ("keep", "replace")
    ]
    assert found[0] < 15 and found[1] >= 19


def needle(x):
    found = x[0] * x[1] * x[2] * x[3] * x[4] * x[5]
    return found, found


def test_settings_added_later_leave_stored_identities_alone():
    assert load_algorithm("nsga2:ties=keep,v_c=0").model_dump() == {"population": 100, "keep": "archive"}
    assert load_algorithm("moead:replace=neighbours").model_dump()["replace"] == "neighbours"


@pytest.mark.xdist_group("knapsack2")
@pytest.mark.parametrize("algorithm", ["nsga2:v_c=3", "moead:replace=neighbours"])
def test_a_setting_changes_the_search_and_keeps_it_sound(algorithm):
    problem = mocolab.load_problem("knapsack:40")
    result = mocolab.solve(problem, f"{algorithm},keep=population", 3000)
    assert_sound(problem, result)
    assert fingerprint(result) != fingerprint(
        mocolab.solve(problem, f"{algorithm.split(':')[0]}:keep=population", 3000)
    )


@pytest.mark.parametrize("objectives", [pytest.param(m, marks=pytest.mark.xdist_group(f"nk{m}")) for m in (2, 3)])
def test_mogls_agrees_with_its_plain_transcription(objectives):
    problem = mocolab.load_problem(f"nk:30,k=3,objectives={objectives}")
    result = mocolab.solve(problem, "mogls:starts=3,elite=4", 2500, seed=5)
    found = zip(map(tuple, result.solutions.tolist()), map(tuple, result.objectives.tolist()), strict=True)
    assert set(found) == plain.Search(problem, 2500, seed=5).run("mogls", starts=3, elite=4)
