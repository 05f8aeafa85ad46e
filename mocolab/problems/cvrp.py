"""Capacitated vehicle routing, for the least total length and the least longest route."""

from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from mocolab.compiler.decorators import Array
from mocolab.encodings.permutations import OverPermutations, Reversals
from mocolab.errors import InputError, require
from mocolab.kernel.random import Stream
from mocolab.kernel.run import Pricing
from mocolab.parameters import Whole, parameter
from mocolab.problems.base import Generation, Problem
from mocolab.problems.numbers import GRID, distances_between, finite, unscaled
from mocolab.problems.route_pricing import RoutingPricing, room_for_blocks
from mocolab.sketches import Map, Sketch
from mocolab.words import listing


class RoutingGeneration(Generation):
    size: Whole = parameter(..., "the number of customers")
    objectives: Whole = parameter(2, "always 2", ge=2, le=2)
    capacity: Whole = parameter(50, "of a vehicle; demands are from 1 to 9", ge=9, le=10**9)


class CVRP(OverPermutations, Problem):
    """Serve every customer from one depot, for the least total length and the least longest route.

    Place 0 is the depot, in the symmetric `distances` and in `demands`. A solution for n customers is a round trip
    through 2n items: item i < n is the customer at place i + 1, and every other one a return to the depot. A vehicle
    also returns when its next customer would not fit. So every solution is feasible, and every plan has one.
    `places` may give each place's x and y, which are used only to draw routes.

    >>> import mocolab
    >>> distances = [[0, 2, 3, 4], [2, 0, 1, 5], [3, 1, 0, 6], [4, 5, 6, 0]]
    >>> problem = mocolab.CVRP(distances, demands=[0, 1, 1, 2], capacity=2)
    >>> problem.evaluate(problem.solution_for([[1, 2], [3]])).tolist()
    [14.0, 8.0]
    """

    family = "cvrp"
    largest = 3_000
    standard_format = "CVRPLIB"
    maximise = False
    names = ("total length", "longest route")
    operators = Reversals
    settings = RoutingGeneration

    def __init__(
        self, distances: ArrayLike, demands: ArrayLike, capacity: float, places: ArrayLike | None = None
    ) -> None:
        matrix = finite(distances, "distances", 2).copy()
        loads = finite(demands, "demands", 1)
        self.customers = len(loads) - 1
        self.objectives = 2
        self.size = 2 * self.customers
        self.check_shape(self.customers, 2)
        self.name = f"{self.family}:{self.customers}"
        self.extra_genes = room_for_blocks(self.size)
        if matrix.shape != (len(loads),) * 2 or (matrix != matrix.T).any() or matrix.min() < 0:
            raise InputError(
                f"distances must be symmetric and not negative, with a row for each of {len(loads)} places"
            )
        np.fill_diagonal(matrix, 0)
        whole, self.divisor = self._scaled(matrix, self.size, "distances")
        amounts, self.load_divisor = self._scaled(np.append(loads, finite([capacity], "capacity", 1)), 2, "demands")
        self.distances = whole.astype(np.int64)
        self.demands = amounts[:-1].astype(np.int64)
        self.capacity = int(amounts[-1])
        require(not loads[0], "the depot's demand", "0", float(loads[0]))
        unservable = np.flatnonzero((self.demands < 0) | (self.demands > self.capacity))
        if len(unservable):
            place = unservable[0]
            raise InputError(f"customer {place} has the demand {loads[place]:g}, and a vehicle holds {capacity:g}")
        self.places = None if places is None else finite(places, "places", 2)
        require(self.places is None or self.places.shape == (len(loads), 2), "places", "x and y for each", places)

    @classmethod
    def generate(cls, settings: Generation) -> Self:
        assert isinstance(settings, RoutingGeneration)
        stream = Stream(settings.seed, cls.family)
        places = stream.below(GRID, settings.size + 1, 2)
        demands = 1 + stream.below(9, settings.size)
        return cls(np.rint(distances_between(places)) / GRID, [0, *demands], settings.capacity, places / GRID)

    @property
    def nominal_size(self) -> int:
        return self.customers

    def routes(self, solution: ArrayLike) -> list[list[int]]:
        """A solution's routes. Customers count from 1, as in CVRPLIB."""
        items = self.rows(solution)[0].astype(int).tolist()
        return [route for route in self._stretches(items) if route]

    def _stretches(self, items: list[int]) -> Iterator[list[int]]:
        """The customers between each two returns to the depot, also where there are none, from the first return on."""
        first = next(position for position, item in enumerate(items) if item >= self.customers)
        route: list[int] = []
        load = 0
        for item in items[first + 1 :] + items[: first + 1]:
            if item >= self.customers or load + self.demands[item + 1] > self.capacity:
                yield route
                route = []
                load = 0
            if item < self.customers:
                route.append(item + 1)
                load += self.demands[item + 1]

    def solution_for(self, routes: Sequence[Sequence[int]]) -> Array:
        """A solution that has these routes: the inverse of `routes`."""
        if sorted(customer for route in routes for customer in route) != list(range(1, self.customers + 1)):
            raise InputError(f"the routes must visit each of the customers 1 to {self.customers} once")
        items: list[int] = []
        returns = iter(range(self.customers, self.size))
        for number, route in enumerate(routes, 1):
            load = self.demands[list(route)].sum()
            if load > self.capacity:
                raise InputError(f"route {number} carries {load / self.load_divisor:g}, more than a vehicle holds")
            if len(route):
                items.append(next(returns))
                items.extend(customer - 1 for customer in route)
        return np.array([*items, *returns])

    def describe(self, solution: Array) -> list[str]:
        routes = enumerate(self.routes(solution), 1)
        return [f"route {number}: {listing(['depot', *route, 'depot'])}" for number, route in routes]

    def sketches(self, solution: Array) -> list[Sketch]:
        if self.places is None:
            return []
        return [Map("", [self.places[[0, *route, 0]] for route in self.routes(solution)], has_depot=True)]

    def content(self) -> list[Array]:
        return [self.distances, np.append(self.demands, self.capacity)]

    def numbers(self) -> dict[str, Array]:
        loads = unscaled(np.append(self.demands, self.capacity), self.load_divisor)
        return {"distances": unscaled(self.distances, self.divisor), "demands": loads[:-1], "capacity": loads[-1:]}

    def least_cost(self, weights: Array) -> float:
        """Each customer is come to and left, and the farthest is reached from the depot by a shortest path."""
        from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

        farthest = 2 * dijkstra(csgraph_from_dense(self.distances, null_value=-1), indices=0).max()
        nearest_legs = np.partition(self.distances, 1)[1:, 1].sum()
        return float(weights @ [max(farthest, nearest_legs), farthest])

    def pricing(self) -> Pricing:
        place_of = np.append(np.arange(1, self.customers + 1), np.zeros(self.customers)).astype(np.uint32)
        return RoutingPricing(self.distances, self.demands, self.capacity, place_of, self.blank()[: self.size])
