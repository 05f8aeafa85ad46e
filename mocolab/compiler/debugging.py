"""Whether plug-ins run uncompiled, for a debugger or a profiler. mocolab's own kernels are always compiled."""

import functools
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import config

from mocolab.compiler.global_random import exchange_generators

is_on = bool(config.DISABLE_JIT)  # NUMBA_DISABLE_JIT=1 is taken to mean users' code alone
config.DISABLE_JIT = 0
_inside = threading.local()


@contextmanager
def uncompiled_plugins() -> Iterator[None]:
    """For the plug-ins that are loaded meanwhile."""
    global is_on
    before, is_on = is_on, True
    try:
        yield
    finally:
        is_on = before


def as_if_compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function in Python, but drawing from the global generators that it would have in compiled code."""

    @functools.wraps(function)
    def uncompiled(*arguments: Any, **keywords: Any) -> Any:
        if getattr(_inside, "function", False):
            return function(*arguments, **keywords)
        _inside.function = True
        exchange_generators()
        try:
            return function(*arguments, **keywords)
        finally:
            exchange_generators()
            _inside.function = False

    uncompiled.py_func = function  # type: ignore[attr-defined]
    return uncompiled
