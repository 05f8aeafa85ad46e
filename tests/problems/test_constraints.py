import csv
import itertools
import json
import re

import moocore
import numpy as np
import pytest

import mocolab
from mocolab.algorithms import BUILT_IN
from mocolab_api import connect
from tests.support import constrained_plugin as plugin
from tests.support import plain
from tests.support.commands import ROOT, contents, invoke, output

pytestmark = pytest.mark.usefixtures("in_folder")
NAMES = [algorithm.name for algorithm in BUILT_IN]
EVERY = np.array(list(itertools.product(range(-1, 4), range(41), range(1, 5), [2])))
FEASIBLE = [x for x in EVERY if not plugin.overload(x, plugin.WORTH)]
FRONT = plain.naive_front((plugin.profit_and_waste(x, plugin.WORTH) for x in FEASIBLE), (True, False))


@pytest.fixture(autouse=True)
def loaded(forget_plugins):
    mocolab.load_plugin(plugin.__file__)


def assert_sound(result):
    for x, values in zip(result.solutions, result.objectives.tolist(), strict=True):
        assert not plugin.overload(x, plugin.WORTH) and list(plugin.profit_and_waste(x, plugin.WORTH)) == values


@pytest.mark.xdist_group("stock")
@pytest.mark.parametrize("algorithm", NAMES)
def test_every_algorithm_keeps_only_feasible_solutions_with_their_own_signs(algorithm):
    result = mocolab.solve("stock", algorithm, 20_000)
    assert_sound(result)
    assert len(FRONT & set(map(tuple, result.objectives.tolist()))) > len(FRONT) / 2


@pytest.mark.xdist_group("stock")
@pytest.mark.parametrize(
    "how", ["violation", "violation-delta", "violation-repair-delta", "violation-repair,compiled=false"]
)
def test_every_way_to_state_the_problem_finds_the_brute_force_front(how):
    result = mocolab.solve(f"stock:{how}", "vs-rls", 20_000)
    assert_sound(result)
    assert set(map(tuple, result.objectives.tolist())) == FRONT


@pytest.mark.xdist_group("few")
@pytest.mark.parametrize("algorithm", [*(name for name in NAMES if name != "rs"), "annealing", "nsga2:keep=population"])
def test_search_reaches_a_region_that_no_random_solution_is_in(algorithm):
    mocolab.load_plugin(ROOT / "examples/annealing.py")
    result = mocolab.solve("few:10", algorithm, 50_000)
    assert result.solutions.sum(axis=1).max() == 10


def test_a_python_algorithm_is_led_to_the_feasible_region_by_the_values_alone():
    class Climb(mocolab.PythonAlgorithm):
        name = "climb"

        def explore(self, problem):
            best = problem.evaluate(bits := problem.random_solution())
            assert not problem.is_feasible(best)
            for other in (bits ^ (problem.random.random(100) < 0.02) for _ in itertools.count()):
                if ((values := problem.evaluate(other)) >= best).all():
                    bits, best = other, values

    assert len(mocolab.solve("few:10", Climb(), 3000).objectives)


@pytest.mark.parametrize("objectives", [2, 3])
def test_an_infinite_value_is_infeasible_and_search_crosses_the_plateau(objectives):
    def values(order):
        return [order[3] if order[:3].tolist() == [2, 0, 1] else np.inf, order[4], 1][:objectives]

    problem = mocolab.permutation_problem(values, 5, compiled=False, move="insert")
    assert sorted(mocolab.solve(problem, "semo", 3000).objectives[:, :2].tolist()) == [[3, 4], [4, 3]]
    assert problem.evaluate(np.arange(5)).tolist() == [np.inf] * objectives


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"repair": lambda x: x.fill(2)}, "no solution in its encoding"),
        ({"repair": lambda x: 1 - x}, "in place"),
        ({"repair": lambda x: np.subtract(1, x, out=x)}, "`repair` changes again"),
        ({"violation": lambda x: np.nan}, "violation is NaN"),
    ],
)
def test_a_faulty_constraint_fails_its_run(options, message):
    with pytest.raises(Exception, match=message):
        mocolab.solve(mocolab.binary_problem(lambda x: (x[0], x[1]), 4, compiled=False, **options), "semo", 50)


@pytest.mark.xdist_group("few")
def test_runs_that_find_nothing_feasible_are_results_like_any_other(in_folder):
    table = " ".join(
        output(f"run -n one -p few:10 -p few:-1 -a semo -a rs -b 5000 --runs 3 --plugin {plugin.__file__}").split()
    )
    assert "9 runs found nothing feasible" in table and "3 empty" in table and "front of a pilot search" in table
    with connect() as lab:
        rows = lab.results("one")
        for row in rows:
            objectives, solutions = lab.archive(row.result_id)
            assert (objectives.shape[1], solutions.shape, row.hypervolume > 0) == (
                2,
                (row.archive_size, 100),
                len(objectives) > 0,
            )
        entries = lab.table(problems="few:10", indicator="igd-plus", ranks=True).rows[0].entries
        assert (entries["rs"].mean, entries["rs"].empty, entries["rs"].effect, entries["semo"].best) == (
            None,
            3,
            0,
            True,
        )
        for kind in ("fronts", "box", "attainment", "attainment-difference"):
            texts = re.findall("<!-- (.*?) -->", lab.plot(kind=kind, format="svg", indicator="epsilon").decode())
            assert "Nothing feasible was found in 6 runs of RS" in " ".join(texts).replace(
                "3 runs of semo, ", ""
            ).replace(", 3 runs of semo", "")
    # The front is the line from (45, 945) to (945, 45).
    assert all(-50 < value < 200 for value in json.loads(rows[0].reference_point)) and rows[-1].reference_point is None
    assert "no differences" in output("verify one")
    invoke("export one -o out"), invoke("report one")
    assert len(list((in_folder / "out/fronts").iterdir())) == 4


@pytest.mark.xdist_group("stock")
def test_mixed_senses_and_names_reach_tables_plots_and_exports_alike_through_a_server(cluster, in_folder):
    grid = "-n one -p stock -a semo -a rs -b 300 --runs 3"
    cluster.worker("--plugin", plugin.__file__)
    env = {"MOCOLAB_TOKEN": output("token create one", env=cluster.env).strip()}
    env["MOCOLAB_SERVER"] = cluster.serve("--plugin", plugin.__file__)
    assert output(f"run {grid}") == output(f"run {grid}", env=env)
    with connect() as lab, connect(env["MOCOLAB_SERVER"], token=env["MOCOLAB_TOKEN"]) as remote:
        assert contents(lab, "one") == contents(remote, "one")
        row = remote.results("one")[0]
        assert (row.senses, row.maximise, json.loads(row.objective_names)[0]) == ("max,min", None, "profit")
        points, point = lab.archive(row.result_id).objectives, json.loads(row.reference_point)
        assert row.hypervolume == pytest.approx(moocore.hypervolume(points, ref=point, maximise=[True, False]))
        assert point[0] < min(values[0] for values in FRONT) and point[1] > max(values[1] for values in FRONT)
        for kind in ("fronts", "attainment"):
            assert re.search(
                r"profit \(maximised\).*waste .*\(minimised\)", remote.plot(kind=kind, format="svg").decode(), re.S
            )
        invoke("export one -a semo -o out", env=env)
        assert list(next(csv.DictReader((in_folder / "out/solutions.csv").read_text().splitlines())))[-3:] == [
            "profit",
            "waste $x$",
            "solution",
        ]
        invoke("import out/solutions.csv -n one -p stock -a again -b 300", env=env)
        entries = remote.table(indicator="igd-plus").rows[0].entries
        assert entries["again"].mean == entries["semo"].mean


@pytest.mark.xdist_group("setcover")
def test_the_set_cover_example_nears_the_exact_front_and_never_passes_it(public_data):
    mocolab.load_plugin(ROOT / "examples/set_cover.py")
    problem = mocolab.load_problem(f"setcover:{public_data}/setcover/2scp11A.txt")
    exact, found = (
        np.loadtxt(public_data / "setcover/2scp11A.front.txt"),
        mocolab.solve(problem, "vs-rls", 10**5).objectives,
    )
    assert (found[:, None] >= exact).all(axis=2).any(axis=1).all()
    assert mocolab.hypervolume(problem, found) > 0.98 * mocolab.hypervolume(problem, exact)
