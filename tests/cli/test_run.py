import os
import resource
import signal
import subprocess
import sys
from types import SimpleNamespace

import numba
import psutil
import pytest

import mocolab
from mocolab.compiler.cache import KernelCache
from mocolab_api import connect
from mocolab_cli.main import cli
from tests.support.commands import MOCOLAB, contents, invoke, output, refusal, spawn
from tests.support.lab import execute
from tests.support.samples import starts, write_plugin
from tests.support.servers import kill_tree, wait_for

GRID = "run -n one -p knapsack:30 -p tsp:12 -a vs-rls -a semo -b 200 -b 2e3 --runs 4"
pytestmark = pytest.mark.usefixtures("in_folder")


def stored(db="mocolab.db"):
    with connect(db) as lab:
        return contents(lab, "one")


def status():
    with connect() as lab:
        return lab.status("one")


def test_run_prints_the_table_and_the_same_results_come_from_any_number_of_jobs():
    first, second = invoke(GRID, "-j1"), invoke(GRID, "-j3", "--db", "other.db")
    assert first.stdout == second.stdout == output("table one") and "+/=/-" in first.stdout
    assert first.stderr == "one: 32 of 32 runs done, 0 of them stored before\n"
    assert stored() == stored("other.db")
    assert stored()["tsp:12", "semo", 200, 3][2] == mocolab.solve("tsp:12", "semo", 200, 3).objectives.tolist()
    assert "32 of them stored before" in invoke(GRID).stderr


def test_several_processes_can_start_at_once_on_one_new_file():
    processes = [spawn(GRID, "-j1") for _ in range(3)]
    outputs = [process.communicate() for process in processes]
    assert [process.returncode for process in processes] == [0] * 3, outputs
    assert len({table for table, _ in outputs}) == 1 and len(stored()) == 32


def test_a_second_process_compiles_nothing():
    script = (
        "import mocolab, numba.core.event as event\n"
        "with event.install_recorder('numba:run_pass') as passes:\n"
        "    mocolab.hypervolume('tsp:12', mocolab.solve('tsp:12', 'vs-rls', 99).objectives)\n"
        "print(len(passes.buffer))"
    )
    counts = [
        int(subprocess.check_output([sys.executable, "-c", script], env=os.environ | {"MOCOLAB_CACHE": "cache"}))
        for _ in range(2)
    ]
    assert counts[0] > 0 and counts[1] == 0


def test_processes_that_need_the_same_kernel_wait_for_each_other(monkeypatch):
    cache, context, waits = KernelCache(mocolab.solve), numba.njit(lambda: 0).targetctx, []
    monkeypatch.setattr("mocolab.compiler.cache.time", SimpleNamespace(sleep=waits.append))
    with cache.turn("one", context):
        with cache.turn("another", context):
            assert not waits
        with cache.turn("one", context):  # in the end it gives up on the holder
            count = len(waits)
    with cache.turn("one", context):
        assert len(waits) == count > 0


def test_ctrl_c_stops_a_running_kernel_and_frees_its_run():
    # Tests that run in the background would pass on their deafness to Ctrl-C.
    command = "run -n one -p tsp:12 -a semo -b 1e12 --runs 1"
    process = spawn(command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    try:
        wait_for(lambda: status().running, ignoring=[mocolab.MocolabError])
        children = psutil.Process(process.pid).children()
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=30)[1].startswith("interrupted") and process.returncode == 1
    finally:
        kill_tree(process)
    assert children and not any(child.is_running() for child in children) and status().pending == 1


def test_ctrl_c_stops_solve():
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    mocolab.solve("tsp:12", "semo", 9)
    signal.setitimer(signal.ITIMER_REAL, 0.2)
    with pytest.raises(KeyboardInterrupt):
        mocolab.solve("tsp:12", "semo", 10**12)
    signal.signal(signal.SIGALRM, signal.SIG_DFL)


@pytest.mark.parametrize("victim", ["parent", "all"])
def test_after_kill_9_the_same_command_finishes_only_what_is_missing(in_folder, victim):
    command = f"run -n one -p tsp:12 -a semo -a gated -b 50 --runs 3 -j1 --plugin {write_plugin(in_folder)}"
    (in_folder / "gate").touch()
    process = spawn(command, env={"MOCOLAB_LEASE_SECONDS": "3600"})
    (child,) = map(psutil.Process, wait_for(lambda: starts(in_folder)))
    kill_tree(process) if victim == "all" else process.kill()
    wait_for(lambda: not child.is_running() or child.status() == psutil.STATUS_ZOMBIE)
    process.communicate()
    before = execute("mocolab.db", "SELECT * FROM results")
    (in_folder / "gate").unlink()
    assert "6 of 6 runs done, 1 of them stored before" in invoke(command).stderr
    assert execute("mocolab.db", "PRAGMA integrity_check") == [("ok",)]
    assert set(before) < set(execute("mocolab.db", "SELECT * FROM results")) and len(starts(in_folder)) == 4


def test_failing_and_crashing_runs_stop_after_three_attempts_and_hold_up_nothing(in_folder):
    plugin = write_plugin(in_folder)
    result = invoke("run -n one -p tsp:12 -a broken -a crashing -a semo -b 50 --runs 1 --plugin", plugin, code=1)
    assert (in_folder / "failures").read_text() == "xxx" and "semo" in result.stdout
    assert "plugin.py, line 25: RuntimeError: the <b>gears</b> are jammed" in output("status one")
    assert "crashing on tsp:12: the worker process died with code 3" in result.stderr
    (in_folder / "mended").touch()
    assert "of 3 runs, 1 failed" in invoke("retry one --plugin", plugin, code=1).stderr


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-a semi", "unknown algorithm 'semi'; did you mean 'semo'?"),
        ("-a vs-rls:vc=5", "unknown parameter 'vc'; did you mean 'v_c'?"),
        ("-a vs-rls:v_c=0", "vs-rls:v_c=0: v_c must be greater than or equal to 1"),
        ("-a nsga2:population=1", "population must be greater than or equal to 2"),
        ("-a moead:local_mating=nan", "local_mating must be a finite number"),
        ("-a vs-rls:step=far", "step must be 'exact' or 'up-to'"),
        ("-p knapsak:9", "did you mean 'knapsack'?"),
        ("-p tsp", "size is missing"),
        ("-p tsp:3", "must be from 4 to 10,000, not 3"),
        ("-p nk:5,k=5", "k must be from 0 to 4"),
        ("-p missing.tsp", "missing.tsp: no such file"),
        ("-b 0", "budgets must be from 1 to"),
        ("--runs 1e12", "runs must be from 1 to 10,000"),
        ("--runs 1e4 -b 1 -b 2 -b 3 -b 4 -b 5 -b 6 -b 7 -b 8 -b 9 -b 10 -b 11", "must be from 0 to 500,000"),
        ("--jobs 0", "jobs must be from 1"),
        ("--baseline smeo", "did you mean 'semo'?"),
        ("--reference frnt", "did you mean 'front'?"),
        ("--name ' '", "name must be 1 to 200 printable characters"),
        ("--plugin nowhere.py", "cannot read the plug-in"),
    ],
)
def test_bad_input_is_refused_before_anything_is_stored(flags, message):
    assert message in refusal(f"{GRID} {flags}")
    assert not output("list")


def test_a_full_disk_gives_a_clear_error_and_loses_nothing(in_folder):
    invoke(GRID)
    before = stored()
    room = (in_folder / "mocolab.db").stat().st_size + 100_000
    process = spawn(f"{GRID} --runs 100", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)))
    errors = process.communicate()[1]
    assert process.returncode == 1 and "the disk may be full" in errors and "Traceback" not in errors
    assert before.items() <= stored().items() and execute("mocolab.db", "PRAGMA integrity_check") == [("ok",)]


def test_a_read_only_folder_can_be_read_but_not_written(in_folder):
    table = output(GRID)
    for path in (in_folder / "mocolab.db", in_folder):
        path.chmod(0o555)
    bound = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []  # root ignores permissions
    attempts = [
        subprocess.run([*bound, MOCOLAB, *words.split()], capture_output=True, text=True)
        for words in ("table one", f"{GRID} --runs 5", f"{GRID} --db new.db", "table one -o t.txt")
    ]
    in_folder.chmod(0o755)
    assert attempts[0].stdout == table
    assert [(attempt.returncode, attempt.stderr[:19]) for attempt in attempts[1:]] == [(1, "error: cannot write")] * 3


def test_delete_asks_first():
    invoke("run -n one -p tsp:12 -a semo -b 50 --runs 1")
    for answer in ("n\n", ""):
        assert "nothing was deleted" in invoke("delete one", input=answer, code=1).stderr
    assert "one" in output("list") and "deleted one and 1 results" in output("delete one", input="y\n")
    assert not output("list")


def commands(group, prefix=""):
    for name, command in group.commands.items():
        yield f"{prefix}{name}"
        yield from commands(command, f"{name} ") if hasattr(command, "commands") else []


@pytest.mark.parametrize("command", list(commands(cli)))
def test_every_help_has_an_example(command):
    assert f"mocolab {command}" in output(command, "--help").partition("Example")[2]


def test_version_help_and_completion_need_nothing_heavy():
    script = "import sys, mocolab_cli.main; print({'numba', 'numpy', 'pydantic', 'sqlalchemy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
    assert output("--version") == f"mocolab {mocolab.__version__}\n"
    assert (
        output("", env={"_MOCOLAB_COMPLETE": "bash_complete", "COMP_WORDS": "mocolab ta", "COMP_CWORD": "1"})
        == "plain,table\n"
    )


def test_problems_and_algorithms_list_their_settings():
    assert "t_vl=1000" in output("algorithms") and "objectives=2" in output("problems")


@pytest.mark.parametrize(("env", "coloured"), [({}, True), ({"NO_COLOR": "1"}, False)])
def test_a_terminal_gets_a_progress_bar_that_heeds_no_color(in_folder, env, coloured):
    reader, terminal = os.openpty()
    (in_folder / "gate").touch()  # holds the run until the bar has been drawn
    process = spawn(
        "run -n [bold]one -p tsp:12 -a gated -b 50 --runs 1 --plugin",
        write_plugin(in_folder),
        stderr=terminal,
        env={"TERM": "xterm-256color", "NO_COLOR": ""} | env,
    )
    os.close(terminal)
    shown = b""
    while b"runs done" not in shown:
        shown += os.read(reader, 65536)
        if b"0/1" in shown:
            (in_folder / "gate").unlink(missing_ok=True)
    process.communicate()
    os.close(reader)
    assert b"[bold]one" in shown and b"0/1" in shown and (b"\x1b[32m" in shown) == coloured
