"""The processor time of a search alone."""

import functools
import math
import platform
import re
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mocolab.compiler.events import around_compiling
from mocolab.errors import InputError


class SearchClock:
    """Counts this thread's processor time while it runs. It stands still while numba compiles or loads code.

    With `others`, it adds what that counts from now on, whether or not it runs: the time of other processes.
    """

    def __init__(self, others: Callable[[], float] | None = None) -> None:
        self.seconds, self._since, self._stops = 0.0, 0.0, 1
        self.after_last_solution = 0.0  # further seconds, which a program went on for
        self._others, self._of_others = others, others() if others else 0.0

    @property
    def is_running(self) -> bool:
        return not self._stops

    def stop(self) -> None:
        if not self._stops:
            self.seconds += time.thread_time() - self._since
            if self._others and (now := self._others()) > self._of_others:
                self.seconds, self._of_others = self.seconds + now - self._of_others, now
        self._stops += 1

    def start(self) -> None:
        self._stops -= 1
        self._since = time.thread_time()

    @contextmanager
    def running(self) -> Iterator[None]:
        with around_compiling(self.stop, self.start):
            self.start()
            yield
            self.stop()


@functools.cache
def processor_name() -> str:
    """The model of this machine's processor."""
    with suppress(OSError, subprocess.SubprocessError):
        if platform.system() == "Darwin":
            return subprocess.check_output(["sysctl", "-n", "machdep.cpu.brand_string"], text=True).strip()
        if found := re.search(r"(?m)^(?:model name|CPU part)\s*:(.*)", Path("/proc/cpuinfo").read_text()):
            return " ".join(found[1].split())
    return platform.processor() or platform.machine()


def check_resolution(seconds: float) -> None:
    """Refuse a budget of under ten ticks of the clock, which on Windows ticks every 15.6 ms."""
    if seconds < 10 * (tick := _tick()):
        raise InputError(
            f"this system counts a thread's time in steps of {1000 * tick:.3g} ms, so it cannot measure a budget of "
            f"{1000 * seconds:g} ms; give {math.ceil(10_000 * tick)}ms or more, or a number of evaluations"
        )


@functools.cache
def _tick() -> float:
    """Measured, since the resolution that Windows states is only that of its unit."""
    steps, last = list[float](), time.thread_time()
    while len(steps) < 5:
        if (now := time.thread_time()) != last:
            steps, last = [*steps, now - last], now
    return min(steps)
