"""Constrained problems, small enough to enumerate or plain enough to know the answer to."""

import numpy as np

import mocolab

WORTH = np.array([[7, 3, 9, 4], [2, 1, 5, 6], [3, 1, 4, 2]])


def profit_and_waste(counts, worth):
    return (counts * worth[0]).sum(), (counts * counts * worth[1]).sum()


def change(counts, i, value, worth):
    return (value - counts[i]) * worth[0, i], (value * value - counts[i] * counts[i]) * worth[1, i]


def overload(counts, worth):
    return max(0, (counts * worth[2]).sum() - 20)


def unload(counts, worth):
    while counts[1] > 0 and (counts * worth[2]).sum() > 20:
        counts[1] -= 1


@mocolab.family("stock")
def stock(how: str = "violation", compiled: bool = True):
    """Whole numbers, mixed senses and a constraint."""
    parts = {"violation": overload, "delta": change, "repair": unload}
    chosen = {name: parts[name] for name in how.split("-")}
    options = {"maximise": (True, False), "names": ("profit", "waste $x$"), "data": [WORTH], "compiled": compiled}
    return mocolab.integer_problem(profit_and_waste, [-1, 0, 1, 2], [3, 40, 4, 2], **options, **chosen)


def left_and_right(bits, most):
    return (bits * np.arange(len(bits))).sum(), (bits * np.arange(len(bits))[::-1]).sum()


def excess(bits, most):
    return bits.sum() - most


@mocolab.family("few")
def few(most: int):
    """At most so many of 100 bits are set, which no random solution manages."""
    return mocolab.binary_problem(left_and_right, 100, maximise=True, data=[most], violation=excess)
