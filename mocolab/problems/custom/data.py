"""How the items of a custom problem's `data` enter its identity."""

import contextlib
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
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
    objects = [found for item in data for found in _shown_in_part(item)]
    return constants_of(objects).hashes[ROOT] if objects else ""


def _shown_in_part(item: Any) -> Iterator[Any]:
    """The objects within an item of data whose numbers `as_arrays` misses."""
    if isinstance(item, int | float | str | bytes) or hasattr(type(item), "__array__"):
        return
    if isinstance(item, Mapping):
        item = list(item.values())
    if isinstance(item, list | tuple):
        for part in item:
            yield from _shown_in_part(part)
    elif callable(item):
        if _hides_values(item):
            yield item
    elif not hasattr(item, "__dict__"):
        text = repr(item)
        if "..." in text or _UNSTABLE.search(text):  # numpy has shortened an array in it, or it shows no content
            yield item
    elif _is_taken_for_a_sequence(item):
        yield item
    else:
        yield from _shown_in_part(vars(item))


def holds_values(function: Callable[..., Any]) -> bool:
    """Whether a callable may carry values of its own: in a closure, in its defaults, or as an object."""
    plain = getattr(function, "py_func", function)
    return not isinstance(plain, FunctionType) or bool(plain.__closure__ or plain.__defaults__ or plain.__kwdefaults__)


def _hides_values(item: Any) -> bool:
    """Whether a callable holds values that its name does not show, as a closure, a bound method or an object may."""
    if not isinstance(getattr(item, "__self__", None), ModuleType | None):
        return True
    if namespace := getattr(getattr(item, "py_func", item), "__globals__", None):
        return is_users_module(namespace) and holds_values(item)
    return not hasattr(item, "__qualname__") and bool(_UNSTABLE.search(repr(item)))


def _is_taken_for_a_sequence(item: Any) -> bool:
    """Whether numpy makes an array of an object's items alone, as it does of a graph's nodes."""
    try:
        return not np.asarray(item).dtype.hasobject
    except ValueError:
        return False
