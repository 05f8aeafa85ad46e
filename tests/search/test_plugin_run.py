"""What a plug-in's mistakes come to."""

import contextlib
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mocolab
from mocolab.kernel.archive import Solution
from mocolab.search import plugin_run
from tests.support.loops import FIRST_LINE, failure, load

AT_RUN_TIME = {
    "run.archive.pick(run.random)": "the archive is empty",
    "run.sample(genes); run.archive.member(case + 6)": "there is no member 7: the archive has 1",
    "run.moves.neighbour(10**6)": "there is no neighbour 1000000",
    "run.random.below(-3)": "below(-3) has nothing to choose from",
    "table[1, case] = 1": "index [1, 4] is out of bounds for an array of shape (2, 3)",
    "run.evaluate(genes)": "hold no solution",
    "run.moves.write(genes, table[0])": "the array has 3 entries, and a solution has 10",
    "run.sample(genes); run.sample(run.archive.member(0).genes)": "would change a member of the archive",
    "forget(run, genes)": "assign what changed them",
}


def test_an_error_in_compiled_code_names_its_line_and_value(tmp_path):
    forget = """

@mocolab.compiled
def forget(run, genes):
    mine = run.sample(genes)
    while True:
        move = run.moves.random_neighbour(run.random)
        run.take_move(mine, move, run.try_move(mine, move))
"""
    load(tmp_path, "\n".join(f"if case == {case}: {code}" for case, code in enumerate(AT_RUN_TIME)))
    (tmp_path / "mine.py").write_text((tmp_path / "mine.py").read_text() + forget)
    mocolab.load_plugin(tmp_path / "mine.py")
    for case, (code, cause) in enumerate(AT_RUN_TIME.items()):
        line = FIRST_LINE + case + 8 * code.startswith("forget")
        assert (said := failure(f"mine:case={case}")).startswith(f"mine.py, line {line}: ") and cause in said, said


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("run.sampel(genes)", "sampel"),
        ("run.sample(gnees)", "gnees"),
        ("run.sample(table)", "genes must be one solution's genes"),
        ("run.archive.pick()", "random"),
        ("found = []", "empty list"),
        ("print(f'{table[0, 0]:.2f}')", "cannot format text"),
        ("np.zeros(case).sum()", "allocates=True"),
        ("scipy.special.gamma(2.0)", "compiled=False"),
        ("breakpoint()", "--debug"),
        ("run.sample(genes).cost - run.sample(genes).cost", "a tuple has no arithmetic"),
        ("np.dot(table[0], run.sample(genes).cost)", "run.weighted_sum(cost, weights)"),
        ("run.sample(genes).cost.sum()", "a tuple has no arithmetic"),
        ("run.sample(genes).costs", "'costs' of type a solution"),
        ("run.objectives()", "leave out the ()"),
        ("run.new_move()", "call them in `search`"),
        ("run.sample(genes) - 1", "sub(a solution, 1)"),
    ],
)
def test_code_that_does_not_compile_is_told_where_and_why(code, cause, tmp_path):
    load(tmp_path, f"pass\n{code}")
    assert f"mine.py, line {FIRST_LINE + 1}: " in (said := failure()) and cause in said and len(said) < 400, said


def test_a_helper_that_is_not_compiled_is_to_be_marked(tmp_path):
    load(tmp_path, "helper()\nreturn")
    with (tmp_path / "mine.py").open("a") as file:
        file.write("\ndef helper(): pass\n")
    mocolab.load_plugin(tmp_path / "mine.py")
    assert "mark that function with @mocolab.compiled" in failure()


def test_a_variable_that_starts_as_none_is_explained(tmp_path):
    body = """mine, move, best = run.sample(genes), run.moves.neighbour(0), None
for _ in range(3):
    best = run.try_move(mine, move)
run.take_move(mine, move, best)"""
    load(tmp_path, body)
    said = failure()
    assert f"line {FIRST_LINE + 3}: " in said and "not a trial or None; a variable that starts as None" in said, said


def test_a_list_as_an_argument_is_called_a_list(tmp_path):
    load(tmp_path, "run.random.below(extra[0])", extra="[1, 2]")
    assert "a list or a set is passed in" in failure()


def test_a_loop_that_never_evaluates_is_ended(tmp_path, monkeypatch):
    monkeypatch.setenv("MOCOLAB_IDLE_SECONDS", "0.3")
    load(tmp_path, "run.sample(genes)\nwhile run.random.uniform() < 2:\n    table[0, 0] += 1")
    for budget in (1000, "50ms"):
        assert "evaluated nothing for" in (said := failure(budget=budget)) and said.startswith("mine.py, line 1"), said

    class Stuck(mocolab.PythonAlgorithm):
        name = "stuck"

        def explore(self, problem):
            while True:
                with contextlib.suppress(Exception):
                    problem.random_solution()

    assert "evaluated nothing for" in failure(Stuck())


def checked_methods(run):
    return [
        getattr(owner, name)
        for owner in (run, run.moves, run.archive, run.random)
        for name in dir(type(owner))
        if hasattr(getattr(type(owner), name), "check_types")
    ]


@pytest.mark.parametrize("spec", ["knapsack:70", "cvrp:5", "jobshop:3,machines=2"])
@pytest.mark.parametrize("forges_costs", [False, True])
def test_no_argument_crashes_a_run_or_spoils_its_result(spec, forges_costs):
    """Each argument has the right type, since others do not compile, and any length and content.

    Only a plug-in that makes up a solution from genes and another's cost may have its run fail, at the final check.
    """
    problem, called = mocolab.load_problem(spec), set()

    @settings(max_examples=60)
    @given(st.integers(0, 2**32))
    def check(seed):
        random = np.random.default_rng(seed)

        def choose(*options):
            return options[random.integers(len(options))]

        def noise(size, dtype):
            return random.integers(0, choose(2, 10, 100, 2**15), choose(size, size, 0, 1, size + 1, 999)).astype(dtype)

        class Wild(mocolab.Algorithm):
            name = "wild"

            def search(self, run):
                mine = [run.sample(genes) for genes in run.new_genes(2)]
                tried = run.copy_move(run.moves.random_neighbour(run.random), run.new_move())
                trial = run.try_move(mine[0], tried)

                def genes():
                    return choose(
                        *[one.genes for one in mine],
                        run.new_genes(),
                        noise(len(mine[0].genes), mine[0].genes.dtype),
                        run.archive.member(0).genes,
                    )

                def solution():
                    return choose(
                        *mine, run.archive.member(0), Solution(genes(), mine[0].cost) if forges_costs else mine[0]
                    )

                def number():
                    return float(choose(0, 1, 3, -1, 0.5, problem.size, 10**5, 2**31, 2**63, np.nan, np.inf))

                def move():
                    return choose(tried, noise(2, np.uint32), np.array(run.moves.random_neighbour(run.random)))

                makers = {"index": number, "bound": number, "size": number, "value": number, "move": move}
                makers |= {"random": lambda: run.random, "trial": lambda: trial, "name": lambda: choose("a", "", "é")}
                makers["items"] = lambda: noise(problem.size, np.int64)
                makers |= dict.fromkeys(["cost", "weights"], lambda: noise(problem.objectives, np.int64))
                valid = problem.random_solution(random).astype(np.int64)
                makers["solution"] = lambda: choose(valid.copy(), noise(problem.size, np.int64))
                makers["room"] = lambda: noise(2, np.uint32)
                for _ in range(60):
                    method = choose(*checked_methods(run))
                    code, notes = method.compiled_form.__code__, method.__annotations__
                    arguments = [
                        solution() if notes[name] is Solution else makers.get(name, genes)()
                        for name in code.co_varnames[1 : code.co_argcount]
                    ]
                    with contextlib.suppress(ValueError):  # a refusal at the call is what should happen
                        given = method(*arguments)
                        called.add(method.__qualname__)
                        for number, one in enumerate(mine):
                            if isinstance(given, Solution) and np.shares_memory(given.genes, one.genes):
                                mine[number] = given

        try:
            result = mocolab.solve(problem, Wild(), 1000, seed)
        except mocolab.MocolabError as error:
            assert forges_costs and re.search("for a solution that evaluates to|that is not a valid", str(error))
        else:
            assert np.array_equal(problem.evaluate(result.solutions), result.objectives)

    check()
    classes = plugin_run.PluginRun, plugin_run.PluginMoves, plugin_run.PluginArchive, plugin_run.PluginRandom
    assert called == {m.__qualname__ for cls in classes for m in vars(cls).values() if hasattr(m, "check_types")}


def test_a_bare_except_cannot_outlast_the_budget():
    class Deaf(mocolab.PythonAlgorithm):
        name = "deaf"

        def explore(self, problem):
            while True:
                try:  # noqa: SIM105
                    problem.evaluate(problem.random_solution())
                except:  # noqa: E722
                    pass

    assert mocolab.solve("tsp:10", Deaf(), 50).evaluations == 50


@pytest.mark.xdist_group("cvrp")
@pytest.mark.parametrize("between", ["", "run.sample(extra[1])"])
def test_genes_that_change_and_keep_their_cost_are_still_priced_rightly(between, tmp_path):
    """A rotated plan costs the same, but what the problem keeps with its genes is that of the plan before."""
    body = f"""mine, rows = run.sample(genes), extra[0]
run.moves.read(genes, rows[0])
for position in range(80):
    rows[1, position] = rows[0, (position + 23) % 80]
run.moves.write(genes, rows[1])
{between}
while True:
    run.try_move(mine, run.moves.random_neighbour(run.random))"""
    load(tmp_path, body, extra="(np.zeros((2, 80), np.int64), run.new_genes())")
    problem = mocolab.load_problem("cvrp:40")
    result = mocolab.solve(problem, "mine", 2000)
    assert np.array_equal(problem.evaluate(result.solutions), result.objectives)
