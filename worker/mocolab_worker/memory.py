"""Ends a run that takes too much memory. A parent watches its children, so it does not matter what they are doing."""

import contextlib
import functools
import os
from collections.abc import Iterable
from pathlib import Path

import psutil

from mocolab.errors import InputError, shortened
from mocolab.formats.amounts import parse_bytes

_LEAST = 300e6  # a process needs about half of this before it runs anything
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


def kill_the_greediest(process_ids: Iterable[int], limit: float | None) -> tuple[int, str] | None:
    """Kill the largest process if it is past the limit, or all together are past the machine's. Returns it, and why."""
    sizes = {}
    for process_id in process_ids:
        with contextlib.suppress(psutil.Error):
            sizes[process_id] = psutil.Process(process_id).memory_info().rss
    largest = max(sizes, key=sizes.__getitem__, default=0)
    if limit and sizes.get(largest, 0) > limit:
        reason = f"more than the {limit / 1e6:,.0f} MB of memory that a run may have"
    elif sum(sizes.values()) > _SHARE * machine_bytes():
        reason = (
            f"{sizes[largest] / 1e6:,.0f} MB of memory, "
            f"and the machine's {machine_bytes() / 1e6:,.0f} MB were running out"
        )
    else:
        return None
    with contextlib.suppress(psutil.Error):
        psutil.Process(largest).kill()
    return largest, f"the run took {reason}; an archive grows with the budget and the number of objectives"
