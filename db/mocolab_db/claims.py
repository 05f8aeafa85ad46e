"""Claims on runs: who holds a run, for how long, and who may store its results."""

import functools
import json
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from mocolab.result import Result
from mocolab_db.database import Database
from mocolab_db.packing import pack_rows, pack_solutions
from mocolab_db.scheduling import LET_GO, wanted
from mocolab_db.schema import (
    DONE,
    FAILED,
    PENDING,
    RUNNING,
    algorithm,
    archive,
    experiment,
    instance,
    result,
    run,
)  # fmt: skip

ATTEMPTS = 3


@dataclass(frozen=True)
class Claim:
    """The right to carry out a run, for as long as its lease is renewed."""

    run_id: int
    token: str
    worker: str
    instance_id: int
    instance_digest: str
    reference: list[float] | None
    algorithm: str
    revision: str
    parameters: dict[str, Any]
    seed: int
    budgets: list[int]


# Statements on the path of every run are built once: building one costs more than executing it.
_HELD = (run.c.id == sa.bindparam("run_id_")) & (run.c.token == sa.bindparam("token_"))
_BUDGETS = wanted().where(result.c.run_id == sa.bindparam("run_id_"))
_FACTS = (
    sa.select(
        instance.c.digest,
        instance.c.reference,
        algorithm.c.name,
        algorithm.c.revision,
        algorithm.c.parameters,
    )
    .select_from(run.join(instance).join(algorithm))
    .where(_HELD)
)
_UPDATE_HELD = run.update().where(_HELD)
_FINISH = (
    result.update()
    .where(
        result.c.run_id == sa.bindparam("run_id_"),
        result.c.budget == sa.bindparam("budget_"),
        result.c.finished_at.is_(None),
    )
    .returning(result.c.id)
)
_STORE = archive.insert()


@functools.lru_cache(maxsize=16)
def _take(database: Database, lease: float, name: str | None) -> sa.Update:
    pending = sa.select(run.c.id).where(run.c.state == PENDING).correlate(None)
    if name is not None:
        pending = pending.where(wanted(experiment.c.name == name).where(result.c.run_id == run.c.id).exists())
    first = pending.order_by(run.c.turn, run.c.id).limit(1).with_for_update(skip_locked=True).scalar_subquery()
    taken = (
        run.update()
        .where(run.c.id == first)
        .values(state=RUNNING, attempts=run.c.attempts + 1, lease_until=database.now + lease)
    )
    return taken.returning(run.c.id, run.c.instance_id, run.c.seed)


def claim(database: Database, worker_name: str, lease: float, experiment_name: str | None = None) -> Claim | None:
    """Take the pending run whose turn it is, in one experiment or in any."""
    token = secrets.token_hex(12)
    with database.write("hold") as connection:
        taken = connection.execute(
            _take(database, lease, experiment_name), {"token": token, "worker": worker_name}
        ).first()
        if taken is None:
            return None
        keys = {"run_id_": taken.id, "token_": token}
        digest, reference, name, revision, parameters = connection.execute(_FACTS, keys).one()
        budgets = sorted(connection.scalars(_BUDGETS, keys))
    reference, parameters = json.loads(reference or "null"), json.loads(parameters)
    return Claim(
        taken.id,
        token,
        worker_name,
        taken.instance_id,
        digest,
        reference,
        name,
        revision,
        parameters,
        taken.seed,
        budgets,
    )


def _keys(held: Claim) -> dict[str, Any]:
    return {"run_id_": held.run_id, "token_": held.token}


def is_held(database: Database, held: Claim) -> bool:
    """False once the run is given to another worker, or nobody wants the budget that it is heading for."""
    with database.read() as connection:
        budgets = set(connection.scalars(_BUDGETS, _keys(held)))
        mine = connection.scalar(sa.select(run.c.id).where(_HELD), _keys(held)) is not None
    return mine and max(held.budgets, default=0) <= max(budgets, default=0)


def renew(database: Database, held: Claim, lease: float) -> bool:
    """Extend the lease, if the run is still held."""
    with database.write() as connection:
        return bool(connection.execute(_UPDATE_HELD.values(lease_until=database.now + lease), _keys(held)).rowcount)


def finish(database: Database, held: Claim, results: Sequence[Result], encoding: str, versions: str) -> None:
    """Store a run's results, all or none. None are stored unless the run is still held."""
    rows = []
    for found in results:
        assert found.score
        summary = {"budget_": found.budget, "evaluations": found.evaluations, "seconds": found.seconds}
        summary |= {
            "hypervolume": found.score.hypervolume,
            "exact": found.score.exact,
            "archive_size": len(found.objectives),
        }
        packed = {"objectives": pack_rows(found.objectives), "trace": pack_rows(found.score.trace)}
        rows.append((summary, {**packed, "solutions": pack_solutions(found.solutions, encoding)}))
    origin = {
        "run_id_": held.run_id,
        "worker": held.worker,
        "versions": versions,
        "finished_at": datetime.now(UTC),
    }
    with database.write("hold") as connection:
        # Somebody may have asked for another budget meanwhile.
        state = PENDING if set(connection.scalars(_BUDGETS, _keys(held))) - set(held.budgets) else DONE
        if connection.execute(
            _UPDATE_HELD, {"state": state, "attempts": 0, "error": None, **LET_GO, **_keys(held)}
        ).rowcount:
            for summary, content in rows:
                if (result_id := connection.scalar(_FINISH, summary | origin)) is not None:
                    connection.execute(_STORE, {"result_id": result_id, **content})


def _give_up(connection: sa.Connection, which: Any, error: Any, parameters: dict[str, Any] | None = None) -> int:
    """End attempts as failed. Their runs are tried again, up to ATTEMPTS times in all."""
    state = sa.case((run.c.attempts >= ATTEMPTS, FAILED), else_=PENDING)
    return connection.execute(run.update().where(which).values(state=state, error=error, **LET_GO), parameters).rowcount


def fail(database: Database, held: Claim, error: str) -> None:
    """Note that an attempt raised an error."""
    with database.write("hold") as connection:
        _give_up(connection, _HELD, error.replace("\0", "").encode(errors="replace").decode(), _keys(held))


def fail_worker(database: Database, worker_name: str, error: str) -> bool:
    """Note that a worker crashed. Returns whether it held a run."""
    with database.write("hold") as connection:
        return bool(_give_up(connection, (run.c.state == RUNNING) & (run.c.worker == worker_name), error))


def release(database: Database, worker_names: Sequence[str]) -> None:
    """Hand back what stopped workers held, without counting the attempt."""
    with database.write("hold") as connection:
        held = run.update().where(run.c.state == RUNNING, run.c.worker.in_(worker_names))
        connection.execute(held.values(state=PENDING, attempts=run.c.attempts - 1, **LET_GO))


def sweep(database: Database) -> None:
    """End the attempts whose leases have lapsed."""
    lapsed = sa.select(run.c.id).where(run.c.state == RUNNING, run.c.lease_until < database.now).correlate(None)
    with database.write("hold") as connection:
        _give_up(
            connection,
            run.c.id.in_(lapsed.with_for_update(skip_locked=True)),
            "worker " + run.c.worker + " stopped answering",
        )


def holders(database: Database) -> list[str]:
    """The workers that hold runs."""
    with database.read() as connection:
        return list(connection.scalars(sa.select(run.c.worker).where(run.c.state == RUNNING).distinct()))
