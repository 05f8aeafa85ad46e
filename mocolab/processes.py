"""Measures the processor time of other processes, including the descendants of this one."""

import contextlib
import os
import sys
import time

import psutil

_LISTING_SECONDS = 0.02  # between two looks for new processes, each of which reads every process's entry
owns_children = False  # true in a worker, where every child process was started by a plug-in


def is_alive(process_id: int) -> bool:
    try:
        return bool(psutil.Process(process_id).status() != psutil.STATUS_ZOMBIE)
    except psutil.Error as error:
        return not isinstance(error, psutil.NoSuchProcess)


def descendants(process_id: int) -> list[psutil.Process]:
    if process_id == os.getpid() and sys.platform == "linux":
        try:  # asking whether there is any child is far quicker than listing all processes
            os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
        except ChildProcessError:
            return []
    with contextlib.suppress(psutil.Error):
        return list(psutil.Process(process_id).children(recursive=True))
    return []


def in_session(leader_id: int) -> list[psutil.Process]:
    """The other processes of a leader's session. They include those of its descendants whose parents have ended."""
    found = []
    for process_id in psutil.pids():
        with contextlib.suppress(OSError, psutil.Error):
            if process_id != leader_id and os.getsid(process_id) == leader_id:
                found.append(psutil.Process(process_id))
    return found


def own_seconds(process_id: int) -> float | None:
    """The processor time of all a process's threads, to the nanosecond.

    None where the system does not tell, or if the process is gone.
    """
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            clock_id = (~process_id << 3) | 2  # as C's clock_getcpuclockid computes it
            return time.clock_gettime(clock_id)
    return None


def seconds_of(process: psutil.Process) -> float:
    """A process's own time, and that of the children that it has waited for. macOS gives only the first.

    For this process's children, `ended_children_seconds` works there too.
    """
    with contextlib.suppress(psutil.Error):
        user, system, *of_children = process.cpu_times()[:4]
        return float((own_seconds(process.pid) or user + system) + sum(of_children))
    return 0.0


def ended_children_seconds() -> float:
    if sys.platform == "win32":
        return 0.0
    import resource

    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def worker_seconds() -> float:
    """The processor time of this process and, if it is a worker, of all the processes that it has started."""
    of_descendants = 0.0
    if owns_children:
        of_descendants = ended_children_seconds() + sum(map(seconds_of, descendants(os.getpid())))
    return time.process_time() + of_descendants


class ChildrenClock:
    """Counts the processor time of this process's descendants.

    Outside a worker, descendants that were running before the clock was made are left out.
    """

    def __init__(self) -> None:
        self._strangers = set() if owns_children else set(descendants(os.getpid()))
        self._known: list[psutil.Process] = []
        self._listed = -_LISTING_SECONDS

    def read(self) -> float:
        if time.monotonic() - self._listed > _LISTING_SECONDS:
            self._known = [process for process in descendants(os.getpid()) if process not in self._strangers]
            self._listed = time.monotonic()
        return sum(map(seconds_of, self._known)) + ended_children_seconds()
