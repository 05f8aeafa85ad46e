import itertools
import os
import subprocess
import sys

import numpy as np
import pytest

import mocolab
from mocolab.specs import registry
from mocolab_api import connect
from tests.support import plain
from tests.support.commands import ROOT, invoke, output, refusal, spawn

GSEMO = (ROOT / "examples/gsemo.py").read_text()
WEIGHTS = np.array([3, -1, 4, -1, 5, -9, 2, 6])
pytestmark = pytest.mark.usefixtures("in_folder")


def load(folder, source):
    (folder / "mine.py").write_text(source)
    mocolab.load_plugin(folder / "mine.py")


def compiled_algorithm(body, decorator="@mocolab.compiled"):
    return (
        "import mocolab, numpy as np\n"
        "class Mine(mocolab.Algorithm):\n    name = 'mine'\n    def search(self, run): loop(run, run.new_genes())\n"
        f"{decorator}\ndef loop(run, genes):\n    first = run.sample(genes)\n    {body}\n"
    )


@pytest.mark.parametrize(
    "family",
    [pytest.param(f, marks=pytest.mark.xdist_group(f"{f}2")) for f in ("knapsack", "tsp", "qap", "nk")],
)
def test_gsemo_runs_compiled_on_every_family_and_finds_a_tiny_front(family):
    mocolab.load_plugin(ROOT / "examples/gsemo.py")
    problem = mocolab.load_problem(f"{family}:6")
    result = mocolab.solve(problem, "gsemo:strength=2", 50_000)
    assert result.evaluations == 50_000 and set(map(tuple, result.objectives.tolist())) == plain.brute_force_front(
        problem
    )


@pytest.mark.parametrize("spec", ["knapsack:30", "tsp:12"])
def test_a_wrapped_pymoo_algorithm_is_seeded_and_held_to_its_budget(spec):
    mocolab.load_plugin(ROOT / "examples/pymoo_spea2.py")
    first, other, again = (mocolab.solve(spec, "spea2:population=20", 510, seed) for seed in (1, 2, 1))
    assert (
        first.evaluations == 510 and first.objectives.tolist() == again.objectives.tolist() != other.objectives.tolist()
    )


def ones_and_weight(bits, weights):
    return (1 - bits).sum(), 0.1 * (bits * weights).sum()


def flip_delta(bits, i, weights):
    return 2 * bits[i] - 1, 0.1 * (1 - 2 * bits[i]) * weights[i]


@pytest.mark.parametrize("options", [{}, {"delta": flip_delta}, {"compiled": False}], ids=["plain", "delta", "python"])
def test_a_binary_problem_needs_only_an_evaluation_function(options):
    problem = mocolab.binary_problem(ones_and_weight, 8, maximise=True, data=[WEIGHTS], **options)
    front = plain.naive_front(
        (ones_and_weight(np.array(bits), WEIGHTS) for bits in itertools.product((0, 1), repeat=8)), True
    )
    assert set(map(tuple, mocolab.solve(problem, "vs-rls", 5000).objectives)) == front


def test_a_tour_problem_with_a_delta_matches_the_built_in_one():
    costs = mocolab.load_problem("tsp:15").edges.astype(np.int64)

    def length(tour, costs):
        total = np.zeros(2)
        for position in range(len(tour)):
            total += costs[tour[position - 1], tour[position]]
        return total

    def delta(tour, i, j, costs):
        a, b, c, d = tour[i], tour[i + 1], tour[j], tour[(j + 1) % len(tour)]
        return costs[a, c] + costs[b, d] - costs[a, b] - costs[c, d]

    problem = mocolab.permutation_problem(length, 15, data=[costs], delta=delta, move="2-opt")
    assert np.array_equal(
        mocolab.solve(problem, "vs-rls", 9000).solutions, mocolab.solve("tsp:15", "vs-rls", 9000).solutions
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"evaluate": lambda x: (x[0], np.nan if x[1] else 0), "compiled": False}, "NaN"),
        ({"evaluate": lambda x: (x[0], -x[0]), "delta": lambda x, i: (-1, -1)}, "delta disagrees"),
        ({"evaluate": lambda x: (os.getpid(), 1)}, "does not compile: test_plugins.py, line .*getpid"),
        ({"evaluate": lambda x: (x[0], -x[0]), "delta": lambda x, i: 1.0}, "a number for every objective"),
    ],
)
def test_a_faulty_problem_fails_its_run(options, message):
    with pytest.raises(ValueError, match=message):
        mocolab.solve(mocolab.binary_problem(size=8, **options), "semo", 500)


@pytest.mark.xdist_group("knapsack2")
@pytest.mark.parametrize(
    ("body", "message"),
    [
        (
            "run.try_move(first, run.moves.stepp(1))",
            "mine on knapsack:30 does not compile: mine.py, line 8: Unknown attribute 'stepp'",
        ),
        ("return np.zeros(3).sum()", r"does not compile: .*allocates=True"),
        ("run.budget.total()", "uses_budget = True"),
        ("genes[99] = 1", "out of bounds"),
        (
            "genes[0] = 0; run.try_move(first, run.moves.step(1, run.random)); "
            "run.archive.pick(run.random).genes[0] = 1",
            "returned objectives .* evaluates to",
        ),
        ("run.archive.pick(run.random).genes[0] = 2**30 - 1", "returned an infeasible solution"),
    ],
    ids=range(6),
)
def test_a_faulty_compiled_algorithm_gets_a_readable_error(in_folder, body, message):
    load(in_folder, compiled_algorithm(body))
    with pytest.raises(Exception, match=message) as caught:
        mocolab.solve("knapsack:30", "mine", 100)
    assert len(str(caught.value)) < 400


@pytest.mark.xdist_group("knapsack2")
def test_a_compiled_algorithm_may_allocate_if_it_says_so(in_folder):
    body = (
        "while True: run.try_move(run.copy(run.archive.pick(run.random), "
        "np.zeros_like(genes)), run.moves.random_neighbour(run.random))"
    )
    load(in_folder, compiled_algorithm(body, "@mocolab.compiled(allocates=True)"))
    assert np.array_equal(
        mocolab.solve("knapsack:30", "mine", 50_000).solutions,
        mocolab.solve("knapsack:30", "semo", 50_000).solutions,
    )


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def (", "mine.py, line 1: SyntaxError"),
        ("\nimport absent", "mine.py, line 2: ModuleNotFoundError"),
        ("x = 1", "found no subclass"),
        (GSEMO.replace('"gsemo"', '"a:b"'), "cannot be a name"),
    ],
    ids=range(4),
)
def test_a_plug_in_that_does_not_load_is_refused(in_folder, source, message):
    (in_folder / "mine.py").write_text(source)
    assert message in refusal("algorithms --plugin mine.py")


def test_an_edited_plug_in_is_served_neither_old_results_nor_old_code(in_folder):
    command = "run -n one -p knapsack:30 -a mine -b 50 --runs 1 --plugin mine.py"
    for count in (3, 5):
        (in_folder / "mine.py").write_text(compiled_algorithm(f"for _ in range({count}): run.sample(genes)"))
        invoke(command)
    with connect() as lab:
        (old, old_count), new = [(row.algorithm, row.evaluations) for row in lab.results("one")]
    assert old.startswith("mine@") and (old_count, new) == (4, ("mine", 6))


@pytest.mark.xdist_group("flowshop")
def test_a_plug_in_problem_is_stored_and_its_kernels_are_cached():
    plugin = ROOT / "tests/support/flow_shop_plugin.py"
    invoke("run -n one -p flowshop:9 -a semo -b 200 --runs 2 --plugin", plugin)
    assert "flowshop,9,200,semo,2" in output("table -f csv")
    script = (
        f"import mocolab, numba.core.event as event\nmocolab.load_plugin({str(plugin)!r})\n"
        "with event.install_recorder('numba:run_pass') as passes: mocolab.solve('flowshop:7', "
        "'semo', 99)\nprint(len(passes.buffer))"
    )
    assert subprocess.check_output([sys.executable, "-c", script]) == b"0\n"


def test_an_installed_package_offers_its_plug_in_through_an_entry_point(in_folder):
    (in_folder / "their_lab.py").write_text(GSEMO)
    (metadata := in_folder / "their_lab-1.dist-info").mkdir()
    (metadata / "METADATA").write_text("Name: their-lab\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text("[mocolab.plugins]\nmine = their_lab\nstale = no_such_module\n")
    table, errors = spawn(
        "run -n one -p knapsack:30 -a gsemo -b 99 --runs 1", env={"PYTHONPATH": str(in_folder)}
    ).communicate()
    assert "gsemo" in table and "1 of 1 runs done" in errors


@pytest.mark.xdist_group("knapsack2")
def test_global_generators_are_seeded_for_each_run_and_then_given_back(in_folder):
    step = "run.moves.step(np.random.randint(1, 4) + random.randrange(2), run.random)"
    source = compiled_algorithm(f"while True: run.try_move(run.archive.pick(run.random), {step})")
    source += (
        "import random\nclass Plain(mocolab.PythonAlgorithm):\n    name = 'plain'\n"
        "    def explore(self, p): p.evaluate(np.random.rand(99, p.size) < random.random())\n"
    )
    load(in_folder, source)
    for name in ("mine", "plain"):
        np.random.seed(5)
        first, other, again = (mocolab.solve("knapsack:30", name, 99, seed).solutions.tolist() for seed in (1, 2, 1))
        assert first == again != other and np.random.rand() == np.random.RandomState(5).rand()


@pytest.mark.xdist_group("knapsack2")
def test_a_run_that_fails_in_compiled_code_points_at_the_plug_in_and_not_at_retry(in_folder):
    (in_folder / "mine.py").write_text(compiled_algorithm("genes[99] = 1"))
    errors = invoke("run -n one -p knapsack:30 -a mine -b 9 --runs 1 --plugin mine.py", code=1).stderr
    assert "mend the plug-in at mine.py, line 8" in errors and "retry" not in errors


def test_verify_fails_and_names_what_it_could_not_check_without_the_plug_in(in_folder):
    source = "import mocolab\n@mocolab.family('ends')\ndef make(n: int):\n    return mocolab.binary_problem("
    (in_folder / "mine.py").write_text(f"{source}lambda x: (x[0], x[1]), n, compiled=False)\n")
    assert spawn("run -n one -p ends:4 -a rs -b 9 --runs 2 --plugin mine.py").wait() == 0
    said = invoke("verify one", code=1).stdout
    assert "not checked: 2 results on ends:4" in said and "0 of 2 results" in said and "no differences" not in said


@pytest.mark.parametrize(
    ("top", "body", "said"),
    [
        ("", "os._exit(0)", "mine on tsp:9: the worker process died with code 0"),
        ("", "sys.exit(0)", "mine.py, line 5: SystemExit: 0"),
        ("if 'child' in sys.argv[0]: os._exit(0)", "pass", "died with code 0 before it took a run"),
        ("if 'child' in sys.argv[0]: os.abort()", "pass", "died with code -6 before it took a run"),
        ("sys.exit(0)", "pass", "mine.py, line 2: SystemExit: 0"),
    ],
    ids=range(5),
)
def test_a_plug_in_that_ends_the_process_fails_whatever_its_exit_code(top, body, said, in_folder):
    (in_folder / "mine.py").write_text(
        f"import os, sys, mocolab\n{top}\nclass Mine(mocolab.PythonAlgorithm):\n    name = 'mine'\n"
        f"    def explore(self, problem): {body}\n"
    )
    command = spawn("run -n one -p tsp:9 -a mine -b 9 --runs 1 -j 1 --plugin mine.py")
    assert said in command.communicate()[1] and command.returncode


def test_a_failure_is_not_taken_for_one_to_compile_because_of_its_words():
    class Mine(mocolab.PythonAlgorithm):
        name = "mine"

        def explore(self, problem):
            raise RuntimeError("at java.lang.reflect.Method.invoke, in NRT")

    with pytest.raises(RuntimeError, match=r"^at java\.lang\.reflect"):
        mocolab.solve("tsp:9", Mine(), 9)


def test_an_algorithm_without_a_name_is_refused():
    class Nameless(mocolab.PythonAlgorithm):
        def explore(self, problem):
            problem.evaluate(problem.random_solution())

    with pytest.raises(mocolab.InputError, match="one with a `name`"):
        mocolab.solve("lotz:4", Nameless(), 1)


class Optional(mocolab.PythonAlgorithm):
    name = "optional"
    restart: str | None = "often"
    cap: int | None = None

    def explore(self, problem):
        problem.evaluate(problem.random_solution())


def test_an_object_whose_spec_would_mean_something_else_is_refused():
    assert registry.spec_for(Optional(restart="never", cap=None)) == "optional:restart=never"
    for restart in (None, "1,2", "1..3", " padded"):
        with pytest.raises(mocolab.InputError, match="cannot hold these parameters"):
            registry.spec_for(Optional(restart=restart))


def test_an_exact_name_wins_over_one_that_differs_in_hyphens(tmp_path):
    names = ["ea-1-10", "ea-11-0"]
    classes = [f"class A{n}(mocolab.PythonAlgorithm):\n    name = {name!r}\n" for n, name in enumerate(names)]
    (tmp_path / "two.py").write_text("import mocolab\n" + "".join(classes))
    mocolab.load_plugin(tmp_path / "two.py")
    assert [registry.load_algorithm(name).name for name in names] == names


def test_a_syntax_error_in_an_imported_module_is_placed_there(tmp_path):
    (tmp_path / "lacks_colon.py").write_text("\n\ndef accept()\n")
    (tmp_path / "mine.py").write_text("import lacks_colon\n")
    with pytest.raises(mocolab.InputError, match=r"lacks_colon\.py, line 3: SyntaxError"):
        mocolab.load_plugin(tmp_path / "mine.py")


IMPORTS_A_NAMESAKE = """import mocolab
{top}
class Mine(mocolab.PythonAlgorithm):
    name = "{name}"
    def explore(self, problem):
        {inside}
        for _ in range(COUNT):
            problem.evaluate(problem.random_solution())
"""


@pytest.mark.parametrize("is_late", [False, True])
@pytest.mark.parametrize("reads_file", [False, True])
@pytest.mark.parametrize(
    "statement", ["from namesake import COUNT", "import importlib; COUNT = importlib.import_module('namesake').COUNT"]
)
def test_a_plugin_never_runs_with_another_plugins_module(statement, reads_file, is_late, tmp_path):
    reading = "import pathlib\nCOUNT = int(pathlib.Path(__file__).with_name('count').read_text())"
    for name, count in (("first", 3), ("second", 5)):
        (tmp_path / name).mkdir()
        (tmp_path / name / "count").write_text(str(count))
        (tmp_path / name / "namesake.py").write_text(reading if reads_file else f"COUNT = {count}")
        top, inside = ("", statement) if is_late else (statement, "")
        (tmp_path / name / "mine.py").write_text(IMPORTS_A_NAMESAKE.format(name=name, top=top, inside=inside))
        mocolab.load_plugin(tmp_path / name / "mine.py")
        assert mocolab.solve("lotz:4", name, 9).evaluations == count
    if is_late:
        with pytest.raises(mocolab.InputError, match=r"imports namesake, which should be .*first"):
            mocolab.solve("lotz:4", "first", 9)
    else:
        assert mocolab.solve("lotz:4", "first", 9).evaluations == 3


KEEPS_A_HELPER = """import functools, os, pathlib, mocolab
from concurrent.futures import ProcessPoolExecutor
@functools.cache
def pool():
    return ProcessPoolExecutor(1)
class Mine(mocolab.PythonAlgorithm):
    name = "mine"
    def explore(self, problem):
        pathlib.Path("helper").write_text(str(pool().submit(os.getpid).result()))
        problem.evaluate(problem.random_solution())
"""


def test_a_helper_process_that_a_plugin_keeps_ends_with_its_worker(in_folder):
    (in_folder / "mine.py").write_text(KEEPS_A_HELPER)
    with spawn("run -n one -p lotz:4 -a mine -b 9 --runs 2 -j 1 --plugin mine.py") as command:
        try:
            command.communicate(timeout=300)  # this returns only once the helper has closed its pipes too
        finally:
            command.kill()
    assert command.returncode == 0
