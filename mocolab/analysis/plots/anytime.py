"""Curves over evaluations or seconds. A trace here is rows of such a time and a value, which holds until the next."""

import numpy as np

from mocolab.analysis.study import Array

TARGETS = 1 - np.logspace(-0.1, -4, 40)  # shares of the best known hypervolume, ten to each decade of the gap
_MOST_TIMES = 200


def common_times(traces: list[Array], end: float) -> Array:
    """The times at which a group of traces is read, from when all have begun."""
    times = np.unique(np.concatenate([[end], *(trace[:, 0] for trace in traces)]))
    return _fewer(times[times >= max(trace[0, 0] for trace in traces)])


def _fewer(times: Array) -> Array:
    """Enough of them for a linear axis and for a logarithmic one."""
    if len(times) <= _MOST_TIMES:
        return times
    first, last, count = max(times[0], 1e-7), times[-1], _MOST_TIMES // 2
    wanted = np.concatenate([np.linspace(first, last, count), np.geomspace(first, last, count)])
    return np.unique(times[np.searchsorted(times, wanted).clip(max=len(times) - 1)])


def values_at(traces: list[Array], times: Array) -> Array:
    """A row for each trace. A run that has stopped keeps its value."""
    return np.array([trace[np.searchsorted(trace[:, 0], times, "right") - 1, 1] for trace in traces])


def share_reached(traces: list[Array], end: float) -> tuple[Array, Array]:
    """Times, and the share of (run, target) pairs that have been reached by each (Hansen and others, 2021)."""
    hits = np.concatenate(
        [np.append(t[:, 0], np.inf)[np.searchsorted(np.maximum.accumulate(t[:, 1]), TARGETS)] for t in traces]
    )
    times = _fewer(np.unique(np.concatenate([[end], *(trace[:, 0] for trace in traces)])))
    return times, np.searchsorted(np.sort(hits), times, "right") / len(hits)
