"""Reads a program's solutions straight from its bytes, and evaluates them."""

import numpy as np

from mocolab.compiler.decorators import Array, inlined, kernel
from mocolab.kernel.feasibility import SHRINKAGE, is_feasible
from mocolab.kernel.run import Run

ASKS, TELLS = ord("?"), ord("!")
_NEWLINE, _SPACE, _TAB, _MINUS, _POINT, _ZERO = b"\n \t-.0"
_GAPS = tuple(b" \t\r,;[]()")


@kernel
def take_solutions(
    run: Run,
    text: Array,
    place: Array,
    mark: int,
    ranges: Array,
    are_bits: bool,
    solution: Array,
    genes: Array,
    scale: Array,
    values: Array,
) -> int:
    """Evaluate the whole lines from `place[0]` to `place[1]` that begin with a mark, while `values` has room.

    Returns how many, and moves `place[0]` on past each. It stops before one that is not a solution.
    """
    for row in range(len(values)):
        at = place[0]
        if at >= place[1] or text[at] != mark or (text[at + 1] != _SPACE and text[at + 1] != _TAB):
            return row
        end = _read(text, at + 2, ranges, are_bits, solution)
        if not end:
            return row
        run.moves.write(genes, solution)
        cost = run.evaluate(genes).cost
        for objective in range(len(cost)):
            values[row, objective] = (
                cost[objective] * (1.0 if is_feasible(cost) else SHRINKAGE) / scale[objective] + 0.0
            )
        place[0] = end
    return len(values)


@inlined
def _read(text: Array, start: int, ranges: Array, are_bits: bool, solution: Array) -> int:
    """Where the next line begins, or 0 if this one is not so many whole numbers in their ranges.

    Bits need no space between them.
    """
    count, at, one = 0, np.uint64(start), np.uint64(1)
    while text[at] != _NEWLINE:
        if text[at] == _SPACE or text[at] in _GAPS:
            at += one
            continue
        sign = -1 if text[at] == _MINUS else 1
        at += np.uint64(sign < 0)
        first, value = at, 0
        while _ZERO <= text[at] <= _ZERO + 9 and value < 2**40 and not (are_bits and at > first):
            value, at = 10 * value + (text[at] - _ZERO), at + one
        if at == first or count == len(solution) or not ranges[0, count] <= sign * value <= ranges[1, count]:
            return 0
        if text[at] == _POINT:
            at += one
            while text[at] == _ZERO:
                at += one
            if _ZERO <= text[at] <= _ZERO + 9:
                return 0
        solution[count], count = sign * value, count + 1
    return np.int64(at) + 1 if count == len(solution) else 0  # type: ignore[return-value]
