"""Public instances against the values that their authors published."""

import itertools

import moocore
import numpy as np
import pytest

import mocolab
from mocolab.measures.hypervolume import measure
from tests.support.fronts import published

OPTIMAL_TOURS = {
    "att48": 10628, "bayg29": 1610, "bays29": 2020, "berlin52": 7542, "gr24": 1272, "gr120": 6942, "gr666": 294358,
    "kroA100": 21282, "kroC100": 20749, "pcb442": 50778, "ulysses16": 6859, "ulysses22": 7013,
}  # fmt: skip
TOURS_IN_ORDER = {
    "att532": 309636, "brazil58": 129267, "burma14": 4562, "dsj1000": 557634042, "gr17": 4722, "gr666": 423710,
    "pcb442": 221440, "si175": 26361,
}  # fmt: skip


def doubled(path):
    return mocolab.load_problem(f"{path}+{path}")


def optimal_tour(path):
    return np.array(path.read_text().split("TOUR_SECTION")[1].split("-1")[0].split(), int) - 1


@pytest.mark.parametrize("name", OPTIMAL_TOURS)
def test_optimal_tours_have_their_published_lengths(public_data, name):
    tour = optimal_tour(public_data / f"tsp/{name}.opt.tour")
    assert doubled(public_data / f"tsp/{name}.tsp").evaluate(tour).tolist() == [OPTIMAL_TOURS[name]] * 2


@pytest.mark.parametrize("name", TOURS_IN_ORDER)
def test_tours_in_order_have_their_published_lengths(public_data, name):
    problem = doubled(public_data / f"tsp/{name}.tsp")
    assert problem.evaluate(np.arange(problem.size)).tolist() == [TOURS_IN_ORDER[name]] * 2


def test_joined_files_give_the_first_point_of_the_exact_front(public_data):
    problem = mocolab.load_problem(f"{public_data}/tsp/kroA100.tsp+{public_data}/tsp/kroB100.tsp")
    (front,) = published(public_data / "tsp/EPF-lust_kroAB100-Lust-1.txt", 2)
    assert len(front) == 3332
    assert (
        problem.evaluate(optimal_tour(public_data / "tsp/kroA100.opt.tour")).tolist()
        == front[0].tolist()
        == [21282, 178446]
    )


def test_search_finds_the_optimum_of_an_asymmetric_file(public_data):
    problem = doubled(public_data / "tsp/br17.atsp")
    assert not problem.symmetric
    assert mocolab.solve(problem, "vs-rls:v_c=6", 10**6).objectives.tolist() == [[39, 39]]


def test_fixed_edges_are_refused_by_name(public_data):
    with pytest.raises(mocolab.InputError, match="line 6: FIXED_EDGES_SECTION is not supported"):
        doubled(public_data / "tsp/linhp318.tsp")


@pytest.mark.parametrize("name", [f"KC10-2fl-{n}{kind}" for n in "123" for kind in ("rl", "uni")])
def test_every_row_of_an_exact_qap_front_evaluates_to_its_costs(public_data, name):
    rows = np.loadtxt(public_data / f"mqap/{name}.PO", ndmin=2)
    assert np.array_equal(
        mocolab.load_problem(public_data / f"mqap/{name}.dat").evaluate(rows[:, :10] - 1), rows[:, 10:]
    )


def test_enumerating_the_16_bit_landscape_gives_its_published_front(public_data):
    problem = mocolab.load_problem(public_data / "rmnk/rmnk_0.0_2_16_1_0.REGENERATED.dat")
    front = moocore.filter_dominated(problem.evaluate(list(itertools.product((0, 1), repeat=16))), maximise=True)
    published = np.loadtxt(public_data / "rmnk/rmnk_0.0_2_16_1_0_ref.txt")
    assert np.unique(front, axis=0) == pytest.approx(np.unique(published, axis=0), abs=1e-6)


def test_all_ones_has_its_published_value(public_data):
    problem = mocolab.load_problem(public_data / "rmnk/rmnk_0_2_100_1_0.dat")
    assert problem.evaluate(np.ones(100)) == pytest.approx([0.48844686, 0.49302235], abs=5e-9)


def test_search_approaches_the_exact_knapsack_front_and_never_passes_it(public_data):
    problem, exact = (
        mocolab.load_problem(public_data / "knapsack/knapsack.100.2"),
        np.loadtxt(public_data / "knapsack/knapsack.100.2.pareto"),
    )
    found = mocolab.solve(problem, "vs-rls", 5 * 10**6).objectives
    assert (found[:, None] <= exact).all(axis=2).any(axis=1).all()
    assert mocolab.hypervolume(problem, found) > 0.97 * mocolab.hypervolume(problem, exact)


def test_two_copies_of_one_knapsack_are_one_instance(public_data):
    first, second = (mocolab.load_problem(public_data / "knapsack" / name) for name in ("500_2.txt", "knapsack.500.2"))
    assert first.digest == second.digest


def test_every_public_instance_of_several_objectives_loads(public_data):
    paths = [
        *public_data.glob("mqap/*.dat"),
        *public_data.glob("rmnk/*.dat"),
        *public_data.glob("knapsack/knapsack.*.?"),
    ]
    assert {mocolab.load_problem(path).objectives for path in paths} == {2, 3, 4, 5}


@pytest.mark.parametrize(
    ("name", "runs", "point", "volume"),
    [
        ("input1.dat", slice(0, 1), [10, 10], 90.46272765),
        ("input1.dat", slice(1, 2), [10, 10], 53.969708954),
        ("m4n100k0p100t3000_cr_lf.inp", slice(None), [1, 1, 1, 1], 0.068988242181069),
        (
            "duplicated3.inp",
            slice(None),
            [-14324, -14906, -14500, -14654, -14232, -14093],
            1.52890128312393e20,
        ),
    ],
)
def test_hypervolumes_agree_with_the_documented_ones(public_data, name, runs, point, volume):
    points = np.concatenate(published(public_data / "resultsets" / name, len(point))[runs])
    assert measure(points, np.array(point, float), False) == (pytest.approx(volume, rel=1e-9), True)
    assert measure(-points, -np.array(point, float), True).value == pytest.approx(volume, rel=1e-9)


@pytest.mark.parametrize("name", ["example1_dat", "input1.dat", "wrots_l10w100_dat"])
def test_runs_are_told_apart_as_moocore_does(public_data, name):
    runs, table = (
        published(public_data / "resultsets" / name, 2),
        moocore.read_datasets(public_data / "resultsets" / name),
    )
    assert np.array_equal(np.vstack([np.column_stack([run, [n] * len(run)]) for n, run in enumerate(runs, 1)]), table)
