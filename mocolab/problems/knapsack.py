"""The multi-objective knapsack problem of Zitzler and Thiele (1999)."""

import math
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from mocolab.compiler.decorators import Array, record, signed
from mocolab.compiler.intrinsics import lowest_one
from mocolab.compiler.vectors import Vector, covers, load, minus, plus, replaced, store, times
from mocolab.encodings.bits import ONE, OverBits, PairFlips, flip, word_count
from mocolab.errors import InputError
from mocolab.kernel.archive import Solution
from mocolab.kernel.random import Stream
from mocolab.kernel.run import Pricing, copy_genes
from mocolab.parameters import Whole, parameter
from mocolab.problems.base import Generation, Problem
from mocolab.problems.numbers import EXACT, finite, unscaled
from mocolab.simd.totals import add_by_bytes
from mocolab.words import listing


class KnapsackGeneration(Generation):
    constraints: Whole | None = parameter(None, "1, or by default as many as there are objectives")


class Knapsack(OverBits, Problem):
    """Pack items for the most profit, within every knapsack's capacity.

    `profits` and `weights` have a row per objective and a column per item, and `capacities` one number per
    row. One row of weights with one capacity is a single constraint. An overweight solution is repaired by
    dropping items in rising order of their best ratio of profit to weight.

    >>> import mocolab
    >>> problem = mocolab.Knapsack(profits=[[4, 3, 1], [1, 2, 5]], weights=[2, 2, 3], capacities=4)
    >>> problem.evaluate([1, 1, 0]).tolist()
    [7.0, 3.0]
    """

    family = "knapsack"
    largest = 100_000
    standard_format = "Zitzler-Thiele"
    maximise = True
    operators = PairFlips
    settings = KnapsackGeneration

    def __init__(self, profits: ArrayLike, weights: ArrayLike, capacities: ArrayLike) -> None:
        profits = finite(profits, "profits", 2)
        weights = finite(np.atleast_2d(weights), "weights", 2)
        capacities = finite(np.atleast_1d(capacities), "capacities", 1)
        super().__init__(profits.shape[1], len(profits))
        if weights.shape not in (profits.shape, (1, self.size)) or len(capacities) != len(weights):
            raise InputError(
                f"profits of shape {profits.shape} need weights of that shape, or one row of them, and a "
                f"capacity per row; got weights {weights.shape} and capacities {capacities.shape}"
            )
        for what, numbers in (("profits", profits), ("weights", weights), ("capacities", capacities)):
            if numbers.min() < 0:
                raise InputError(f"{what} must not be negative, but one is {numbers.min():g}")
        self.profits, self.divisor = self._scaled(profits, self.size, "profits")
        self.weights, self.weight_divisor = self._scaled(np.broadcast_to(weights, profits.shape), self.size, "weights")
        # A capacity is read as the decimal that it prints as, so that scaling it makes no rounding error.
        decimals = [Fraction(str(capacity)) for capacity in capacities.tolist()]
        rounded = [min(math.floor(capacity * self.weight_divisor), EXACT) for capacity in decimals]
        self.capacities = np.broadcast_to(np.array(rounded, np.int64), self.objectives)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = np.nan_to_num(self.profits / self.weights).max(axis=0)
        # Bits are held in dropping order, so a repair takes the lowest set bit and need not search.
        self.order = np.argsort(ratios, kind="stable")
        self.extra_words = self.objectives
        self.items = np.stack([-self.profits.T, self.weights.T], axis=1)[self.order].astype(np.int64).ravel()

    @classmethod
    def generate(cls, settings: Generation) -> Self:
        stream = Stream(settings.seed, cls.family)
        profits, weights = 10 + stream.below(91, 2, settings.objectives, settings.size)
        assert isinstance(settings, KnapsackGeneration)
        if settings.constraints not in (None, 1, settings.objectives):
            raise InputError(f"constraints must be 1 or {settings.objectives}, not {settings.constraints}")
        weights = weights[: settings.constraints]
        return cls(profits, weights, weights.sum(axis=1) / 2)

    def describe(self, solution: Array) -> list[str]:
        return [f"items packed, counting from 1: {listing(np.flatnonzero(solution) + 1)}"]

    def content(self) -> list[Array]:
        return [self.profits, self.weights, self.capacities]

    def numbers(self) -> dict[str, Array]:
        return {
            "profits": unscaled(self.profits, self.divisor),
            "weights": unscaled(self.weights, self.weight_divisor),
            "capacities": unscaled(self.capacities, self.weight_divisor),
        }

    def least_cost(self, weights: Array) -> float:
        """Dantzig's bound, which may pack part of an item, under each constraint alone and under their sum."""
        profits = weights @ self.profits
        bounds = []
        for mixture in (*np.eye(self.objectives), np.ones(self.objectives)):
            loads = mixture @ self.weights
            capacity = mixture @ self.capacities
            order = np.argsort(-profits / np.maximum(loads, 1e-9))
            room = capacity - (np.cumsum(loads[order]) - loads[order])
            packed = np.where(loads[order] > 0, np.clip(room / np.maximum(loads[order], 1e-9), 0, 1), 1)
            bounds.append(float(profits[order] @ packed))
        return -min(bounds)

    def pricing(self) -> Pricing:
        pricing_class = TabledPricing if self._subtotals.size else KnapsackPricing
        capacities = tuple(self.capacities.tolist())
        return pricing_class(self.items, capacities, word_count(self.size), self.blank(), self._subtotals)

    @cached_property
    def _subtotals(self) -> Array:
        """For each byte of the genes, and each value of it, the profits << 32 | weights of the items that it packs.

        Empty if totals would not fit into half a word, or the table not into the processor's cache.
        """
        bits = 64 * word_count(self.size)
        if bits * 256 * self.objectives > 2**20 or max(self.profits.sum(1).max(), self.weights.sum(1).max()) >= 2**31:
            return np.zeros(0, np.int64)
        items = np.zeros((bits, self.objectives), np.int64)
        items[: self.size] = (self.profits.astype(np.int64) << 32 | self.weights).T[self.order]
        bits_of_byte = (np.arange(256)[:, None] >> np.arange(8)) & 1
        return (bits_of_byte @ items.reshape(-1, 8, self.objectives)).ravel()


@record
class KnapsackPricing(NamedTuple):
    """Genes are the bits and then each knapsack's load."""

    items: Array  # for each bit, a vector of costs and a vector of weights
    capacities: Vector
    words: int
    draft: Array  # the neighbour that was priced last
    subtotals: Array  # the table that `TabledPricing` adds up from

    def evaluate(self, genes: Array) -> Vector:
        cost = weight = times(self.capacities, 0)
        for word in range(self.words):
            cost, weight = self.add_items(genes[word], word, cost, weight)
        return self.fit(genes, plus(cost, 0.0), weight)

    def evaluate_near(self, genes: Array, near: Solution) -> Vector:
        gained = lost = lighter = times(self.capacities, 0)
        weight = load(near.genes[self.words :], 0, self.capacities)
        for word in range(self.words):
            gained, weight = self.add_items(genes[word] & ~near.genes[word], word, gained, weight)
            lost, lighter = self.add_items(near.genes[word] & ~genes[word], word, lost, lighter)
        return self.fit(genes, plus(near.cost, minus(gained, lost)), minus(weight, lighter))

    def price(self, parent: Solution, move: Array) -> Vector:
        copy_genes(self.draft, parent.genes)
        change = times(self.capacities, 0)
        weight = load(parent.genes[self.words :], 0, self.capacities)
        for index in range(len(move)):
            item = np.int64(move[index])
            sign = 2 * flip(self.draft, item) - 1  # type: ignore[arg-type]
            change = plus(change, times(load(self.items, 2 * item, weight), sign))
            weight = plus(weight, times(load(self.items, 2 * item + 1, weight), sign))
        return self.fit(self.draft, plus(parent.cost, change), weight)

    def make(self, genes: Array, move: Array) -> None:
        copy_genes(genes, self.draft)

    def redraft(self, genes: Array, move: Array) -> None:
        any_cost = times(self.capacities, 0.0)
        self.price(Solution(genes, any_cost), move)

    def add_items(self, bits: np.uint64, word: int, cost: Vector, weight: Vector) -> tuple[Vector, Vector]:
        """Add to a cost and a weight the items whose bits are set in `bits`, which is word number `word`."""
        while bits:
            item = 64 * word + lowest_one(bits)
            cost = plus(cost, load(self.items, 2 * item, weight))
            weight = plus(weight, load(self.items, 2 * item + 1, weight))
            bits &= bits - ONE
        return cost, weight

    def fit(self, genes: Array, cost: Vector, weight: Vector) -> Vector:
        """Drop items until the load fits, and note the load in the genes."""
        word = np.uint64(0)  # an unsigned index spares numba a test for a negative one
        while not covers(weight, self.capacities):
            while not genes[word]:
                word += ONE
            item = 64 * signed(word) + lowest_one(genes[word])
            genes[word] &= genes[word] - ONE
            cost = minus(cost, load(self.items, 2 * item, weight))
            weight = minus(weight, load(self.items, 2 * item + 1, weight))
        store(genes[self.words :], 0, weight)
        return cost


@record
class TabledPricing(KnapsackPricing):
    """Adds up eight items at a time, without a branch. That is quicker than finding where two solutions differ."""

    def evaluate(self, genes: Array) -> Vector:
        cost = weight = totals = add_by_bytes(self.subtotals, genes, self.words, self.capacities)
        for objective in range(len(totals)):
            cost = replaced(cost, objective, -(totals[objective] >> 32))
            weight = replaced(weight, objective, totals[objective] & 0xFFFFFFFF)
        return self.fit(genes, plus(cost, 0.0), weight)

    def evaluate_near(self, genes: Array, near: Solution) -> Vector:
        return self.evaluate(genes)
