"""A tour that knows where each city is, and the moves of Lin and Kernighan's search on it."""

from typing import NamedTuple

import numpy as np

from mocolab.compiler.decorators import Array, called, inlined, record, signed

# The ways to close a move. In all of them the edges t1-t2, t3-t4 and t5-t6 give way to t2-t3, t4-t5 and t6-t1.
NO_MOVE, TWO_OPT, TWO_IN_A_ROW, SWAP_SEGMENTS, REVERSE_BOTH = range(5)
Move = tuple[int, int, int, int, int, int, int]  # the way to close it, and t1 to t6


@record
class LinkedTour(NamedTuple):
    """`state` holds the cities in order, and then each city's position. A `way` is 1 for forwards or -1."""

    state: Array
    length: int
    symmetric: bool

    def city_at(self, position: int) -> int:
        return signed(self.state[np.uint64(position)])

    def position_of(self, city: int) -> int:
        return signed(self.state[np.uint64(self.length + city)])

    def settle(self, city: int, position: int) -> None:
        self.state[np.uint64(position)], self.state[np.uint64(self.length + city)] = city, position

    def wrapped(self, position: int) -> int:
        """For positions up to one lap off."""
        position += self.length & (position >> 63)
        return position - self.length * (position >= self.length)

    def beside(self, city: int, way: int) -> int:
        return self.city_at(self.wrapped(self.position_of(city) + way))

    def steps_to(self, origin: int, city: int, way: int) -> int:
        steps = way * (self.position_of(city) - self.position_of(origin))
        return steps + (self.length & (steps >> 63))

    def turn(self, first: int, count: int) -> None:
        """Reverse so many cities from a position on."""
        last = self.wrapped(first + count - 1)
        for _ in range(count >> 1):
            one, other = self.city_at(first), self.city_at(last)
            self.settle(other, first)
            self.settle(one, last)
            first, last = (first + 1) * (first + 1 < self.length), (last or self.length) - 1


@called
def _exchange(tour: LinkedTour, a: int, b: int, c: int) -> None:
    """Reverse the path from b, which is beside a, to c; or the rest, if that is shorter and comes to the same."""
    first, last = (b, c) if tour.beside(a, 1) == b else (c, b)
    start, count = tour.position_of(first), tour.steps_to(first, last, 1) + 1
    if tour.symmetric and 2 * count > tour.length:
        start, count = tour.wrapped(start + count), tour.length - count
    tour.turn(start, count)


@inlined
def make_move(tour: LinkedTour, move: Move) -> None:
    """As up to three reversals."""
    kind, t1, t2, t3, t4, t5, t6 = move
    _exchange(tour, t1, t2, t3 if kind == SWAP_SEGMENTS else t6 if kind == REVERSE_BOTH else t4)
    if kind == TWO_IN_A_ROW:
        _exchange(tour, t1, t4, t6)
    elif kind == SWAP_SEGMENTS:
        _exchange(tour, t1, t3, t6)
        _exchange(tour, t3, t5, t2)
    elif kind == REVERSE_BOTH:
        _exchange(tour, t2, t5, t3)
