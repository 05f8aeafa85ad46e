"""Multi-objective NK landscapes (Aguirre and Tanaka, 2007)."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from mocolab import limits
from mocolab.compiler.decorators import Array, record, signed
from mocolab.compiler.intrinsics import address_of, array_at, copy_range, count_ones, lowest_one, stay_scalar
from mocolab.compiler.vectors import Vector, load, plus, replaced
from mocolab.encodings.bits import ONE, OverBits, flip, word_count
from mocolab.errors import InputError
from mocolab.kernel.archive import Solution
from mocolab.kernel.random import Stream
from mocolab.kernel.run import Pricing
from mocolab.parameters import Whole, parameter
from mocolab.problems.base import Generation, Problem
from mocolab.problems.numbers import GRID, Scaled, fill_correlated, finite, unscaled
from mocolab.simd.blocks import padded, toggle

_DENSE = 32  # up to so many bits for each link of a table, every bit has a mask for every table
_UNSIGNED_PAIR = (np.uint64(0),) * 2  # unsigned indices spare numba a test for negative ones


class NkGeneration(Generation):
    k: Whole | None = parameter(None, "how many other bits each bit depends on; 10, or all in a smaller instance")
    rho: float | None = parameter(None, "the correlation between objectives, which then share their links", ge=-1, le=1)


class NK(OverBits, Problem):
    """Maximise the mean, over the bits, of a table entry that each bit chooses together with K others.

    In objective j, bit i contributes `tables[j][i][row]`, where bit n of the row number is the solution's
    bit `links[j][i][n]`.

    >>> import mocolab
    >>> links = [[[0, 1], [1, 0]], [[0, 1], [1, 0]]]
    >>> tables = [[[0, 1, 2, 3], [4, 5, 6, 7]], [[9, 7, 5, 3], [8, 6, 4, 2]]]
    >>> mocolab.NK(links, tables).evaluate([1, 0]).tolist()
    [3.5, 5.5]
    """

    family = "nk"
    largest = 20_000
    standard_format = "rMNK"
    maximise = True
    settings = NkGeneration

    def __init__(self, links: ArrayLike, tables: ArrayLike | Scaled) -> None:
        links = finite(links, "links", 3)
        objectives, size, width = links.shape
        super().__init__(size, objectives)
        self.check_tables(size, objectives, width - 1)
        if not isinstance(tables, Scaled):
            tables = self._scaled(finite(tables, "tables", 3), size, "table entries")
        shape = (objectives, size, 2**width)
        if tables.whole.shape != shape:
            raise InputError(f"links of shape {links.shape} need tables of shape {shape}, not {tables.whole.shape}")
        if links.min() < 0 or links.max() >= size or (links != np.rint(links)).any():
            raise InputError(f"links must be whole numbers from 0 to {size - 1}")
        self.links = links.astype(np.int32)
        self.tables = np.ascontiguousarray(tables.whole)
        self.divisor = tables.divisor * size
        self._row_dtype = np.dtype(np.uint16 if width <= 16 else np.uint32)
        self._padded = padded(objectives * size)
        self.extra_words = self._padded * self._row_dtype.itemsize // 8
        self._index_uses()

    def _index_uses(self) -> None:
        """List, for each bit, the tables whose row it helps to choose, and its place in their row numbers."""
        table_count = self.objectives * self.size
        width = self.links.shape[2]
        # A use is a bit and a table that links to it. Its key sorts by bit, then by objective, and then by table.
        links = self.links.reshape(table_count, width).astype(np.int64)
        keys, use_of_link = np.unique(links * table_count + np.arange(table_count)[:, None], return_inverse=True)
        # A use's mask has the bits of the table's row number that a flip changes.
        masks = np.bincount(use_of_link.ravel(), np.tile(2 ** np.arange(width), table_count))
        bits, tables = np.divmod(keys, table_count)
        # All objectives go through their uses in one loop, whose end is mispredicted once. A mask of 0 fills the gaps.
        groups = keys // self.size  # a group is the uses of one bit in one objective
        starts = np.searchsorted(groups, np.arange(table_count + 1))
        rounds = np.diff(starts).reshape(self.size, self.objectives).max(axis=1)
        self._first_round = np.append(0, np.cumsum(rounds)).astype(np.uint32)
        # With 16 bits, more of the list stays in the cache.
        dtype = self._row_dtype if table_count <= 2**16 else np.uint32
        self._uses = np.zeros((self._first_round[-1], self.objectives, 2), dtype)
        turns = self._first_round[bits] + np.arange(len(keys)) - starts[groups]
        self._uses[turns, tables // self.size] = np.column_stack([tables, masks])
        # Where a bit has a part in many of the tables, one pass with vector instructions changes their rows soonest.
        is_dense = self.size <= _DENSE * width
        self._masks = np.zeros((self.size, self._padded if is_dense else 0), self._row_dtype)
        if self._masks.size:
            self._masks[bits, tables] = masks

    @staticmethod
    def check_tables(size: int, objectives: int, k: int) -> None:
        """Refuse a K that is impossible, or whose tables are too large."""
        limits.check("k", k, 0, size - 1)
        most = (limits.NK_TABLE_ENTRIES // (size * objectives)).bit_length() - 2
        if k > most:
            raise InputError(f"k={k} needs over {limits.NK_TABLE_ENTRIES:,} table entries; use k={most} or less")

    @classmethod
    def generate(cls, settings: Generation) -> Self:
        assert isinstance(settings, NkGeneration)
        size = settings.size
        objectives = settings.objectives
        k = min(10, size - 1) if settings.k is None else settings.k
        cls.check_tables(size, objectives, k)
        stream = Stream(settings.seed, cls.family)
        links = np.tile(np.arange(size)[:, None], (objectives, 1, k + 1))
        for link in range(1, k + 1):
            chosen = stream.below(size - link, objectives, size)
            for taken in np.moveaxis(np.sort(links[:, :, :link]), 2, 0):  # step over the bits already linked
                chosen += chosen >= taken
            links[:, :, link] = chosen
        tables = np.empty((objectives, size, 2 ** (k + 1)), np.int32)
        if settings.rho is None:
            for table in tables.reshape(objectives * size, -1):
                table[:] = stream.below(GRID, len(table))
        else:
            links[:] = links[0]
            fill_correlated(tables, stream, GRID, settings.rho)
        return cls(links, Scaled(tables, GRID))

    def content(self) -> list[Array]:
        return [self.links, self.tables]

    def numbers(self) -> dict[str, Array]:
        return {"links": self.links, "tables": unscaled(self.tables, self.divisor // self.size)}

    def least_cost(self, weights: Array) -> float:
        """At best every table gives its largest entry."""
        return -float(weights @ self.tables.max(axis=2).sum(axis=1))

    def gene_limits(self) -> Array:
        masks = super().gene_limits()
        masks[word_count(self.size) :].view(self._row_dtype)[:] = 2 ** self.links.shape[2] - 1
        return masks

    def pricing(self) -> Pricing:
        return NkPricing(
            tables=self.tables.ravel(),
            uses=self._uses,
            first_round=self._first_round,
            masks=self._masks,
            width=self.links.shape[2],
            zero=(0,) * self.objectives,
            words=word_count(self.size),
            draft=np.zeros(self._padded, self._row_dtype),
        )


@record
class NkPricing(NamedTuple):
    """Genes are the bits and then the row that each table has chosen, so a flip visits only its own uses."""

    tables: Array
    uses: Array  # pairs of a table and a mask, in rounds of one pair for each objective
    first_round: Array  # by bit, where its rounds begin in `uses`
    masks: Array  # by bit and table; without columns for a large instance
    width: int  # the links of a table: K + 1
    zero: Vector
    words: int
    draft: Array  # room for the rows of a neighbour

    def evaluate(self, genes: Array) -> Vector:
        rows = self.chosen_rows(genes)
        rows[:] = 0
        for word in range(self.words):
            self.move_rows_for(genes[word], word, rows)
        return self.add_up(rows)

    def evaluate_near(self, genes: Array, near: Solution) -> Vector:
        rows = self.chosen_rows(genes)
        copy_range(rows, 0, self.chosen_rows(near.genes), 0, len(rows))
        flips = 0
        for word in range(self.words):
            flips += count_ones(genes[word] ^ near.genes[word])
        cost = near.cost
        is_close = self.is_few(flips)
        for word in range(self.words):
            bits = genes[word] ^ near.genes[word]
            while bits:
                if is_close:
                    cost = plus(cost, self.flip_delta(rows, 64 * word + lowest_one(bits)))
                self.move_rows(rows, 64 * word + lowest_one(bits))
                bits &= bits - ONE
        return cost if is_close else self.add_up(rows)

    def price(self, parent: Solution, move: Array) -> Vector:
        rows = self.chosen_rows(parent.genes)
        change = self.zero
        if len(move) == 1:
            return plus(parent.cost, self.flip_delta(rows, move[0]))
        copy_range(self.draft, 0, rows, 0, len(rows))
        if not self.is_few(len(move)):
            for index in range(len(move)):
                self.move_rows(self.draft, move[index])
            return self.add_up(self.draft)
        for index in range(len(move)):
            change = plus(change, self.flip_delta(self.draft, move[index]))
            if index + 1 < len(move):
                self.move_rows(self.draft, move[index])
        return plus(parent.cost, change)

    def make(self, genes: Array, move: Array) -> None:
        for index in range(len(move)):
            flip(genes, move[index])
            self.move_rows(self.chosen_rows(genes), move[index])

    def is_few(self, flips: int) -> bool:
        """Whether so many flips touch under a quarter of the tables."""
        return 4 * flips * self.width < len(self.masks)

    def chosen_rows(self, genes: Array) -> Array:
        """The part of the genes that holds the row that each table has chosen."""
        return array_at(address_of(genes) + 8 * self.words, len(self.draft), self.draft.dtype)

    def flip_delta(self, rows: Array, bit: int) -> Vector:
        """What flipping a bit would add to the cost."""
        change = self.zero
        for turn in range(self.first_round[np.uint64(bit)], self.first_round[np.uint64(bit) + ONE]):
            stay_scalar()
            for objective in range(len(change)):
                table, mask = load(self.uses, turn * len(change) + objective, _UNSIGNED_PAIR)
                entry = (table << np.uint64(self.width)) + rows[table]
                change = replaced(change, objective, change[objective] + self.tables[entry] - self.tables[entry ^ mask])
        return change

    def move_rows(self, rows: Array, bit: int) -> None:
        """Update the chosen rows for the flip of a bit."""
        if self.masks.shape[1]:
            toggle(rows, rows, self.masks[np.uint64(bit)])
            return
        for use in range(self.first_round[bit] * len(self.zero), self.first_round[signed(bit) + 1] * len(self.zero)):
            table, mask = load(self.uses, use, _UNSIGNED_PAIR)
            rows[table] ^= mask

    def move_rows_for(self, bits: np.uint64, word: int, rows: Array) -> None:
        """Update the chosen rows for the flips of the bits that are set in `bits`, which is word number `word`."""
        while bits:
            self.move_rows(rows, 64 * word + lowest_one(bits))
            bits &= bits - ONE

    def add_up(self, rows: Array) -> Vector:
        cost = self.zero
        bits = len(self.masks)
        for objective in range(len(cost)):
            gain = 0
            for table in range(np.uint64(objective * bits), np.uint64((objective + 1) * bits)):
                gain += self.tables[(table << np.uint64(self.width)) + rows[table]]
            cost = replaced(cost, objective, -gain)
        return plus(cost, 0.0)
