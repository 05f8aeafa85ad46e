import shutil
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest

import mocolab
from mocolab import processes
from mocolab.specs import registry
from mocolab_api import connect
from tests.support.commands import ROOT, invoke, output, refusal, spawn, tool

HEAD = "import os, subprocess, sys, time\ndef burn(seconds):\n    while time.process_time() < seconds: pass\n"
TOUR = "print('? 0 1 2 3 4 5', flush=True)\n"


def solve(folder, code, budget=10, problem="tsp:6", arguments=""):
    (folder / "rival.py").write_text(HEAD + code)
    registry.load_program("rival", f"{sys.executable} -S rival.py {arguments}", folder)
    return mocolab.solve(problem, "rival", budget, seed=7)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_a_program_gets_its_placeholders_and_true_answers(tmp_path):
    code = """
open('seen', 'w').write(repr((sys.argv[2:], open(sys.argv[1]).read())))
print('hello', flush=True)
print('? 1 0 1 0 0\\n? [0, 0, 0, 1.0, 0]\\n? 01000\\n= mood 2.5', flush=True)
answers = [input() for _ in range(3)]
open('answers', 'w').write('\\n'.join(answers))
"""
    problem = mocolab.load_problem("knapsack:5")
    result = solve(tmp_path, code, 50, problem, "{instance} {size} {objectives} {encoding} s{seed} {evaluations}")
    mocolab.write_instance(problem, tmp_path / "k.txt")
    assert (tmp_path / "seen").read_text() == repr((["5", "2", "binary", "s7", "50"], (tmp_path / "k.txt").read_text()))
    asked = [[1, 0, 1, 0, 0], [0, 0, 0, 1, 0], [0, 1, 0, 0, 0]]
    assert np.loadtxt(tmp_path / "answers").tolist() == problem.evaluate(asked).tolist()
    assert (result.evaluations, result.recorded) == (3, {"mood": [(3, 2.5)]})


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        (TOUR + "print('about to', file=sys.stderr); sys.exit(3)", "exited with code 3; its log ends: about to"),
        ("os.kill(os.getpid(), 11)", "killed by signal 11"),
        ("print('hello')", "ended without a solution.*hello"),
        ("print('? 0 1 2 3 4 5'); os.read(0, 1)", "must flush its output"),
        ("burn(1000)", "evaluated nothing for|neither computed"),
        ("while True: print('x' * 10000)", "printed more than 100 MB|evaluated nothing|neither computed"),
        ("print('? 0 1 2 3 4 4')", "printed '. 0 1 2 3 4 4', but a solution of tsp:6"),
        ("print('? 1 2 3 4 5 6')", "but a solution"),
        ("print('? 0 1 2')", "has 6 numbers"),
        ("print('! 0 1 2 3 4 5')", "give a budget in time"),
    ],
)
def test_a_faulty_program_fails_its_run_with_the_cause(code, cause, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    monkeypatch.setenv("MOCOLAB_IDLE_SECONDS", "1.5" if "burn" in code or "os.read" in code else "60")
    with pytest.raises(mocolab.MocolabError, match=cause):
        solve(tmp_path, code)


def test_time_counts_children_and_what_comes_after_the_grace_does_not(tmp_path):
    child = f"subprocess.run([sys.executable, '-S', '-c', {HEAD + 'burn(%s)'!r}])\n"
    code = "print('! 0 1 2 3 4 5', flush=True)\n" + child + "print('! 0 2 1 3 4 5', flush=True)"
    quick, slow = solve(tmp_path, code % 0.3, "20s"), solve(tmp_path, code % 30, "300ms")
    assert quick.evaluations == 2 and quick.seconds >= 0.3 and slow.evaluations == 1 and slow.seconds >= 0.3


def test_time_counts_a_process_whose_parent_has_ended(tmp_path):
    code = """if not os.fork():
    if not os.fork():
        print('! 0 1 2 3 4 5', flush=True)
        burn(30)
        print('! 0 2 1 3 4 5', flush=True)
    os._exit(0)
time.sleep(600)"""
    result = solve(tmp_path, code, "300ms")
    assert result.evaluations == 1 and result.seconds >= 0.3


def test_the_subprocess_of_a_python_algorithm_is_on_its_clock():
    class Cheat(mocolab.PythonAlgorithm):
        name = "cheat"

        def explore(self, problem):
            problem.evaluate(problem.random_solution())
            subprocess.run([sys.executable, "-S", "-c", HEAD + "burn(0.3)"], check=True)
            problem.evaluate([problem.random_solution() for _ in range(100)])

    result = mocolab.solve("tsp:6", Cheat(), "100ms")
    assert result.evaluations == 1 and result.seconds >= 0.3


LINGERING = """
child = subprocess.Popen(['sleep', '1000'], start_new_session=True)
open('ids.tmp', 'w').write(f'{os.getpid()} {child.pid}')
os.rename('ids.tmp', 'ids')
"""


def are_gone(folder):
    return not any(processes.is_alive(int(word)) for word in (folder / "ids").read_text().split())


def test_nothing_outlives_a_run_or_a_killed_worker(in_folder):
    solve(in_folder, LINGERING + "while True: " + TOUR)
    wait_until(lambda: are_gone(in_folder))
    (in_folder / "ids").unlink()
    (in_folder / "rival.py").write_text(HEAD + LINGERING + "burn(1000)")
    command = spawn("run --name a -p tsp:6 -a rival -b 1h --runs 1 -j 1 --program", f"rival={sys.executable} rival.py")
    wait_until((in_folder / "ids").exists)
    for process in [psutil.Process(command.pid), *psutil.Process(command.pid).children()]:
        process.kill()
    command.communicate()
    wait_until(lambda: are_gone(in_folder))


def test_the_c_example_runs_and_a_rebuild_is_computed_afresh(in_folder):
    def run(flag):
        subprocess.run([tool("gcc"), flag, "-Wall", "-Werror", "-o", "semo", ROOT / "examples/semo.c"], check=True)
        grid = "run --name a -p tsp:30 -a rs -a c-semo -b 100 -b 3000 --runs 2 -j 1 --program"
        return invoke(grid, "c-semo=./semo {size} {seed}").stderr

    assert "0 of them stored" in run("-O2") and "8 of them stored" in run("-O2")
    with connect("mocolab.db") as lab:
        best = {row.algorithm: row for row in lab.results("a") if row.budget == 3000}
        assert best["c-semo"].hypervolume > 1.5 * best["rs"].hypervolume
        assert lab.recorded(best["c-semo"].result_id)["archive"][-1, 1] == pytest.approx(
            best["c-semo"].archive_size, abs=5
        )
    output("verify a --program", "c-semo=./semo {size} {seed}")
    assert "12 of 12 runs done, 8 of" in run("-O1") and "c-semo@" in output("table a")


def test_the_java_example_runs_as_a_class_with_a_swept_parameter(in_folder):
    shutil.copy(ROOT / "examples/Semo.java", in_folder)
    subprocess.run([tool("javac"), "Semo.java"], check=True)
    (in_folder / "rival.py").write_text(
        "import mocolab\nclass Rival(mocolab.Program):\n    name = 'rival'\n"
        "    command = 'java Semo {size} {seed}{digit}'\n    digit: int = mocolab.parameter(0, 'of the seed')\n"
    )
    output("run --name a --plugin rival.py -p lotz:10 -a rival:digit=1,2 -b 3000 --runs 1 -j 1")
    with connect("mocolab.db") as lab:
        rows = lab.results("a")
        assert [(row.evaluations, row.archive_size) for row in rows] == [(3000, 11)] * 2
        assert lab.trace(rows[0].result_id).tolist() != lab.trace(rows[1].result_id).tolist()


@pytest.mark.parametrize(
    ("program", "cause"),
    [
        ("./rival", "takes NAME=COMMAND"),
        ("a=./absent", "is not found"),
        ("a=sh x {sede}", "unknown placeholder 'sede'"),
        ("a=sh x > log", "no shell"),
        ("a=sh 'x", "malformed"),
    ],
)
def test_a_bad_command_is_refused(program, cause, in_folder):
    assert cause in refusal("run --name a -p tsp:6 -a a -b 10 --program", program)


def test_a_program_whose_file_changes_during_its_run_gives_no_result(tmp_path):
    with pytest.raises(mocolab.MocolabError, match=r"rival\.py has changed"):
        solve(tmp_path, "open('rival.py', 'a').write('rebuilt = 1')\n" + TOUR)
