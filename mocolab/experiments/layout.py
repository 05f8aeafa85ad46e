"""The results of a grid, the runs that yield them, and the shards that those fall into."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from mocolab.experiments.budgets import resolved_keys


class Place(NamedTuple):
    """One result. Those that differ only in their budget come from one run."""

    instance: Any
    algorithm: Any
    seed: int
    horizon: int  # the budget if it is a time or the algorithm plans by it, and otherwise 0
    budget: int


def results_of(
    instances: Sequence[Any], algorithms: Sequence[Any], budgets: Sequence[int], seeds: range, shard: str | None
) -> Iterator[Place]:
    """Seed by seed, so that an unfinished experiment has about as many runs in every cell.

    Runs are dealt to the shards in turn, cell after cell, so each shard gets its share of every algorithm and budget.
    Cells are dealt in the order of their hashes, which no order of flags can change.
    """
    cells = [
        (i, a, budget if a.uses_budget or budget < 0 else 0, budget)
        for a, i in itertools.product(algorithms, instances)
        for budget in resolved_keys(budgets, i.positions)
    ]
    part, parts = map(int, (shard or "1/1").split("/"))
    keys = [(horizon, a.digest, i.digest) for i, a, horizon, _ in cells] if parts > 1 else []
    dealt = {key: number * len(seeds) for number, key in enumerate(sorted(set(keys)))}
    for turn, seed in enumerate(seeds):
        for number, (i, a, horizon, budget) in enumerate(cells):
            if not keys or (dealt[keys[number]] + turn) % parts == part - 1:
                yield Place(i, a, seed, horizon, budget)
