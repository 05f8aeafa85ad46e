"""The multi-objective travelling salesperson problem."""

from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from mocolab import limits
from mocolab.compiler.decorators import Array, inlined, record, signed
from mocolab.compiler.intrinsics import either
from mocolab.compiler.vectors import Vector, load, minus, plus, replaced
from mocolab.encodings.permutations import OverPermutations, Reversals, reverse
from mocolab.kernel.archive import Solution
from mocolab.kernel.random import Stream
from mocolab.kernel.run import Pricing, copy_genes
from mocolab.parameters import Lowered, parameter
from mocolab.problems.base import Generation, Problem
from mocolab.problems.numbers import GRID, Scaled, square_matrices, unscaled
from mocolab.simd.blocks import TRACED, aligned_zeros, padded, trace_reversals
from mocolab.simd.differences import count_differences
from mocolab.simd.totals import add_round_trip
from mocolab.sketches import Map, Sketch
from mocolab.words import listing


class TspGeneration(Generation):
    kind: Annotated[Literal["random", "euclidean"], Lowered] = parameter(
        "random", "random costs, or euclidean: distances in a unit square, with its own cities for each objective"
    )


class TSP(OverPermutations, Problem):
    """Find the shortest closed tour under each of several cost matrices.

    `matrices[j][a][b]` is the cost in objective j of going from city a to city b. A matrix need not be
    symmetric, and its diagonal is ignored.

    >>> import mocolab
    >>> miles = [[0, 1, 4, 2], [1, 0, 2, 5], [4, 2, 0, 3], [2, 5, 3, 0]]
    >>> tolls = [[0, 6, 1, 3], [6, 0, 4, 1], [1, 4, 0, 7], [3, 1, 7, 0]]
    >>> mocolab.TSP([miles, tolls]).evaluate([0, 1, 2, 3]).tolist()
    [8.0, 20.0]
    """

    family = "tsp"
    largest = 10_000
    standard_format = "TSPLIB"
    maximise = False
    operators = Reversals
    settings = TspGeneration
    smallest = 4  # a smaller tour has no 2-opt move
    places: tuple[Array | None, ...] = ()  # for each objective, the cities' coordinates if it has any

    def __init__(self, matrices: ArrayLike | Scaled) -> None:
        if not isinstance(matrices, Scaled):
            array = square_matrices(matrices, "matrices")
            edges = np.moveaxis(array, 0, 2).copy()
            edges[np.diag_indices(len(edges))] = 0
            matrices = self._scaled(edges, len(edges), "costs")
        # One edge's costs lie side by side, so that one cache line serves all objectives.
        self.edges, self.divisor = matrices
        super().__init__(len(self.edges), self.edges.shape[2])
        self.symmetric = all(
            np.array_equal(self.edges[city, :city], self.edges[:city, city]) for city in range(self.size)
        )

    @classmethod
    def check_shape(cls, size: int, objectives: int) -> None:
        super().check_shape(size, objectives)
        limits.check("size × size × objectives", size * size * objectives, 0, limits.MATRIX_ENTRIES)

    @classmethod
    def generate(cls, settings: Generation) -> Self:
        stream = Stream(settings.seed, cls.family)
        edges = np.zeros((settings.size, settings.size, settings.objectives), np.int32)
        assert isinstance(settings, TspGeneration)
        places: tuple[Array, ...] = ()
        if settings.kind == "euclidean":
            x, y = stream.below(GRID, 2, settings.size, settings.objectives)
            places = tuple(np.stack([x, y]).T / GRID)
            for city in range(settings.size):
                edges[city] = np.rint(np.sqrt((x - x[city]) ** 2 + (y - y[city]) ** 2))
        else:
            for city in range(1, settings.size):
                edges[city, :city] = edges[:city, city] = stream.below(GRID, city, settings.objectives)
        problem = cls(Scaled(edges, GRID))
        problem.places = places
        return problem

    def describe(self, solution: Array) -> list[str]:
        cities = np.roll(solution, -int(np.argmin(solution))) + 1
        return [f"tour through the cities, counting from 1: {listing([*cities, cities[0]])}"]

    def sketches(self, solution: Array) -> list[Sketch]:
        tour = np.append(solution, solution[0])
        return [
            Map(f"objective {objective}", [cities[tour]])
            for objective, cities in enumerate(self.places, 1)
            if cities is not None
        ]

    def content(self) -> list[Array]:
        return [self.edges]

    def numbers(self) -> dict[str, Array]:
        return {"distances": unscaled(np.moveaxis(self.edges, 2, 0), self.divisor)}

    def least_cost(self, weights: Array) -> float:
        """A tour comes to each city and leaves it, at best by its cheapest edges."""
        total = 0.0
        for city in range(self.size):
            leaving = np.delete(self.edges[city] @ weights, city)
            total += np.partition(leaving, 1)[:2].mean() if self.symmetric else leaving.min()
        return float(total)

    def pricing(self) -> Pricing:
        # Pricing k reversals without making them takes about k * k steps, and a new tour a step for each city.
        most_pairs = max(1, int(self.size**0.5 / 2)) if self.symmetric else 1
        has_large_matrix = self.edges.nbytes > 2**24
        has_short_tour = self.size <= 500
        return TspPricing(
            edges=self.edges.ravel(),
            zero=(0,) * self.objectives,
            symmetric=self.symmetric,
            most_pairs=most_pairs,
            draft=self.blank(),
            stretches=np.zeros(self.size + 1 if has_large_matrix else 0, np.uint16),
            sources=aligned_zeros((padded(self.size, TRACED) if has_short_tour else 0,), np.uint16),
        )


@record
class TspPricing(NamedTuple):
    edges: Array
    zero: Vector
    symmetric: bool
    most_pairs: int  # the most reversals that are priced without making them
    draft: Array
    stretches: Array  # scratch space for `evaluate_by_stretches`; empty for a small instance
    sources: Array  # scratch space for `draft_neighbour`; empty for a large instance

    def evaluate(self, genes: Array) -> Vector:
        return plus(add_round_trip(self.edges, genes, self.zero), 0.0)

    def evaluate_near(self, genes: Array, near: Solution) -> Vector:
        differs = count_differences(genes, near.genes, len(genes))
        if not differs or not len(self.stretches):
            return self.evaluate(genes) if differs else near.cost
        return self.evaluate_by_stretches(genes, near)

    def evaluate_by_stretches(self, genes: Array, near: Solution) -> Vector:
        """Evaluate a tour by the edges in which it differs from a near one.

        A large matrix does not fit into the processor's cache. So the tour is cut into stretches that the near tour
        has too, either way round, and only the edge that follows each stretch is looked up, in both tours.
        """
        cities = len(genes)
        place_of = self.draft  # each city's position in the near tour
        starts = self.stretches
        for position in range(cities):
            place_of[near.genes[position]] = position
        count = np.uint64(0)  # an unsigned index spares numba a test for a negative one
        previous = -2
        for position in range(cities):
            place = signed(place_of[genes[position]])
            starts[count] = position  # without a branch: it is overwritten unless a stretch starts here
            count += np.uint64((place != previous + 1) & (place != previous - self.symmetric))
            previous = place
        starts[count] = cities
        change = self.zero
        for stretch in range(signed(count)):
            first, last = signed(starts[stretch]), signed(starts[stretch + 1]) - 1
            end = signed(max(place_of[genes[first]], place_of[genes[last]]))
            change = plus(change, minus(self.edge_after(genes, last), self.edge_after(near.genes, end)))
        return plus(near.cost, change)

    def price(self, parent: Solution, move: Array) -> Vector:
        tour = parent.genes
        pairs = len(move) >> 1
        if pairs > 1 and pairs > self.most_pairs:
            self.draft_neighbour(tour, move)
            return self.evaluate(self.draft)
        change = self.zero
        for made in range(pairs):
            first, last = load(move, made, (0, 0))
            ends = first, first + 1, last, either(last + 1 < len(tour), last + 1, 0)
            a, b, c, d = _cities(tour, move, made, ends)  # the edges a-b and c-d give way to a-c and b-d
            added, removed = plus(self.edge(a, c), self.edge(b, d)), plus(self.edge(a, b), self.edge(c, d))
            change = plus(change, minus(added, removed))
            if not self.symmetric:  # the reversed edges cost something else
                for position in range(first + 1, last):
                    here, there = tour[position], tour[position + 1]
                    change = plus(change, minus(self.edge(there, here), self.edge(here, there)))
        return plus(parent.cost, change)

    def make(self, genes: Array, move: Array) -> None:
        for pair in range(len(move) >> 1):
            reverse(genes, move[2 * pair], move[2 * pair + 1])

    def draft_neighbour(self, tour: Array, move: Array) -> None:
        if not len(self.sources):
            copy_genes(self.draft, tour)
            self.make(self.draft, move)
            return
        # On a short tour, tracing every position back through the reversals is quicker than the branches of `reverse`.
        trace_reversals(self.sources, move)
        for position in range(len(tour)):
            self.draft[position] = tour[self.sources[position]]

    def edge_after(self, tour: Array, position: int) -> Vector:
        following = (position + 1) * (position + 1 < len(tour))  # wraps to 0 without a branch
        return self.edge(tour[np.uint64(position)], tour[np.uint64(following)])

    def edge(self, origin: int, destination: int) -> Vector:
        return load(self.edges, origin * len(self.draft) + destination, self.zero)


@inlined
def _cities(tour: Array, move: Array, made: int, positions: Vector) -> Vector:
    """The cities that would stand at some positions after the first `made` reversals of a move."""
    for pair in range(made - 1, -1, -1):
        first, last = load(move, pair, (0, 0))
        for index in range(len(positions)):
            offset = positions[index] - first - 1
            inside = np.uint64(offset) < np.uint64(last - first)  # unsigned, so one comparison tests both ends
            positions = replaced(positions, index, either(inside, last - offset, positions[index]))
    for index in range(len(positions)):
        positions = replaced(positions, index, signed(tour[np.uint64(positions[index])]))
    return positions
