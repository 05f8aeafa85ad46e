"""Ends a run that takes too much memory. A parent watches its children, so it does not matter what they are doing."""

import contextlib
import functools
import os
import time
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import psutil

from mocolab import processes
from mocolab.errors import InputError, shortened
from mocolab.formats.amounts import parse_bytes

_LEAST = 300e6  # a process needs about half of this before it runs anything
_LISTING_SECONDS = 0.5
_SHARE = 0.85  # of the machine, that all of a worker's processes may take together


def run_limit(given: str | None = None) -> float | None:
    """The bytes that one run's process may take, from a flag or else the environment."""
    if not (text := given or os.environ.get("MOCOLAB_RUN_MEMORY")):
        return None
    if (limit := parse_bytes(text) or 0) < _LEAST:
        raise InputError(f"a run's memory limit is a size from 300MB up, such as 4GB; not {shortened(text)!r}")
    return limit


@functools.cache
def machine_bytes() -> int:
    """The machine's memory, or the container's."""
    sizes = [int(psutil.virtual_memory().total)]
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with contextlib.suppress(OSError, ValueError):
            sizes.append(int(Path("/sys/fs/cgroup", name).read_text()))
    return min(sizes)


class End(NamedTuple):
    """A process that is gone, and the processor time that it had used when it was last seen."""

    process_id: int
    reason: str
    was_killed: bool
    processor_seconds: float


class ProcessWatch:
    """Kills the largest process if it is past the limit, or if all together are past the machine's."""

    def __init__(self, limit: float | None) -> None:
        self._limit, self._seconds = limit, dict[int, float]()
        self._below: dict[int, list[psutil.Process]] = {}  # what each has started, such as a program
        self._listed = time.monotonic()

    def look(self, process_ids: Iterable[int]) -> list[End]:
        """The processes that have died since the last look, and the one that it kills."""
        sizes, before, self._seconds = {}, self._seconds, {}
        process_ids = list(process_ids)
        if time.monotonic() - self._listed > _LISTING_SECONDS:
            self._below, self._listed = {key: processes.descendants(key) for key in process_ids}, time.monotonic()
        for process_id in process_ids:
            with contextlib.suppress(psutil.Error):
                process = psutil.Process(process_id)
                self._seconds[process_id], sizes[process_id] = sum(process.cpu_times()[:4]), process.memory_info().rss
            for process in self._below.get(process_id, []) if process_id in sizes else []:
                with contextlib.suppress(psutil.Error):
                    sizes[process_id] += process.memory_info().rss
                    self._seconds[process_id] += processes.seconds_of(process)
        ends = [End(key, "the worker process died", False, before[key]) for key in before.keys() - self._seconds.keys()]
        largest = max(sizes, key=sizes.__getitem__, default=0)
        if reason := self._excess(sizes.get(largest, 0), sum(sizes.values())):
            with contextlib.suppress(psutil.Error):
                psutil.Process(largest).kill()
            advice = "an archive grows with the budget and the number of objectives"
            ends.append(End(largest, f"the run took {reason}; {advice}", True, self._seconds.pop(largest)))
        return ends

    def _excess(self, largest: int, total: int) -> str:
        if self._limit and largest > self._limit:
            return f"more than the {self._limit / 1e6:,.0f} MB of memory that a run may have"
        if total > _SHARE * machine_bytes():
            return (
                f"{largest / 1e6:,.0f} MB of memory, and the machine's {machine_bytes() / 1e6:,.0f} MB were running out"
            )
        return ""
