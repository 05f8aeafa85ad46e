"""How many positions a mutation changes, if it changes each with probability 1 / size."""

import functools

import numpy as np

from mocolab.compiler.decorators import Array, inlined
from mocolab.kernel.random import Random


@functools.lru_cache(maxsize=64)
def mutation_odds(size: int) -> Array:
    """The binomial distribution function. Only + * / are used, which round alike on every machine."""
    chance = 1.0
    for _ in range(size):
        chance *= 1 - 1 / size
    odds = [chance]
    for count in range(1, min(size, 24)):
        chance *= (size - count + 1) / (count * (size - 1))
        odds.append(odds[-1] + chance)
    return np.array([*odds, 1.0])


@inlined
def mutation_count(odds: Array, random: Random) -> int:
    """Draw that number."""
    chance, count = random.uniform(), 0
    while chance >= odds[count]:
        count += 1
    return count
