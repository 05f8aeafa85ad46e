"""Multi-objective unconstrained binary quadratic programming (Liefooghe, Verel and Hao, 2014)."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from mocolab import limits
from mocolab.compiler.decorators import Array, record
from mocolab.compiler.intrinsics import address_of, array_at, copy_range, lowest_one
from mocolab.compiler.vectors import Vector, load, minus, plus, times
from mocolab.encodings.bits import ONE, OverBits, flip, is_set, word_count
from mocolab.kernel.archive import Solution
from mocolab.kernel.random import Stream
from mocolab.kernel.run import Pricing
from mocolab.parameters import parameter
from mocolab.problems.base import Generation, Problem
from mocolab.problems.numbers import GRID, fill_correlated, magnitude, square_matrices, unscaled


class UbqpGeneration(Generation):
    rho: float = parameter(0.0, "the correlation between objectives", ge=-1, le=1)
    density: float = parameter(0.8, "the share of entries that are not left at zero", gt=0, le=1)


class UBQP(OverBits, Problem):
    """Maximise a quadratic form of the bits under each of several matrices.

    Objective j is the sum over all a and b of `matrices[j][a][b] * x[a] * x[b]`. Entries may be negative.

    >>> import mocolab
    >>> first = [[2, -1, 0], [0, 3, 4], [1, 0, -2]]
    >>> second = [[-1, 5, 0], [0, 1, -3], [2, 0, 4]]
    >>> mocolab.UBQP([first, second]).evaluate([1, 1, 0]).tolist()
    [4.0, 5.0]
    """

    family = "ubqp"
    largest = 5_000
    standard_format = "mUBQP"
    maximise = True
    settings = UbqpGeneration

    def __init__(self, matrices: ArrayLike) -> None:
        array = square_matrices(matrices, "matrices")
        super().__init__(array.shape[1], len(array))
        self.matrices, self.divisor = self._scaled(array, self.size**2, "entries")
        dtype = np.int32 if 2 * self.size * magnitude(self.matrices) < 2**31 else np.int64
        by_bit: Array = np.moveaxis(self.matrices, 0, 2).astype(dtype)
        self._alone = by_bit[np.diag_indices(self.size)].ravel()
        self._together = np.ascontiguousarray(by_bit + by_bit.transpose(1, 0, 2))
        self._together[np.diag_indices(self.size)] = 0
        self.extra_words = -(-self._alone.nbytes // 8)  # for what each bit is worth, rounded up to whole words

    @classmethod
    def check_shape(cls, size: int, objectives: int) -> None:
        super().check_shape(size, objectives)
        limits.check("size × size × objectives", size * size * objectives, 0, limits.MATRIX_ENTRIES // 4)

    @classmethod
    def generate(cls, settings: Generation) -> Self:
        assert isinstance(settings, UbqpGeneration)
        stream = Stream(settings.seed, cls.family)
        size = settings.size
        matrices = np.empty((settings.objectives, size, size), np.int32)
        fill_correlated(matrices, stream, 201, settings.rho)
        for row in range(size):
            is_kept = stream.below(GRID, size) < settings.density * GRID
            matrices[:, row] = (matrices[:, row] - 100) * is_kept
        return cls(matrices)

    def content(self) -> list[Array]:
        return [self.matrices]

    def numbers(self) -> dict[str, Array]:
        return {"matrices": unscaled(self.matrices, self.divisor)}

    def least_cost(self, weights: Array) -> float:
        """At best every term that gains is in the sum, and none that loses."""
        matrix = np.tensordot(weights, self.matrices, 1)
        return -float(np.maximum(matrix + matrix.T, 0).sum() / 2)

    def pricing(self) -> Pricing:
        together = self._together.reshape(self.size, -1)
        return UbqpPricing(self._alone, together, (0,) * self.objectives, word_count(self.size))


@record
class UbqpPricing(NamedTuple):
    """Genes are the bits and then what each bit is worth, given the others. So a flip is priced by one look-up."""

    alone: Array  # for each bit a vector: its entry on the diagonal
    together: Array  # for each two bits a vector: their two entries
    zero: Vector
    words: int

    def evaluate(self, genes: Array) -> Vector:
        worths = self.worths(genes)
        cost = self.zero
        copy_range(worths, 0, self.alone, 0, len(worths))
        for word in range(self.words):
            cost = self.account_for(genes, word, genes[word], cost)
        return plus(cost, 0.0)

    def evaluate_near(self, genes: Array, near: Solution) -> Vector:
        worths = self.worths(genes)
        change = self.zero
        copy_range(worths, 0, self.worths(near.genes), 0, len(worths))
        for word in range(self.words):
            change = self.account_for(genes, word, genes[word] ^ near.genes[word], change)
        return plus(near.cost, change)

    def price(self, parent: Solution, move: Array) -> Vector:
        genes = parent.genes
        gain = self.zero
        for index in range(len(move)):
            bit = move[index]
            worth = load(self.worths(genes), bit, gain)
            together = self.together[bit]
            for earlier in move[:index]:  # 1 - 2 * is_set is the direction of a flip, without a branch
                worth = plus(worth, times(load(together, earlier, gain), 1 - 2 * is_set(genes, earlier)))
            gain = plus(gain, times(worth, 1 - 2 * is_set(genes, bit)))
        return minus(parent.cost, gain)

    def make(self, genes: Array, move: Array) -> None:
        for index in range(len(move)):
            self.spread(self.worths(genes), move[index], flip(genes, move[index]))

    def worths(self, genes: Array) -> Array:
        """The part of the genes that holds what each bit is worth."""
        return array_at(address_of(genes) + 8 * self.words, len(self.alone), self.alone.dtype)

    def account_for(self, genes: Array, word: int, flipped: np.uint64, cost: Vector) -> Vector:
        """Bring the cost and the worths up to date with some bits of a word that have been flipped."""
        while flipped:
            bit = 64 * word + lowest_one(flipped)
            cost = minus(cost, times(load(self.worths(genes), bit, cost), 2 * is_set(genes, bit) - 1))
            self.spread(self.worths(genes), bit, is_set(genes, bit))
            flipped &= flipped - ONE
        return cost

    def spread(self, worths: Array, bit: int, is_now_set: int) -> None:
        """Update what every other bit is worth, after one bit has been flipped."""
        together = self.together[bit]
        if is_now_set:
            for index in range(len(worths)):
                worths[index] += together[index]
        else:
            for index in range(len(worths)):
                worths[index] -= together[index]
