"""Runs an experiment on this machine's cores.

The workers are fresh interpreters that find their work in the database. That needs no fork and no guard in
the user's main script, and several pools can work on one file.
"""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable

from mocolab import processes
from mocolab.errors import InputError, MocolabError
from mocolab_db.connection.database import Database
from mocolab_db.experiments import grid
from mocolab_db.queue import claims, progress
from mocolab_db.queue.progress import Status
from mocolab_worker import memory, spawning
from mocolab_worker.settings import is_here, lease_seconds, worker_name


class WorkerCrashError(MocolabError):
    """Worker processes end before they take a run."""


class Pool:
    """Up to `jobs` worker processes for one experiment. Leaving the `with` block stops them."""

    def __init__(self, database: Database, experiment: str, jobs: int) -> None:
        self._database = database
        self._experiment = experiment
        self._jobs = jobs
        self._children: list[subprocess.Popen[bytes]] = []
        self._idle: list[subprocess.Popen[bytes]] = []  # the children that have no orders yet
        self._lease = lease_seconds()
        self._began = False
        self._killed: set[int] = set()  # the ids of the children that were killed for taking too much memory
        self._crashes_in_a_row = 0  # of children that held no run
        self._watch = memory.ProcessWatch(memory.run_limit())

    def __enter__(self) -> "Pool":
        self._start_child()  # it loads its libraries while the caller checks and stores the experiment
        return self

    def __exit__(self, *failure: object) -> None:
        for child in self._children:
            _kill_with_helpers(child)
        for child in self._children:
            child.communicate()
        if self._children and self._began:
            self._release(self._children)

    def _release(self, children: list[subprocess.Popen[bytes]]) -> None:
        with contextlib.suppress(MocolabError):  # otherwise the next pool finds that they are gone
            claims.release(self._database, [worker_name(child.pid) for child in children])

    def drain(self, report: Callable[[Status], None]) -> Status:
        """Work until no run is pending or running, here or elsewhere."""
        self._began = True
        tidied = -self._lease
        while True:
            self._bury()
            started = time.monotonic()
            if started - tidied > min(2, self._lease / 2):
                self._take_back_lost_runs()
                tidied = started
            status = progress.status(self._database, self._experiment)
            # Looking takes at most a fiftieth of a core, however large the experiment.
            next_look = started + max(0.2, 50 * (time.monotonic() - started))
            for _ in range(min(status.pending, self._jobs - len(self._children))):
                self._start_child()
            self._give_orders()
            report(status)
            if status.settled:
                return status
            self._wait_until(min(next_look, started + 3))

    def _wait_until(self, deadline: float) -> None:
        """Watch the children's memory until the deadline, or until one of them ends."""
        while time.monotonic() < deadline and all(child.poll() is None for child in self._children):
            time.sleep(0.02)
            self._watch_memory()

    def _watch_memory(self) -> None:
        for end in self._watch.look(child.pid for child in self._children):
            if end.was_killed:  # `_bury` sees to the others, with their exit codes
                self._killed.add(end.process_id)
                claims.fail_worker(self._database, worker_name(end.process_id), end.reason, for_good=True)

    def _start_child(self) -> None:
        child = spawning.child()
        self._children.append(child)
        self._idle.append(child)

    def _give_orders(self) -> None:
        from mocolab.specs import registry  # not sooner, or the first child would start after numba's import

        plugins = list(map(str, registry.plugin_files))
        orders = {
            "database": self._database.location,
            "experiment": self._experiment,
            "plugins": plugins,
            "parent": os.getpid(),
        }
        while self._idle:
            child = self._idle.pop()
            assert child.stdin
            with contextlib.suppress(OSError):
                # The child is told its name, because on Windows the process that we see is only its launcher.
                child.stdin.write(json.dumps(orders | {"name": worker_name(child.pid)}).encode() + b"\n")
                child.stdin.flush()

    def _bury(self) -> None:
        """Deal with the children that have ended."""
        for child in [child for child in self._children if child.poll() is not None]:
            assert child.stdin and child.stdout
            _kill_with_helpers(child)
            said = b""
            with contextlib.suppress(OSError), child.stdin, child.stdout:
                said = child.stdout.read()
            self._children.remove(child)
            self._idle = [other for other in self._idle if other is not child]
            if not said:
                self._note_crash(child)
            elif farewell := json.loads(said):
                self._release([child])
                kind = InputError if farewell["is_input_error"] else MocolabError
                raise kind(farewell["error"])

    def _note_crash(self, child: subprocess.Popen[bytes]) -> None:
        """Count a child's crash as a failed attempt at the runs that it held.

        If it held none, its successor would fare no better, so this raises. Only deaths by a signal get a few tries.
        """
        crash = f"the worker process died with code {child.returncode}"
        if claims.fail_worker(self._database, worker_name(child.pid), crash) or child.pid in self._killed:
            self._crashes_in_a_row = 0
            return
        self._crashes_in_a_row += 1
        was_signalled = child.returncode < 0  # perhaps by a person, or for want of memory
        if not was_signalled or self._crashes_in_a_row >= claims.ATTEMPTS * self._jobs:
            raise WorkerCrashError(f"{crash} before it took a run; does a plug-in end the process as it loads?")

    def _take_back_lost_runs(self) -> None:
        """Free the runs of dead workers, and finish abandoned submits and deletions."""
        here = filter(is_here, claims.holders(self._database))
        ours = {worker_name(child.pid) for child in self._children}
        # A killed pool's runs need not wait for their leases: this machine can see that its processes are gone.
        others = [name for name in here if name not in ours]
        if gone := [name for name in others if not processes.is_alive(int(name.rpartition(":")[2]))]:
            claims.release(self._database, gone)
        claims.sweep(self._database)
        grid.finish_abandoned(self._database)


def _kill_with_helpers(child: subprocess.Popen[bytes]) -> None:
    """Kill a child, and the processes that a plug-in has left in its group, which would hold its pipes open."""
    child.kill()
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.killpg(child.pid, signal.SIGKILL)
