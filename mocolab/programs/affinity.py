"""Keeps a quick exchange of single lines on one core. Waking an idle core takes several times as long as a line."""

import contextlib
import os
import sys

import psutil

_LEAST_RATE = 3000  # exchanges a second
_CYCLE = 20  # looks, for one of which they are free, so that the system can move two such pairs apart


class SharedCore:
    """Of this thread and a program's main thread."""

    def __init__(self, process_id: int) -> None:
        self._process_id, self._looks = process_id, 0
        self._allowed: set[int] | None = None  # while they are held

    def look(self, rate: float) -> None:
        """Hold them or let them go, after a stretch with so many exchanges a second."""
        if sys.platform != "linux":
            return
        self._looks = (self._looks + 1) % _CYCLE
        if rate < _LEAST_RATE or not self._looks:
            self.release()
        elif self._allowed is None:
            self._allowed = os.sched_getaffinity(0)
            self._set({psutil.Process().cpu_num()} & self._allowed or self._allowed)

    def release(self) -> None:
        if self._allowed is not None:
            self._set(self._allowed)
            self._allowed = None

    def _set(self, cores: set[int]) -> None:
        for process_id in (0, self._process_id):
            with contextlib.suppress(OSError):
                os.sched_setaffinity(process_id, cores)
