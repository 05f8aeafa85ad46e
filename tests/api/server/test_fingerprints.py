"""A server runs no other code under the name of a client's."""

import shlex
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from mocolab_api import connect
from tests.support import servers
from tests.support.commands import invoke, output, refusal
from tests.support.lab import Cluster

pytestmark = [pytest.mark.xdist_group("cvrp"), pytest.mark.usefixtures("in_folder")]
PLUGIN = """import mocolab
class Mine(mocolab.PythonAlgorithm):
    name = "mine"
    rate: float = 0.5
    def explore(self, problem): problem.evaluate([problem.random_solution() for _ in range(3)])

@mocolab.family("ends")
def ends(size: int):
    return mocolab.binary_problem(lambda x: (x[0] + 3, x[-1]), size, compiled=False, samples=9)
"""
READING = """import mocolab, pathlib
class Reader(mocolab.PythonAlgorithm):
    name = "reader"
    count: int = int(pathlib.Path("number.txt").read_text())
    def explore(self, problem): problem.evaluate([problem.random_solution()] * self.count)

class Hiding(Reader):
    name = "pls"

@mocolab.family("read")
def read():
    number = int(pathlib.Path("number.txt").read_text())
    return mocolab.binary_problem(lambda x, k: (k * x[0], x[1]), 2, data=[number], compiled=False, samples=9)
"""
SCRIPT = "print('? 0 1 2 3 4 5')\n"
PROGRAM = f"rival={sys.executable} rival.py"
GRID = "-n one -b 9 --runs 1"


@pytest.fixture(scope="module")
def lab(postgres, tmp_path_factory):
    folder, redis = tmp_path_factory.mktemp("server"), servers.Redis()
    (folder / "theirs.py").write_text(PLUGIN)
    (folder / "rival.py").write_text(SCRIPT)
    (folder / "reading.py").write_text(READING)
    (folder / "number.txt").write_text("1")
    cluster = Cluster(postgres.new_database(), redis.url, folder, lease=60)
    try:
        tokens = {name: output(f"token create {name}", env=cluster.env).strip() for name in ("ann", "bob")}
        code = "--plugin", "theirs.py", "--plugin", "reading.py", "--program", PROGRAM
        cluster.worker(*code, cwd=folder)
        url = cluster.serve(*code, cwd=folder)
        envs = {name: {"MOCOLAB_SERVER": url, "MOCOLAB_TOKEN": token} for name, token in tokens.items()}
        yield SimpleNamespace(url=url, tokens=tokens, **envs)
    finally:
        cluster.close()
        redis.stop()


@pytest.mark.parametrize(
    ("command", "what"),
    [
        (f"run {GRID} -p tsp:6 -a mine --plugin mine.py", "algorithm 'mine'"),
        (f"submit {GRID} -p tsp:6 -a mine:rate=1,2 --plugin mine.py --dry-run", "algorithm 'mine'"),
        (f"run {GRID} -p ends:4 -a rs --plugin mine.py", "problem 'ends'"),
        (f"run {GRID} -p tsp:6 -a rival --program {shlex.quote(PROGRAM)}", "algorithm 'rival'"),
        (f"run {GRID} -p tsp:6 -a semo --plugin semo.py", "algorithm 'semo'"),
        ("import front.txt -n one -p ends:4 -a other -b 9 --plugin mine.py", "problem 'ends'"),
        (f"run {GRID} -p tsp:6 -a reader --plugin reading.py", "algorithm 'reader'"),
        (f"run {GRID} -p read -a rs --plugin reading.py", "problem 'read'"),
        ("import read.txt -n one -p read -a other -b 9 --plugin reading.py", "problem 'read'"),
        ("tune -n t -p tsp:6 -a mine --vary rate=0..1 -b 9 --plugin mine.py", "algorithm 'mine'"),
        ("benchmark -a mine.py -p cvrp --up-to 100x", "algorithm 'mine'"),
        ("benchmark -a semo --plugin semo.py -p cvrp --up-to 100x", "algorithm 'semo'"),
    ],
)
def test_other_code_under_the_same_name_is_refused(command, what, lab):
    Path("mine.py").write_text(PLUGIN.replace("3", "4"))
    Path("semo.py").write_text(PLUGIN.replace('"mine"', '"semo"'))
    Path("rival.py").write_text(SCRIPT * 2)
    Path("reading.py").write_text(READING)
    Path("number.txt").write_text("2")
    Path("read.txt").write_text("0 0\n")
    Path("front.txt").write_text("4 0\n")
    said = refusal(command, env=lab.ann, code=1 if command.startswith("benchmark") else 2)
    assert f"the server's {what} is other code than yours" in said


def test_code_that_the_server_lacks_is_refused(lab):
    Path("mine.py").write_text(PLUGIN.replace('"mine"', '"absent"'))
    said = refusal(f"run {GRID} -p tsp:6 -a absent --plugin mine.py", env=lab.ann)
    assert "the server does not have your algorithm 'absent'" in said


def test_a_name_alone_and_the_same_code_both_run(lab):
    command = "run -n same -b 9 --runs 1 -p tsp:6 -a mine -a rival"
    said = invoke(command, env=lab.ann).stderr
    assert "2 of 2 runs done" in said and "the program rival is identified by its command and by rival.py" in said
    Path("mine.py").write_text(f"# Mine.\n{PLUGIN}")
    Path("rival.py").write_text(SCRIPT)
    said = invoke(command, "--plugin", "mine.py", "--program", PROGRAM, env=lab.ann).stderr
    assert "2 of them stored before" in said


def test_a_client_is_told_when_a_plug_in_replaces_the_built_in_that_it_names(lab):
    said = invoke("run -n hidden -b 9 --runs 1 -p tsp:6 -a pls", env=lab.ann).stderr
    assert "warning: the server's algorithm 'pls' is a plug-in" in said


def test_two_owners_benchmark_one_spec(lab):
    scores = []
    for owner in ("ann", "bob", "bob"):
        with connect(lab.url, token=lab.tokens[owner]) as remote:
            with pytest.warns(UserWarning, match="only the server has its code"):
                scores.append(remote.benchmark(algorithms="mine", problems="cvrp", up_to="100x").scores["mine"])
            owners = [status.owner for status in remote.experiments() if status.name.startswith("standard-1 mine;")]
    assert len(set(scores)) == 1 and owners == ["ann", "bob"]
