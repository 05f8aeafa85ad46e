"""How the items of a custom problem's `data` enter its identity."""

import contextlib
import inspect
import re
from collections.abc import Iterable, Iterator, Mapping, Set
from types import ModuleType
from typing import Any

import numpy as np

from mocolab.compiler.constants import ROOT, constants_of
from mocolab.compiler.decorators import Array

# The parts of a default repr that differ between processes, or after a comment is edited.
_UNSTABLE = re.compile(r" at 0x[0-9A-Fa-f]+|(?<=<)mocolab_plugin_\w+")


def as_arrays(item: Any) -> Iterator[Array]:
    """An item of data as arrays whose bytes are the same in every process, as those of objects are not."""
    with contextlib.suppress(ValueError):
        array = np.atleast_1d(np.asarray(item))
        if not array.dtype.hasobject:
            yield array
            return
    if isinstance(item, Mapping):
        item = list(item.items())
    elif isinstance(item, Set):
        item = sorted(item, key=repr)
    if isinstance(item, list | tuple | np.ndarray):
        yield np.array([len(item)])
        for part in item:
            yield from as_arrays(part)
    elif hasattr(item, "__dict__") and not callable(item):
        yield from as_arrays(vars(item))
    else:
        yield np.array([getattr(item, "__qualname__", None) or _UNSTABLE.sub("", repr(item))])


def hash_of_objects(data: Iterable[Any]) -> str:
    """A hash of the objects that `as_arrays` shows only in part, such as graphs, or "" if there are none."""
    objects = [found for item in data for found in _shown_in_part(item) if not _is_known_by_name(found)]
    return constants_of(objects).hashes[ROOT] if objects else ""


def notes_on(data: Iterable[Any]) -> tuple[str, ...]:
    """A warning for each closure or bound method in the data, whose values are no part of the identity.

    Hashing those values would make sound problems fail, since they often include caches, timers and scratch arrays.
    """
    names = {found.__name__ for item in data for found in _shown_in_part(item) if _is_known_by_name(found)}
    return tuple(
        f"mocolab does not notice if the values that {name} holds change; if any come from a file, put them into `data`"
        for name in sorted(names)
    )


def _shown_in_part(item: Any) -> Iterator[Any]:
    """The objects within an item of data whose numbers `as_arrays` misses."""
    if isinstance(item, np.ndarray) and item.dtype.hasobject:
        item = [part for part in item.ravel() if callable(part)]
    if isinstance(item, int | float | str | bytes) or hasattr(type(item), "__array__"):
        return
    if isinstance(item, Mapping):
        item = list(item.values())
    if isinstance(item, list | tuple):
        for part in item:
            yield from _shown_in_part(part)
    elif _is_known_by_name(item):
        if _is_closure_or_method(item):
            yield item
    elif callable(item) or not hasattr(item, "__dict__"):
        text = repr(item)
        if "..." in text or _UNSTABLE.search(text):  # numpy has shortened an array in it, or it shows no content
            yield item
    elif _is_taken_for_a_sequence(item):
        yield item
    else:
        yield from _shown_in_part(vars(item))


def _is_known_by_name(item: Any) -> bool:
    """Whether an item is a function, a method or a class, of which `as_arrays` gives only the name."""
    return callable(item) and hasattr(item, "__qualname__")


def _is_closure_or_method(function: Any) -> bool:
    function = inspect.unwrap(getattr(function, "py_func", function))
    is_bound = not isinstance(getattr(function, "__self__", None), ModuleType | None)
    return is_bound or bool(getattr(function, "__closure__", None))


def _is_taken_for_a_sequence(item: Any) -> bool:
    """Whether numpy makes an array of an object's items alone, as it does of a graph's nodes."""
    try:
        return not np.asarray(item).dtype.hasobject
    except ValueError:
        return False
