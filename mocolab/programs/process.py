"""A running program as a child process: its pipes, its log and its processor time."""

import atexit
import contextlib
import functools
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import IO, Self

import psutil

from mocolab import processes
from mocolab.errors import MocolabError
from mocolab.programs import guardian

_LOG_END = 600  # how many bytes from the end of a program's log are shown in an error
_MOST_LOG = 100_000_000  # how many bytes a program may print to its log
_LISTING_SECONDS = 0.02  # the least time between two listings of a program's descendants


class ProgramError(MocolabError):
    """A program has done something that ends its run."""


@functools.cache
def _guardian(worker: int) -> IO[bytes]:
    """Start this process's guardian, once, and return the pipe to its input.

    `worker` is the process id. It is the cache key, so that a forked process starts a guardian of its own.
    """
    quiet = subprocess.DEVNULL
    call = [sys.executable, "-P", guardian.__file__]
    process = subprocess.Popen(
        call, bufsize=0, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, start_new_session=True
    )
    atexit.register(process.communicate)
    assert process.stdin
    return process.stdin


class Process:
    """A running program, as a context manager. Neither it nor any process that it starts outlives the `with` block.

    The program starts in `directory`. `folder` is its temporary folder, which is removed at the end of the block.
    """

    def __init__(self, arguments: list[str], directory: Path, folder: str) -> None:
        self._folder = folder
        self._guardian = _guardian(os.getpid())
        self._log = b""  # only the end of the log is kept
        self._logged = 0  # the length of the whole log
        pipe = subprocess.PIPE
        try:
            self._child = subprocess.Popen(
                arguments,
                bufsize=0,
                stdin=pipe,
                stdout=pipe,
                stderr=pipe,
                cwd=directory,
                env=os.environ | {guardian.MARK: folder},
                start_new_session=True,
            )
        except OSError as error:
            raise ProgramError(f"cannot start {arguments[0]}: {error.strerror}") from None
        self._tell(os.fsencode(f"{self._child.pid} {folder}"))
        assert self._child.stdin and self._child.stdout and self._child.stderr
        self._streams = self._child.stdin, self._child.stdout, self._child.stderr
        self.answers, self.lines, self.errors = (stream.fileno() for stream in self._streams)
        for descriptor in (self.answers, self.lines, self.errors):
            os.set_blocking(descriptor, False)
        self._root = psutil.Process(self._child.pid)
        self._descendants: list[psutil.Process] = []
        self._listed = time.monotonic()  # when the descendants were last listed
        self._seconds = 0.0
        self.code: int | None = None  # the exit code, once `seconds` has noticed the program's end

    def _tell(self, line: bytes) -> None:
        """Send a line to the guardian."""
        with contextlib.suppress(OSError):
            self._guardian.write(line + b"\n")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        guardian.end_all(self._child.pid, self._folder)
        for process in self._descendants:
            with contextlib.suppress(psutil.Error):
                process.kill()
        self._child.wait()
        for stream in self._streams:
            stream.close()
        self._tell(b"%d" % self._child.pid)

    def close_answers(self) -> None:
        self._streams[0].close()

    def seconds(self) -> float:
        """The processor time of the program and all its descendants. Also sets `code` if the program has ended."""
        if self.code is None:
            if time.monotonic() - self._listed > _LISTING_SECONDS:
                still_running = [process for process in self._descendants if process.is_running()]
                found = [*processes.descendants(self._child.pid), *processes.in_session(self._child.pid)]
                self._descendants = list(dict.fromkeys([*still_running, *found]))
                self._listed = time.monotonic()
            others = sum(map(processes.seconds_of, self._descendants))
            own = processes.seconds_of(self._root)
            ended, status, usage = os.wait4(self._child.pid, os.WNOHANG)
            if ended:
                self.code = self._child.returncode = os.waitstatus_to_exitcode(status)
                own = usage.ru_utime + usage.ru_stime
                others = sum(map(processes.seconds_of, self._descendants))
            self._seconds = max(self._seconds, own + others)
        return self._seconds

    def log(self, text: bytes) -> None:
        """Add some of the program's output to its log, and raise an error once that is too long."""
        self._log = (self._log + text[-_LOG_END:])[-_LOG_END:]
        self._logged += len(text)
        if self._logged > _MOST_LOG:
            raise self.error(f"printed more than {_MOST_LOG // 10**6} MB that are no solutions")

    def read_errors(self) -> bool:
        """Add what the program has written to its standard error to the log. Return whether that pipe is still open."""
        with contextlib.suppress(BlockingIOError):
            text = os.read(self.errors, 1 << 16)
            self.log(text)
            return bool(text)
        return True

    def ending(self) -> str:
        """How the program ended, as a phrase for an error message."""
        code = self.code or 0
        if code < 0:
            return f"was killed by signal {-code} ({signal.strsignal(-code)})"
        return f"exited with code {code}"

    def error(self, cause: str) -> ProgramError:
        """Make an error that says what the program did, followed by the last lines of its log."""
        with contextlib.suppress(OSError):
            self._log = (self._log + os.read(self.errors, 1 << 20))[-_LOG_END:]
        text = self._log.decode(errors="replace")
        lines = [re.sub(r"[\x00-\x1f\x7f]", " ", line).strip() for line in text.splitlines()]
        log = " | ".join(filter(None, lines[-8:]))
        message = f"the program {cause}"
        if log:
            message += f"; its log ends: {log}"
        return ProgramError(message)
