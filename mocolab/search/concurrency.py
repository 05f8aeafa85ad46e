"""Keeps a run's count and archive true when a plug-in uses other processes or threads."""

import mmap
import os
import threading
import weakref

from mocolab.compiler.decorators import Array
from mocolab.errors import MocolabError
from mocolab.kernel.budget import NEXT_PAUSE, USED


class SharedFlag:
    """A flag in shared memory, so that a process sees when a child that it has forked sets it."""

    def __init__(self) -> None:
        self._byte = mmap.mmap(-1, 1)

    def set(self) -> None:
        self._byte[0] = 1

    def is_set(self) -> bool:
        return bool(self._byte[0])


class ConcurrencyGuard:
    """Refuses a run's evaluations in a forked process, where they would be neither counted nor archived.

    It also refuses them in another thread, since a run's buffers, archive and clock belong to the one that searches.
    """

    def __init__(self, counts: Array) -> None:
        self._counts = counts
        self._is_in_child = False
        self._thread = threading.get_ident()
        _guards.add(self)

    def check_process(self) -> None:
        """Raise an error if this is a forked process. Call it in each pause of the run."""
        if self._is_in_child:
            raise MocolabError(
                "a solution was evaluated in a forked process, where it cannot be counted; "
                "send solutions back to the run's own process, and evaluate them there"
            )

    def check_thread(self) -> None:
        """Raise an error unless this is the thread that searches."""
        if threading.get_ident() != self._thread:
            raise MocolabError(
                "a solution was evaluated in another thread than the one that searches; "
                "send solutions back to that thread, and evaluate them there as a batch"
            )

    def note_fork(self) -> None:
        self._is_in_child = True
        self._counts[NEXT_PAUSE] = self._counts[USED]  # so that the next evaluation begins with a pause


_guards: weakref.WeakSet[ConcurrencyGuard] = weakref.WeakSet()


def _after_fork() -> None:
    for guard in _guards:
        guard.note_fork()


if hasattr(os, "register_at_fork"):  # Windows does not fork
    os.register_at_fork(after_in_child=_after_fork)
