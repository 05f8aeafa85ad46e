"""What a family knows about solving its instances, for the algorithm two-phase."""

from typing import NamedTuple, Protocol

from mocolab.kernel.archive import Solution
from mocolab.kernel.run import Run
from mocolab.kernel.vectors import Vector


class Insight(Protocol):
    """A record. It pays for every move that it prices, partial ones too, and offers the run what it finds.

    `index` numbers the weighted sums, so that it can keep what it works out for one. Solutions are the archive's, and
    must be copied before anything is offered.
    """

    def solve_sum(self, run: Run, start: Solution, weight: Vector, index: int, effort: int) -> None:
        """Minimise a weighted sum in at most about `effort` evaluations. `start` is the best so far."""

    def explore(self, run: Run, member: Solution, weight: Vector, index: int, reach: int) -> None:
        """Offer the neighbours of a member that lies near the optimum of that sum: more, as `reach` rises from 0."""


class Plan(NamedTuple):
    """An insight, and how it would spend a run's budget on weighted sums."""

    insight: Insight
    sums: int
    effort: int
