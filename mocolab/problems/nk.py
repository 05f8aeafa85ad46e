"""Multi-objective NK landscapes (Aguirre and Tanaka, 2007)."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from mocolab import limits
from mocolab.encodings.bits import ONE, OverBits, flip, word_count
from mocolab.errors import InputError
from mocolab.kernel.archive import Solution
from mocolab.kernel.jit import Array, record
from mocolab.kernel.machine import address_of, array_at, copy_range, count_ones, lowest_one
from mocolab.kernel.random import Stream
from mocolab.kernel.run import Pricing
from mocolab.kernel.vectors import Vector, load, plus, replaced, times
from mocolab.parameters import Whole, parameter
from mocolab.problems.base import Generation, Problem
from mocolab.problems.numbers import GRID, Scaled, fill_correlated, finite, scaled, unscaled


class NkGeneration(Generation):
    k: Whole | None = parameter(None, "how many other bits each bit depends on; 10, or all in a smaller instance")
    rho: float | None = parameter(None, "the correlation between objectives, which then share their links", ge=-1, le=1)


class NK(OverBits, Problem):
    """Maximise the mean, over the bits, of a table entry that each bit chooses together with K others.

    In objective j, bit i contributes `tables[j][i][row]`, where bit n of the row number is the solution's
    bit `links[j][i][n]`.
    """

    family = "nk"
    maximise = True
    settings = NkGeneration

    def __init__(self, links: ArrayLike, tables: ArrayLike | Scaled) -> None:
        links = finite(links, "links", 3)
        objectives, size, width = links.shape
        super().__init__(size, objectives)
        self.check_tables(size, objectives, width - 1)
        if not isinstance(tables, Scaled):
            tables = scaled(finite(tables, "tables", 3), size, "table entries")
        if tables.whole.shape != (shape := (objectives, size, 2**width)):
            raise InputError(f"links of shape {links.shape} need tables of shape {shape}, not {tables.whole.shape}")
        if links.min() < 0 or links.max() >= size or (links != np.rint(links)).any():
            raise InputError(f"links must be whole numbers from 0 to {size - 1}")
        self.links, self.tables = links.astype(np.int32), np.ascontiguousarray(tables.whole)
        self.divisor = tables.divisor * size
        self.extra_words = (objectives * size + 1) // 2
        self._index_uses()

    def _index_uses(self) -> None:
        """List, for each bit, the tables whose row it helps to choose, and its place in their row numbers."""
        count, width = self.objectives * self.size, self.links.shape[2]
        keys, use = np.unique(
            self.links.reshape(count, width).astype(np.int64) * count + np.arange(count)[:, None],
            return_inverse=True,
        )
        masks = np.bincount(use.ravel(), np.tile(2 ** np.arange(width), count))
        bits, tables = np.divmod(keys, count)
        self._uses = np.column_stack([tables, masks, tables // self.size]).astype(np.uint32).ravel()
        self._first_use = np.searchsorted(bits, np.arange(self.size + 1))
        self._first_entries = (np.arange(count) << width).astype(np.uint32)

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
        size, objectives = settings.size, settings.objectives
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

    def pricing(self) -> Pricing:
        return NkPricing(
            self.tables.ravel(),
            self._uses,
            self._first_use,
            self._first_entries,
            -np.eye(self.objectives, dtype=np.int64).ravel(),
            (0,) * self.objectives,
            word_count(self.size),
            self._first_entries.copy(),
        )


@record
class NkPricing(NamedTuple):
    """Genes are the bits and then the entry that each table has chosen, so a flip visits only its own uses."""

    tables: Array
    uses: Array  # triples of table, mask and objective
    first_use: Array
    first_entries: Array  # those of the solution of all zeros
    signs: Array  # for each objective, a vector with -1 in its place
    zero: Vector
    words: int
    draft: Array

    def evaluate(self, genes: Array) -> Vector:
        entries = self.entries(genes)
        copy_range(entries, 0, self.first_entries, 0, len(entries))
        for word in range(self.words):
            self.move_entries_for(genes[word], word, entries)
        return self.add_up(entries)

    def evaluate_near(self, genes: Array, near: Solution) -> Vector:
        entries, flips = self.entries(genes), 0
        copy_range(entries, 0, self.entries(near.genes), 0, len(entries))
        for word in range(self.words):
            self.move_entries_for(genes[word] ^ near.genes[word], word, entries)
            flips += count_ones(genes[word] ^ near.genes[word])
        return self.add_up(entries) if flips else near.cost

    def price(self, parent: Solution, move: Array) -> Vector:
        entries, change = self.entries(parent.genes), self.zero
        if len(move) == 1:
            return plus(parent.cost, self.flip_delta(entries, move[0]))
        copy_range(self.draft, 0, entries, 0, len(entries))
        if len(move) * len(self.uses) > 3 * len(self.first_use) * len(entries) // 2:  # over half the tables
            for index in range(len(move)):
                self.move_entries(self.draft, move[index])
            return self.add_up(self.draft)
        for index in range(len(move)):
            change = plus(change, self.flip_delta(self.draft, move[index]))
            if index + 1 < len(move):
                self.move_entries(self.draft, move[index])
        return plus(parent.cost, change)

    def make(self, genes: Array, move: Array) -> None:
        for index in range(len(move)):
            flip(genes, move[index])
            self.move_entries(self.entries(genes), move[index])

    def entries(self, genes: Array) -> Array:
        return array_at(address_of(genes) + 8 * self.words, len(self.draft), np.uint32)

    def flip_delta(self, entries: Array, bit: int) -> Vector:
        change = self.zero
        for use in range(self.first_use[bit], self.first_use[bit + 1]):
            table, mask, objective = load(self.uses, use, _UNSIGNED_TRIPLE)
            gain = self.tables[entries[table] ^ mask] - self.tables[entries[table]]
            change = plus(change, times(load(self.signs, objective, change), gain))
        return change

    def move_entries(self, entries: Array, bit: int) -> None:
        for use in range(self.first_use[bit], self.first_use[bit + 1]):
            table, mask, _ = load(self.uses, use, _UNSIGNED_TRIPLE)
            entries[table] ^= mask

    def move_entries_for(self, bits: np.uint64, word: int, entries: Array) -> None:
        while bits:
            self.move_entries(entries, 64 * word + lowest_one(bits))
            bits &= bits - ONE

    def add_up(self, entries: Array) -> Vector:
        cost, size = self.zero, len(self.first_use) - 1
        for objective in range(len(cost)):
            gain = 0
            for entry in entries[objective * size : (objective + 1) * size]:
                gain += self.tables[entry]
            cost = replaced(cost, objective, -gain)
        return plus(cost, 0.0)


_UNSIGNED_TRIPLE = (np.uint32(0),) * 3  # unsigned indices spare numba a test for negative ones
