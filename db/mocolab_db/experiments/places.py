"""The rows of runs and results. A result is known by its instance, algorithm, seed and budget, whichever run has it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa

from mocolab_db.connection import bulk
from mocolab_db.queue.claims import further_horizon
from mocolab_db.schema import RUNNING, result, run

RunKey = tuple[int, int, int, int]  # instance, algorithm, seed and horizon
_KEY = ("instance_id", "algorithm_id", "seed", "horizon")


class Stored(NamedTuple):
    """A result's row, with that of its run."""

    id: int
    is_finished: bool
    run: Any


def ensure_results(
    connection: sa.Connection, keys: Sequence[RunKey], rows: Sequence[dict[str, Any]], state: str
) -> list[Stored]:
    """The result for each key and its row's budget. Needs the grid's lock.

    Rows that are missing are added, to runs that are made in this `state` if need be. None joins a run that is under
    way, which may have passed its budget.
    """
    results = _results(connection, runs := _runs(connection, keys))
    wanted = [(*key[:3], row["budget"]) for key, row in zip(keys, rows, strict=True)]
    if missing := [(key, row) for key, row, one in zip(keys, rows, wanted, strict=True) if one not in results]:
        further = further_horizon()
        missing = [
            ((*key[:3], further) if key in runs and runs[key].state == RUNNING else key, row) for key, row in missing
        ]
        new = dict.fromkeys(key for key, _ in missing if key not in runs)
        bulk.insert(connection, run, [dict(zip(_KEY, key, strict=True), state=state, attempts=0) for key in new])
        runs = _runs(connection, keys) if new else runs
        bulk.insert(connection, result, [row | {"run_id": runs[key].id} for key, row in missing])
        results = _results(connection, runs)
    return [results[one] for one in wanted]


def _runs(connection: sa.Connection, keys: Sequence[RunKey]) -> dict[Any, Any]:
    instances, algorithms, seeds, _ = map(set, zip(*keys, strict=True))
    query = sa.select(*run.c[_KEY], run.c.id, run.c.state, run.c.attempts).where(
        bulk.among(connection, run.c.instance_id, instances),
        bulk.among(connection, run.c.algorithm_id, algorithms),
        run.c.seed.between(min(seeds), max(seeds)),
    )
    wanted = {key[:3] for key in keys}
    return {row[:4]: row for row in connection.execute(query) if row[:3] in wanted}


def _results(connection: sa.Connection, runs: dict[Any, Any]) -> dict[Any, Stored]:
    by_id = {row.id: row for row in runs.values()}
    query = sa.select(result.c.run_id, result.c.budget, result.c.id, result.c.finished_at.is_not(None))
    found = connection.execute(query.where(bulk.among(connection, result.c.run_id, by_id)))
    return {(*by_id[key][:3], budget): Stored(id_, done, by_id[key]) for key, budget, id_, done in found}
