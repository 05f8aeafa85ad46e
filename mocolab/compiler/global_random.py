"""The global generators that a plug-in may call in place of the run's own: numba's, numpy's and Python's."""

import random
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module

import numpy as np

_helperlib = import_module("numba._helperlib")


@contextmanager
def global_generators(words: Sequence[int]) -> Iterator[None]:
    """Seed them with four 32-bit words, and afterwards give the caller's own streams back."""
    compiled = _helperlib.rnd_get_np_state_ptr(), _helperlib.rnd_get_py_state_ptr()
    before = random.getstate(), np.random.get_state(), list(map(_helperlib.rnd_get_state, compiled))
    random.seed(words[0])
    np.random.seed(words[1])
    for pointer, word in zip(compiled, words[2:], strict=True):
        _helperlib.rnd_seed(pointer, word)
    try:
        yield
    finally:
        random.setstate(before[0])
        np.random.set_state(before[1])
        for pointer, state in zip(compiled, before[2], strict=True):
            _helperlib.rnd_set_state(pointer, state)


def exchange_generators() -> None:
    """Give Python's two generators the states of numba's, and the reverse."""
    of_numpy, of_python = _helperlib.rnd_get_np_state_ptr(), _helperlib.rnd_get_py_state_ptr()
    (index, words), (_, own, place, *_) = _helperlib.rnd_get_state(of_numpy), np.random.get_state()
    np.random.set_state(("MT19937", np.array(words, np.uint32), index, 0, 0.0))
    _helperlib.rnd_set_state(of_numpy, (place, own.tolist()))  # type: ignore[attr-defined]
    (index, words), (version, state, _) = _helperlib.rnd_get_state(of_python), random.getstate()
    random.setstate((version, (*words, index), None))
    _helperlib.rnd_set_state(of_python, (state[-1], list(state[:-1])))
