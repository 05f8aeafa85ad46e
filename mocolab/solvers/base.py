"""What two-phase asks of a family's solver."""

from typing import NamedTuple, Protocol

from mocolab.compiler.vectors import Vector
from mocolab.kernel.archive import Solution
from mocolab.kernel.run import Run


class Solver(Protocol):
    """A record that solves weighted sums and explores neighbourhoods.

    It pays for every move that it prices, partial ones too, and offers the run what it finds.

    `index` numbers the weighted sums, so that it can keep what it works out for one. Solutions are the archive's, and
    must be copied before anything is offered.
    """

    def solve_sum(self, run: Run, start: Solution, weight: Vector, index: int, effort: int) -> None:
        """Minimise a weighted sum in at most about `effort` evaluations. `start` is the best so far."""

    def explore(self, run: Run, member: Solution, weight: Vector, index: int, reach: int) -> None:
        """Offer the neighbours of a member that lies near the optimum of that sum: more, as `reach` rises from 0."""


class Plan(NamedTuple):
    """A solver, and how it would spend a run's budget on weighted sums."""

    solver: Solver
    sums: int
    effort: int
