"""The processor time of a search alone."""

import functools
import platform
import re
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mocolab.compiler.events import around_compiling


class SearchClock:
    """Counts this thread's processor time while it runs. It stands still while numba compiles or loads code."""

    def __init__(self) -> None:
        self.seconds, self._since, self._stops = 0.0, 0.0, 1

    def stop(self) -> None:
        if not self._stops:
            self.seconds += time.thread_time() - self._since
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
