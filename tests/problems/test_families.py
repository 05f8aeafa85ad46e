"""Flow shop, UBQP, LOTZ and OneMinMax, and the settings that came with them."""

import itertools

import moocore
import numpy as np
import pytest

import mocolab
from tests.support import plain
from tests.support.commands import output


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("020_05_01", [1448, 5290]),
        ("020_20_01", [2770, 11998]),
        ("050_10_01", [3754, 41211]),
        ("100_20_01", [7840, 165891]),
    ],
)
def test_jobs_in_file_order_have_their_published_values(public_data, name, values):
    problem = mocolab.load_problem(public_data / f"flowshop/{name}.txt")
    assert problem.evaluate(np.arange(problem.size)).tolist() == values


@pytest.mark.parametrize(
    ("name", "count", "ends"),
    [("-0.9_2_8_0.8", 7, [[-91, 597], [344, 268]]), ("-0.2_2_20_0.8_0", 17, [[-103, 2891], [1564, 165]])],
)
def test_enumerating_a_ubqp_file_gives_its_published_front(public_data, name, count, ends):
    problem = mocolab.load_problem(public_data / f"mubqp/mubqp_{name}.dat")
    every = (
        np.arange(2**problem.size, dtype=np.uint32)[:, None] >> np.arange(problem.size, dtype=np.uint32) & 1
    ).astype(np.uint8)
    values = np.concatenate([problem.evaluate(part) for part in np.array_split(every, 16)])
    front = np.unique(moocore.filter_dominated(values, maximise=True), axis=0)
    assert (len(front), front[[0, -1]].tolist()) == (count, ends)


def test_a_file_of_points_is_not_taken_for_a_ubqp_without_its_header(public_data):
    assert mocolab.load_problem(public_data / "mubqp/mubqp_-0.2_2_100_0.8_0.dat").size == 100
    with pytest.raises(mocolab.InputError, match="format is unknown"):
        mocolab.load_problem(public_data / "knapsack/knapsack.100.2.pareto")  # 11 × 11 lines


@pytest.mark.parametrize(
    "spec",
    [
        "flowshop:7,machines=3",
        "flowshop:7,machines=1,second=flowtime",
        "ubqp:6,objectives=3",
        "knapsack:9,constraints=1",
    ],
)
def test_a_written_instance_reads_back(tmp_path, spec):
    problem = mocolab.load_problem(spec)
    again = mocolab.load_problem(mocolab.write_instance(problem, tmp_path / "instance"))
    assert (again.digest, again.names) == (problem.digest, problem.names)


@pytest.mark.parametrize("spec", ["flowshop:6,machines=3", "ubqp:9", "lotz:9", "oneminmax:9"])
def test_search_finds_the_brute_force_front(spec):
    problem = mocolab.load_problem(spec)
    front = plain.brute_force_front(problem)
    assert set(map(tuple, mocolab.solve(problem, "vs-rls", 50_000).objectives.tolist())) == front
    assert problem.exact_front is None or set(map(tuple, problem.exact_front.tolist())) == front


@pytest.mark.parametrize("size", [63, 64, 65, 128, 130])
def test_lotz_counts_across_words(size):
    front = np.tri(size + 1, size, -1, int)
    assert mocolab.LOTZ(size).evaluate(front).tolist() == [[ones, size - ones] for ones in range(size + 1)]


def test_a_known_front_is_used_without_a_file(in_folder):
    output("run -n one -p oneminmax:30 -a semo -b 20 -b 1e5 --runs 1")
    table = " ".join(output("table -b 20 --indicator epsilon").split())
    assert "against the exact front" in table and "*0" not in table
    assert ",100000,semo,1,1.0," in output("table --indicator hypervolume-share -f csv")
    assert (mocolab.reference_point("oneminmax:30") < 0).all()


@pytest.mark.parametrize(("rho", "objectives"), [(-0.7, 2), (0, 2), (0.4, 3), (-0.4, 3), (1, 2)])
@pytest.mark.parametrize("family", ["nk:100,k=6", "ubqp:200"])
def test_objectives_have_the_correlation_that_was_asked_for(family, rho, objectives):
    solutions, pairs = np.random.default_rng(1).integers(0, 2, (2000, int(family.split(",")[0].split(":")[1]))), []
    for seed in range(5):
        values = mocolab.load_problem(f"{family},rho={rho},objectives={objectives},seed={seed}").evaluate(solutions)
        pairs += [np.corrcoef(values.T)[pair] for pair in itertools.combinations(range(objectives), 2)]
    assert np.mean(pairs) == pytest.approx(rho, abs=0.06)


def test_generated_data_follows_its_definition():
    matrices = mocolab.load_problem("ubqp:100,density=0.3").data.matrices
    assert (matrices.min(), matrices.max()) == (-100, 100) and matrices.any(axis=0).mean() == pytest.approx(
        0.3, abs=0.02
    )
    distances = mocolab.load_problem("tsp:30,kind=euclidean").data.distances
    for matrix in distances:  # points in a plane: their Gram matrix has rank two
        gram = matrix[0] ** 2 + matrix[0, :, None] ** 2 - matrix**2
        assert np.linalg.matrix_rank(gram, tol=1e-6) == 2 and not matrix.flags.writeable
    one, two = (mocolab.load_problem(f"knapsack:50{more}").data for more in (",constraints=1", ""))
    assert np.array_equal(one.profits, two.profits) and (one.weights == two.weights[0]).all()
    shop = mocolab.load_problem("flowshop:200,machines=10").data
    assert (shop.times.min(), shop.times.max()) == (
        1,
        99,
    ) and 500 <= shop.due_dates.min() < shop.due_dates.max() <= 10_450


def test_insertions_are_all_the_distinct_ones():
    problem = mocolab.load_problem("flowshop:6")
    result = mocolab.solve(problem, "pls", 10**6)
    assert result.evaluations % 25 == 1
    for order in result.solutions.tolist():
        for item, place in itertools.product(order, range(6)):
            moved = [job for job in order if job != item]
            moved.insert(place, item)
            assert (result.objectives <= problem.evaluate(moved)).all(axis=1).any()
