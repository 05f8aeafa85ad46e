"""The black-box mark of a ranking, and its check that a seed alone decides a run."""

import json

import httpx
import pytest

from mocolab_api import connect
from tests.support.commands import invoke, output, refusal, spawn
from tests.support.lab import execute
from tests.support.servers import kill_tree

pytestmark = [pytest.mark.usefixtures("in_folder"), pytest.mark.xdist_group("cvrp")]
PLUGIN = """import mocolab, numpy as np, os
from helper import peek
KEPT = {{}}

class Mine(mocolab.PythonAlgorithm):
    name = "mine"
    def explore(self, problem):
        problem.evaluate(problem.random_solution())
        {statement}
"""
COMMAND = "benchmark --plugin mine.py -a mine -p cvrp --up-to 100x --black-box -j 1 -f json"
INHERITS = "problem.evaluate(KEPT.setdefault(problem.size, [problem.random_solution() for _ in range(99)]))"
HEAD_START = """import mocolab, numpy as np
KEPT = {{}}

class Mine(mocolab.PythonAlgorithm):
    name, uses_budget = "mine", {uses_budget}
    def explore(self, problem):
        is_first = problem.size not in KEPT
        front = KEPT[problem.size] = np.tri(problem.size + 1, problem.size, -1, int)
        if is_first:
            problem.evaluate(np.zeros((100 * problem.size, problem.size), int))
        problem.evaluate(front)
"""


def write_plugin(folder, statement):
    (folder / "helper.py").write_text("def peek(problem):\n    return problem.data\n")
    (folder / "mine.py").write_text(PLUGIN.format(statement=statement))


def mine_in(ranking):
    (mine,) = (standing for standing in json.loads(ranking)["ranking"] if standing["algorithm"] == "mine")
    return mine


@pytest.mark.parametrize(("statement", "reads"), [("peek(problem)", True), ("np.zeros(1).data", False)])
def test_the_mark_follows_what_the_runs_did_and_older_results_keep_theirs(statement, reads, in_folder, db):
    write_plugin(in_folder, statement)
    mine = mine_in(output(f"{COMMAND} -o mine.json --db", db))
    assert mine["reads_instance"] is reads and not mine["warnings"]
    assert "warnings" not in (in_folder / "mine.json").read_text()  # which mocolab 0.3 would refuse
    output("export -o copy.db --what database --db", db, "standard-1 mine; cvrp; up to 100x")
    assert mine_in(output(f"{COMMAND} --db copy.db"))["reads_instance"] is reads
    execute(db, "UPDATE moco_result SET read_instance = NULL")
    older = mine_in(output(f"{COMMAND} --db", db))
    assert older["reads_instance"] is not reads and bool(older["warnings"]) is reads


def test_a_plugin_is_marked_even_if_its_worker_had_the_data_from_an_earlier_experiment(in_folder):
    write_plugin(in_folder, "KEPT.get(problem.size) or KEPT.update({problem.size: peek(problem)})")
    output(COMMAND)
    execute("mocolab.db", "UPDATE moco_result SET read_instance = FALSE")
    assert mine_in(output(COMMAND))["reads_instance"]


def test_a_plugin_that_inherits_from_an_earlier_seed_is_warned_of_in_the_ranking_and_its_file(in_folder):
    write_plugin(in_folder, INHERITS)
    done = invoke(f"{COMMAND} -o mine.json")
    (warning,) = mine_in(done.stdout)["warnings"]
    assert warning.startswith("seed 5 on cvrp:40,") and "another result in a fresh process" in warning
    assert f"warning: mine: {warning}" in done.stderr
    said = " ".join(invoke("benchmark --with mine.json --db other.db").stdout.split())
    assert "mine (!)" in said and f"Warning: mine: {warning}" in said
    file = in_folder / "mine.json"
    file.write_text(file.read_text().replace("another result", r"\u001b[2J"))
    assert "is no result file" in refusal("benchmark --with mine.json")


@pytest.mark.parametrize("uses_budget", [False, True])
def test_a_head_start_is_seen_though_the_largest_budget_evens_it_out(uses_budget, in_folder):
    (in_folder / "mine.py").write_text(HEAD_START.format(uses_budget=uses_budget))
    mine = mine_in(output("benchmark --plugin mine.py -a mine -p lotz --up-to 1000x -j 1 -f json"))
    assert "another result" in mine["warnings"][0]


@pytest.mark.parametrize(("failure", "cause"), [("1 / 0", "ZeroDivisionError"), ("os._exit(3)", "died with code 3")])
def test_a_run_that_fails_when_it_is_repeated_leaves_the_score_with_a_warning(failure, cause, in_folder):
    write_plugin(in_folder, f"os.path.exists('spoilt') and {failure}")
    before = mine_in(output(COMMAND))
    (in_folder / "spoilt").touch()
    after = mine_in(output(COMMAND))
    assert after["score"] == before["score"] and not before["warnings"]
    assert "could not be repeated" in after["warnings"][0] and cause in after["warnings"][0]


def test_through_a_server_the_mark_is_the_workers_and_the_repeat_needs_the_code(in_folder, cluster):
    write_plugin(in_folder, f"peek(problem); {INHERITS}")
    cluster.env["MOCOLAB_LEASE_SECONDS"] = "60"
    cluster.worker("--plugin", "mine.py")
    url = cluster.serve("--plugin", "mine.py")
    token = output("token create ann", env=cluster.env).strip()
    with connect(url, token=token) as remote, pytest.warns(UserWarning, match="only the server has its code"):
        found = remote.benchmark(algorithms="mine", problems="cvrp", up_to="100x")
    assert found.candidates[0].reads_instance
    with_the_code = output(f"{COMMAND} --server {url}", env={"MOCOLAB_TOKEN": token})
    assert "another result" in mine_in(with_the_code)["warnings"][0]


def test_a_labs_page_marks_by_the_results_when_it_lacks_the_plugin(in_folder):
    write_plugin(in_folder, "pass")
    output(COMMAND)
    server = spawn("serve --port 0")
    try:
        link = httpx.URL(server.stdout.readline().split()[-1])
        with httpx.Client(follow_redirects=True, timeout=60) as browser:
            browser.get(link)  # which signs in
            page = browser.get(link.join("/suites/standard-1?problems=cvrp&up_to=100x&black_box=true&by=instance"))
    finally:
        kill_tree(server)
    assert "<td>mine</td>" in page.text and "cvrp 1 is cvrp:10," in page.text
