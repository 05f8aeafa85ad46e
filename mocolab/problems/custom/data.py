"""How the items of a custom problem's `data` enter its identity."""

import contextlib
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from mocolab.compiler.constants import ROOT, constants_of
from mocolab.compiler.decorators import Array
from mocolab.origins import is_users_module

# The parts of a default repr that differ between processes, or after a comment is edited.
_UNSTABLE = re.compile(r" at 0x[0-9A-Fa-f]+|(?<=<)mocolab_plugin_\w+")


def as_arrays(item: Any) -> Iterator[Array]:
    """An item of data as arrays whose bytes are the same in every process, as those of objects are not."""
    with contextlib.suppress(ValueError):
        array = np.atleast_1d(np.asarray(item))
        if not array.dtype.hasobject:
            yield array
            return
        if hasattr(type(item), "__array__") and not isinstance(item, np.ndarray):  # such as a table with text in it
            item = array
    if isinstance(item, Mapping):
        item = list(item.items())
    elif isinstance(item, Set):
        item = sorted(item, key=repr)
    if isinstance(item, list | tuple | np.ndarray):
        yield np.array([len(item)])
        for part in item:
            yield from as_arrays(part)
    elif hasattr(item, "__dict__") and not callable(item) and not _shows_more_than_attributes(item):
        yield from as_arrays(vars(item))
    else:
        yield np.array([getattr(item, "__qualname__", None) or _UNSTABLE.sub("", repr(item))])


def _shows_more_than_attributes(item: Any) -> bool:
    """Whether an object has a repr of its own but no attributes, as the dates of pandas have."""
    return not vars(item) and type(item).__repr__ is not object.__repr__


def hash_of_objects(data: Iterable[Any]) -> str:
    """A hash of the objects that `as_arrays` shows only in part, such as graphs, or "" if there are none."""
    objects = [found for item in data for found in _shown_in_part(item) if not _is_known_by_name(found)]
    return constants_of(objects).hashes[ROOT] if objects else ""


def notes_on(data: Sequence[Any]) -> tuple[str, ...]:
    """Warnings about NaN in the data, and about closures and bound methods, whose values are no part of the identity.

    Hashing those values would make sound problems fail, since they often include caches, timers and scratch arrays.
    """
    notes = []
    for index, item in enumerate(data):
        if not np.ma.isMaskedArray(item) and any(map(_has_nan, as_arrays(item))):
            notes.append(f"data[{index}] holds NaN, as an empty cell gives; a comparison with NaN is always false")
        if any(map(_is_known_by_name, _shown_in_part(item))):
            notes.append(
                f"data[{index}] has a function that carries values of its own, and changes to those go unnoticed; "
                "if any come from a file, pass them as items of `data`"
            )
    return tuple(notes)


def _shown_in_part(item: Any) -> Iterator[Any]:
    """The objects within an item of data whose numbers `as_arrays` misses."""
    yield from _labels_of(item)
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
        if _carries_values(item):
            yield item
    elif callable(item) or not hasattr(item, "__dict__"):
        text = repr(item)
        if "..." in text or _UNSTABLE.search(text):  # numpy has shortened an array in it, or it shows no content
            yield item
    elif _is_taken_for_a_sequence(item):
        yield item
    else:
        yield from _shown_in_part(vars(item))


def _labels_of(item: Any) -> list[list[Any]]:
    """What gives meaning to an array's numbers, and is lost with `np.asarray`: its fields, mask, columns and index."""
    if not hasattr(type(item), "__array__"):
        return []
    labels = []
    if fields := getattr(getattr(item, "dtype", None), "names", None):
        labels.append(list(fields))
    if np.ma.isMaskedArray(item) and any(mask := np.ma.getmaskarray(item).tobytes()):
        labels.append(list(mask))
    for name in ("columns", "index"):  # as pandas has them
        axis = getattr(item, name, None)
        keys = list(axis) if isinstance(axis, Iterable) else []
        only_counts = keys == list(range(len(keys)))
        if not only_counts:
            labels.append([[part.tolist() for part in as_arrays(key)] for key in keys])
    return labels


def _has_nan(array: Array) -> bool:
    if array.dtype.names:
        return any(_has_nan(array[field]) for field in array.dtype.names)
    return array.dtype.kind == "f" and bool(np.isnan(array).any())


def _is_known_by_name(item: Any) -> bool:
    """Whether an item is a function, a method or a class, of which `as_arrays` gives only the name."""
    return callable(item) and hasattr(item, "__qualname__")


def _carries_values(function: Any) -> bool:
    """Whether a function is a bound method, or is the user's own and has a closure or defaults."""
    function = getattr(function, "py_func", function)
    if not isinstance(getattr(function, "__self__", None), ModuleType | None):
        return True
    is_users = isinstance(function, FunctionType) and is_users_module(function.__globals__)
    if is_users and (function.__closure__ or function.__defaults__ or function.__kwdefaults__):
        return True
    return hasattr(function, "__wrapped__") and _carries_values(function.__wrapped__)


def _is_taken_for_a_sequence(item: Any) -> bool:
    """Whether numpy makes an array of an object's items alone, as it does of a graph's nodes."""
    try:
        return not np.asarray(item).dtype.hasobject
    except ValueError:
        return False
