"""Instance data as whole numbers.

Sums of whole numbers are exact, so a cost reached through a million deltas equals a full evaluation bit for
bit, and solutions that tie on paper tie in the archive.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mocolab.compiler.decorators import Array
from mocolab.errors import InputError
from mocolab.kernel.random import Stream

# Whole numbers below this stay distinct as floats even after a division.
EXACT = 2**51
GRID = 10**9  # generated reals are multiples of 1 / GRID, which fits 32 bits


class Scaled(NamedTuple):
    """Numbers as `whole / divisor`, with a power of ten for the divisor."""

    whole: Array
    divisor: int


def unscaled(whole: Array, divisor: int) -> Array:
    """The numbers that `whole / divisor` stands for: integers if the divisor is 1, and otherwise floats."""
    return whole.astype(np.int64) if divisor == 1 else whole / divisor


def finite(values: ArrayLike, what: str, dimensions: int) -> Array:
    """Check that the argument called `what` is an array of finite numbers."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{what} must be rectangular") from None
    if array.ndim != dimensions or array.dtype.kind not in "biuf" or not array.size:
        raise InputError(f"{what} must be a {dimensions}-dimensional array of numbers, not shape {array.shape}")
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(array))[0].tolist()
        raise InputError(f"{what} must be finite, but {what}{place} is {array[tuple(place)]}")
    return array


def magnitude(values: Array) -> float:
    """The largest absolute value."""
    return max(abs(float(values.max())), abs(float(values.min())))


def scaled(values: Array, terms: int, what: str) -> Scaled:
    """Scale by the least power of ten that makes the values whole.

    A sum of `terms` of them must stay below EXACT. Values with more digits than that leaves room for are
    rounded, about 13 digits below the largest for sums of 100.
    """
    largest = magnitude(values)
    if largest * terms >= EXACT:
        raise InputError(f"{what} as large as {largest:g} cannot be summed exactly; divide them by a constant")
    divisor = 1
    if values.dtype.kind == "f":
        flat = values.astype(np.float64, copy=False).ravel()
        divisor = _least_divisor(flat, largest * terms)
        values = np.rint(flat * float(divisor)).reshape(values.shape)
    dtype = np.int32 if largest * divisor < 2**31 - 1 else np.int64
    return Scaled(values.astype(dtype, copy=False), divisor)


def is_coarse(rounded: Scaled, values: Array) -> bool:
    """Whether over a hundredth of the values have kept fewer than four digits. A large array is only sampled."""
    if values.dtype.kind != "f":
        return False
    places = np.linspace(0, values.size - 1, min(values.size, 10_007)).astype(np.int64)
    given = values.flat[places].astype(np.float64)
    errors = abs(rounded.whole.flat[places] / float(rounded.divisor) - given)
    return bool(np.mean(errors > 1e-4 * abs(given)) > 0.01)


def _least_divisor(values: Array, largest_sum: float) -> int:
    """The least power of ten that makes the values whole, or else the greatest that keeps their sums exact."""
    divisor = 1
    for sample in (values[:1000], values):  # the first thousand save most passes over the rest
        while (np.rint(sample * float(divisor)) / float(divisor) != sample).any() and divisor < 10**22:
            if largest_sum * divisor * 10 >= EXACT:
                break
            divisor *= 10
    return divisor


def distances_between(places: Array) -> Array:
    """The matrix of Euclidean distances between places, which are rows of x and y.

    Only basic arithmetic and a square root are used, which round alike on every machine.
    """
    x, y = places.astype(np.float64).T
    return np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2)


def fill_correlated(arrays: Array, stream: Stream, bound: int, rho: float) -> None:
    """Fill an array per objective with whole numbers below `bound`, correlated entry by entry."""
    if rho * (len(arrays) - 1) < -1:
        raise InputError(f"with {len(arrays)} objectives, rho must be at least -1/{len(arrays) - 1}")
    rows = arrays.reshape(len(arrays), -1)
    parts = -(-rows.shape[1] // 2**18)  # rounded up
    for part in np.array_split(rows, parts, axis=1):
        part[:] = stream.correlated(bound, part.shape[1], len(rows), rho)


def square_matrices(values: ArrayLike, name: str) -> Array:
    """Check that the argument called `name` is a square matrix of finite numbers for each objective."""
    array = finite(values, name, 3)
    if array.shape[1] != array.shape[2]:
        raise InputError(f"{name} must be square, one per objective, not shape {array.shape}")
    return array
