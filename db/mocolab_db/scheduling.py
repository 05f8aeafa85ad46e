"""Which runs are pending, and in what order. The database is the truth about that, not the queue."""

from typing import Any

import sqlalchemy as sa

from mocolab_db.database import Database
from mocolab_db.schema import (
    CANCELLED,
    PENDING,
    RUNNING,
    entries,
    entry,
    experiment,
    result,
    run,
)  # fmt: skip

LET_GO = {"token": None, "lease_until": None}


def wanted(*conditions: Any) -> sa.Select[Any]:
    """Unfinished results that an experiment is waiting for."""
    waiting = sa.exists().where(
        entry.c.result_id == result.c.id,
        entry.c.experiment_id == experiment.c.id,
        ~experiment.c.cancelled,
        *conditions,
    )
    return sa.select(result.c.budget).where(result.c.finished_at.is_(None), waiting)


def pending_count(database: Database, most: int) -> int:
    """How many runs are pending, counting no further than `most`."""
    with database.read() as connection:
        return len(connection.execute(sa.select(run.c.id).where(run.c.state == PENDING).limit(most)).all())


def enqueue(connection: sa.Connection, experiment_id: int) -> None:
    """Make an experiment's unfinished runs pending, failed ones included.

    Their turns count up from the turn that is next, so experiments alternate however long each is.
    """
    unfinished = (
        entry.c.experiment_id == experiment_id,
        result.c.finished_at.is_(None),
        run.c.state != RUNNING,
    )
    rows = connection.execute(
        sa.select(run.c.id, run.c.state, run.c.turn, run.c.seed)
        .select_from(entries)
        .where(*unfinished)
        .distinct()
        .order_by(run.c.seed, run.c.id)
    )
    first = connection.scalar(sa.select(sa.func.min(run.c.turn)).where(run.c.state == PENDING)) or 0
    turns = [
        {"run_id_": row.id, "turn": turn}
        for turn, row in enumerate(rows.all(), first)
        if row.state != PENDING or turn < row.turn
    ]
    if turns:
        again = run.update().where(run.c.id == sa.bindparam("run_id_")).values(state=PENDING, attempts=0, error=None)
        connection.execute(again, turns)


def withdraw_unwanted(connection: sa.Connection) -> None:
    """Cancel the runs that no experiment is waiting for. Their workers notice, and stop."""
    unwanted = run.c.state.in_([PENDING, RUNNING]), ~wanted().where(result.c.run_id == run.c.id).exists()
    connection.execute(run.update().where(*unwanted).values(state=CANCELLED, **LET_GO))
