"""A neighbourhood in a scattered order, for searches that stop at the first improvement."""

from mocolab.compiler.decorators import inlined

_STRIDE = 2654435761  # a prime, and so coprime with the size of a neighbourhood


@inlined
def stride_for(size: int) -> int:
    """From any start, `following` visits every move before it repeats one."""
    return _STRIDE % size


@inlined
def following(index: int, stride: int, size: int) -> int:
    return index + stride - size * (index + stride >= size)
