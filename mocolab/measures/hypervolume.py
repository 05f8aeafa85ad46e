"""The hypervolume of a set of points."""

from typing import Any, NamedTuple

import moocore
import numpy as np
import numpy.typing as npt

Array = npt.NDArray[Any]

# By number of objectives, the most points whose exact hypervolume takes about a second at worst.
EXACT_POINTS = {4: 30_000, 5: 3_000, 6: 500, 7: 150, 8: 80, 9: 50, 10: 40}
RAYS = 2**14


class Volume(NamedTuple):
    """A hypervolume, and whether it is exact or an estimate."""

    value: float
    exact: bool


def gains_over(reference: Array, points: Array, maximise: bool) -> Array:
    """How much better than the reference point each point is, in each objective."""
    return points - reference if maximise else reference - points


def measure(points: Array, reference: Array, maximise: bool) -> Volume:
    """The volume that points dominate, up to the reference point."""
    gains = gains_over(reference, points, maximise)
    inside = (gains > 0).all(axis=1)
    count = np.count_nonzero(inside)
    if not count:
        return Volume(0.0, True)
    if count <= EXACT_POINTS.get(len(reference), count):
        return Volume(float(moocore.hypervolume(points[inside], ref=reference, maximise=maximise)), True)
    from mocolab.measures.rays import RayEstimate  # brings in numba, which tables otherwise do without

    return Volume(RayEstimate(gains[inside].max(axis=0), RAYS).add(gains[inside]), False)
