"""The processor time of a search alone."""

import functools
import platform
import re
import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from numba.core import event


class SearchClock(event.Listener):
    """Counts this thread's processor time while it runs. It stands still while numba compiles or loads code."""

    def __init__(self) -> None:
        self.seconds, self._since, self._stops, self._thread = 0.0, 0.0, 1, threading.get_ident()

    def stop(self) -> None:
        if not self._stops:
            self.seconds += time.thread_time() - self._since
        self._stops += 1

    def start(self) -> None:
        self._stops -= 1
        self._since = time.thread_time()

    @contextmanager
    def running(self) -> Iterator[None]:
        with event.install_listener("numba:compiler_lock", self):
            self.start()
            yield
            self.stop()

    def on_start(self, _: object) -> None:
        if threading.get_ident() == self._thread:
            self.stop()

    def on_end(self, _: object) -> None:
        if threading.get_ident() == self._thread:
            self.start()


@functools.cache
def processor_name() -> str:
    """The model of this machine's processor."""
    with suppress(OSError, subprocess.SubprocessError):
        if platform.system() == "Darwin":
            return subprocess.check_output(["sysctl", "-n", "machdep.cpu.brand_string"], text=True).strip()
        if found := re.search(r"(?m)^(?:model name|CPU part)\s*:(.*)", Path("/proc/cpuinfo").read_text()):
            return " ".join(found[1].split())
    return platform.processor() or platform.machine()
