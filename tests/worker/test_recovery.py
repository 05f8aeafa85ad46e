"""After each fault every run ends done, once and with the right result, and nobody steps in."""

import os
import re
import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest

import mocolab
from mocolab_api import Experiment, connect
from mocolab_db.experiments import grid, stages
from mocolab_worker.broker import QUEUE
from tests.support.commands import invoke, output, refusal
from tests.support.lab import execute
from tests.support.samples import starts, write_plugin
from tests.support.servers import wait_for

RUNS = 3


class Trial:
    """An experiment whose runs hang at a gate, so that a fault can strike in the middle of one."""

    def __init__(self, cluster):
        self.cluster, self.lab, self.folder = cluster, cluster.lab, cluster.folder
        self.plugin = write_plugin(self.folder)
        mocolab.load_plugin(self.plugin)
        (self.folder / "gate").touch()

    def experiment(self, name="one", **changes):
        return Experiment(
            **{"name": name, "problems": ["tsp:12"], "algorithms": ["gated"], "budgets": [40], "runs": RUNS} | changes
        )

    def worker(self, concurrency=1):
        return self.cluster.worker("--plugin", self.plugin, concurrency=concurrency)

    def begin(self):
        """Returns the worker, and its child that is in the middle of a run."""
        self.lab.submit(self.experiment())
        return self.worker(), self.await_starts(1)[0]

    def await_starts(self, count):
        return wait_for(lambda: len(starts(self.folder)) >= count and starts(self.folder))

    def settle(self, name="one"):
        (self.folder / "gate").unlink(missing_ok=True)
        return wait_for(lambda: (status := self.lab.status(name)).settled and status, ignoring=[mocolab.MocolabError])

    def assert_done(self, started, runs=RUNS, name="one"):
        assert self.settle(name).done == runs
        count, rows = len(starts(self.folder)), self.lab.results(name)
        assert sorted(row.seed for row in rows) == list(range(1, runs + 1)) and started in (count, None)
        for row in rows:
            assert (
                self.lab.archive(row.result_id).solutions.tolist()
                == mocolab.solve("tsp:12", "gated", 40, row.seed).solutions.tolist()
            )


@pytest.fixture
def trial(cluster):
    return Trial(cluster)


def test_a_worker_child_is_killed(trial):
    os.kill(trial.begin()[1], signal.SIGKILL)
    trial.assert_done(started=RUNS + 1)


def test_a_whole_worker_is_killed(trial):
    worker, child = trial.begin()
    orphan = psutil.Process(child)
    worker.kill()
    wait_for(lambda: not orphan.is_running() or orphan.status() == psutil.STATUS_ZOMBIE)
    trial.worker()
    trial.assert_done(started=RUNS + 1)


def test_a_worker_is_paused_past_its_lease_and_continued(trial):
    worker, child = trial.begin()
    for process in (worker.pid, child):
        os.kill(process, signal.SIGSTOP)
    trial.worker(concurrency=RUNS)
    trial.await_starts(RUNS + 1)
    for process in (worker.pid, child):
        os.kill(process, signal.SIGCONT)
    trial.assert_done(started=RUNS + 1)
    assert not any(row.worker.endswith(f":{child}") for row in trial.lab.results("one"))


def test_redis_restarts_empty(trial, redis):
    trial.begin()
    redis.stop()
    redis.start()
    trial.assert_done(started=RUNS)
    trial.lab.submit(trial.experiment("two", algorithms=["semo"]))
    assert trial.settle("two").done == RUNS


def test_postgresql_restarts(trial, postgres):
    trial.begin()
    postgres.stop()
    (trial.folder / "gate").unlink()  # the run ends while the database is away
    time.sleep(2.5)
    postgres.start()
    trial.assert_done(started=None)


def test_a_message_is_delivered_twice(trial, redis):
    trial.lab.submit(trial.experiment())
    redis.client.lpush(QUEUE, *redis.client.lrange(QUEUE, 0, -1) * 8)
    trial.worker(concurrency=2)
    trial.await_starts(2)
    trial.assert_done(started=RUNS)


def test_a_run_outlasts_its_lease_and_the_visibility_timeout(trial, redis):
    trial.lab.submit(trial.experiment(runs=1))
    trial.worker(concurrency=2)
    trial.await_starts(1)
    time.sleep(5)  # the lease is 2 s, and the timeout 4 s
    trial.worker()  # a worker that starts puts timed-out messages back
    wait_for(lambda: trial.lab.status("one").workers == 3)
    time.sleep(1)
    trial.assert_done(started=1, runs=1)


def test_the_submitter_dies_between_its_commit_and_its_enqueue(trial, redis):
    trial.lab._backend.store(trial.experiment())
    assert redis.client.llen(QUEUE) == 0
    trial.worker()
    trial.assert_done(started=RUNS)


def test_overlapping_grids_submitted_at_once_compute_each_run_once(trial, cluster):
    labs = [connect(cluster.db, broker=cluster.broker) for _ in range(2)]
    threads = [
        threading.Thread(target=lab.submit, args=[trial.experiment(name, runs=runs)])
        for lab, name, runs in zip(labs, ("one", "two"), (12, 9), strict=True)
    ]
    for thread in threads:
        thread.start()
    for thread, lab in zip(threads, labs, strict=True):
        thread.join()
        lab.close()
    trial.worker(concurrency=2)
    trial.assert_done(started=12, runs=12)
    assert trial.lab.status("two").done == 9


def test_a_run_that_always_fails_stops_after_three_attempts_and_can_be_retried(trial, cluster):
    trial.lab.submit(trial.experiment(algorithms=["broken", "semo"], runs=1))
    trial.worker()
    status = trial.settle()
    assert (status.done, status.failed, (trial.folder / "failures").read_text()) == (1, 1, "xxx")
    assert "gears</b> are jammed" in output("status one", env=cluster.env)
    (trial.folder / "mended").touch()
    output("retry one", env=cluster.env)
    assert "done       2 of 2" in output("status one --watch", env=cluster.env)


def test_a_worker_takes_only_what_it_can_run_and_the_rest_waits_for_one_that_can(trial, cluster):
    trial.lab.submit(trial.experiment(algorithms=["gated", "semo"]))
    assert "no worker on this host" in refusal("worker --check", env=cluster.env, code=1)
    cluster.worker()
    wait_for(lambda: trial.lab.status("one").done == RUNS)
    assert re.search(
        "pending +3\n(.*\n)*waiting +no live worker has the algorithm 'gated'", output("status one", env=cluster.env)
    )
    assert "is alive" in output("worker --check", env=cluster.env)
    trial.worker()
    trial.await_starts(1)
    listing = wait_for(lambda: "one: gated on tsp:12, seed 1" in (text := output("workers", env=cluster.env)) and text)
    assert (
        re.search("0 of 1 +none +nothing", listing) and "algorithm gated@" in listing and mocolab.__version__ in listing
    )
    assert (trial.settle().done, trial.lab.status("one").obstacles) == (2 * RUNS, [])


def test_a_worker_works_where_its_processes_are_spawned(trial, cluster):
    script = "import billiard, mocolab_cli.main\nif __name__ == '__main__':\n"
    script += "    billiard.set_start_method('spawn', force=True)\n    mocolab_cli.main.main()\n"
    (trial.folder / "spawning.py").write_text(script)
    command = [sys.executable, trial.folder / "spawning.py", "worker", "-c1", "--plugin", trial.plugin]
    cluster.processes.append(subprocess.Popen(command, env=os.environ | cluster.env))
    trial.lab.submit(trial.experiment())
    assert "spawn_main" in " ".join(psutil.Process(trial.await_starts(1)[0]).cmdline())
    trial.assert_done(started=RUNS)


@pytest.mark.parametrize("where", ["queue", "laptop"])
def test_a_run_that_takes_too_much_memory_fails_alone_and_at_once(trial, cluster, where):
    flags = f"-n one -p tsp:12 -a greedy -a semo -b 40 --runs 1 --plugin {trial.plugin}"
    cluster.env |= {"MOCOLAB_RUN_MEMORY": "700MB", "MOCOLAB_LEASE_SECONDS": "600"}
    if where == "queue":
        trial.worker()
    errors = invoke(
        f"submit --wait {flags}" if where == "queue" else f"run -j1 {flags}", env=cluster.env, code=1
    ).stderr
    assert "greedy on tsp:12: the run took more than the 700 MB" in errors
    assert (trial.lab.status("one").done, len(starts(trial.folder))) == (1, 1)


def test_workers_finish_a_submit_whose_author_died(trial, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(stages, "STAGE_SECONDS", 0)
        patch.setattr(grid, "fill", lambda *_: None)
        assert trial.lab.submit(trial.experiment()).pending == RUNS
    trial.worker()
    trial.assert_done(started=RUNS)


def test_cancel_stops_a_running_kernel(trial, cluster):
    trial.lab.submit(trial.experiment("warm", algorithms=["semo"], runs=1))
    cluster.worker()
    trial.settle("warm")
    trial.lab.submit(trial.experiment(algorithms=["semo"], budgets=[10**12], runs=1))
    wait_for(lambda: trial.lab.status("one").running)
    assert trial.lab.cancel("one").state == "cancelled"
    # The only process is free again if it gets to this.
    trial.lab.submit(trial.experiment("two", algorithms=["semo"], budgets=[41]))
    assert trial.settle("two").done == RUNS
    assert execute(cluster.db, "SELECT count(*) FROM results WHERE experiment = 'one'") == [(0,)]


def test_a_busy_worker_outlasts_an_outage_of_redis_and_takes_new_work(trial, redis):
    trial.begin()
    redis.stop()
    trial.assert_done(started=RUNS)  # its ticket ends while Redis is away
    redis.start()
    trial.lab.submit(trial.experiment("two", algorithms=["semo"]))
    assert trial.settle("two").done == RUNS


def test_a_worker_that_takes_nothing_while_runs_wait_is_not_healthy(trial, cluster, redis):
    cluster.worker()
    wait_for(trial.lab.workers)
    redis.stop()
    trial.lab._backend.store(trial.experiment(algorithms=["semo"]))
    (obstacle,) = wait_for(lambda: trial.lab.status("one").obstacles)
    assert "takes no runs" in obstacle and "takes no runs" in refusal("worker --check", env=cluster.env, code=1)
    redis.start()
    assert trial.settle().done == RUNS
    wait_for(lambda: not trial.lab.workers()[0].stalled)


def test_a_killed_run_keeps_the_budgets_that_it_reached_and_is_charged(trial, cluster):
    cluster.env |= {"MOCOLAB_RUN_MEMORY": "700MB", "MOCOLAB_LEASE_SECONDS": "600"}
    for name, budget in (("small", 10), ("large", 1000)):
        trial.lab.submit(trial.experiment(name, algorithms=["greedy-later"], budgets=[budget], runs=1))
    trial.lab.submit(trial.experiment("large", algorithms=["greedy-later"], budgets=[20], runs=1))
    trial.worker()
    large = trial.settle("large")
    assert (trial.settle("small").state, large.done, large.failed) == ("done", 1, 1)
    assert "more than the 700 MB" in large.failures[0].error
    assert sum(usage.seconds for usage in trial.lab.usage()) > 2  # which the plug-in spends by the processor's clock
