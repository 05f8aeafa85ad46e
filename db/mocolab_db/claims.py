"""Claims on runs: who holds a run, for how long, and who may store its results.

Rows are locked in one order, so that workers never deadlock: run, entries, lane, experiment, account.
"""

import functools
import json
import secrets
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from threading import Lock
from typing import Any, NamedTuple

import sqlalchemy as sa

from mocolab.result import Result, Score
from mocolab_db import scheduling
from mocolab_db.database import Database
from mocolab_db.packing import pack_rows, pack_solutions
from mocolab_db.scheduling import Payer
from mocolab_db.schema import (
    DONE,
    FAILED,
    PENDING,
    RUNNING,
    account,
    algorithm,
    archive,
    entry,
    experiment,
    instance,
    result,
    run,
)

ATTEMPTS = 3
_LET_GO = {"token": None, "lease_until": None}
_LEASED = run.c.lease_until.is_not(None)  # the running runs, by their index


class Crew(NamedTuple):
    """The queue worker that a process belongs to, and the code that it has."""

    name: str
    codes: Collection[str]


@dataclass
class Meter:
    """The time that an attempt has taken in this process, and how much of it has been charged."""

    payer: Payer
    began: float = field(default_factory=lambda: time.monotonic())
    processor_charged: float = field(default_factory=lambda: time.process_time())
    charged: float = 0  # beyond the advance
    lock: Lock = field(default_factory=Lock)

    def processor(self) -> float:
        """The processor time that is yet to be charged."""
        return time.process_time() - self.processor_charged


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
    budgets: list[int]  # as they are stored; a time is alone in its run
    meter: Meter | None  # on somebody's own machine, nobody is charged

    @property
    def row(self) -> sa.ColumnElement[bool]:
        return (run.c.id == self.run_id) & (run.c.token == self.token)

    @property
    def keys(self) -> dict[str, Any]:
        return {"run_id_": self.run_id, "token_": self.token}


# Statements on the path of every run are built once: building one costs more than executing it.
_HELD = (run.c.id == sa.bindparam("run_id_")) & (run.c.token == sa.bindparam("token_"))
_WAITER = sa.select(entry.c.result_id).join(experiment).where(entry.c.result_id == result.c.id, ~experiment.c.cancelled)
# The unfinished budgets of a run that an experiment is waiting for.
_BUDGETS = sa.select(result.c.budget).where(
    result.c.run_id == sa.bindparam("run_id_"),
    result.c.finished_at.is_(None),
    _WAITER.limit(sa.literal_column("1")).scalar_subquery().is_not(None),
)
_WHOSE_BUDGETS = _BUDGETS.add_columns(
    sa.select(entry.c.result_id)
    .where(entry.c.result_id == result.c.id, entry.c.experiment_id == sa.bindparam("experiment_"))
    .scalar_subquery()
)
_FACTS = (
    sa.select(instance.c.digest, instance.c.reference, algorithm.c.name, algorithm.c.revision, algorithm.c.parameters)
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
_DEQUEUE = entry.update().where(entry.c.result_id == sa.bindparam("result_id_")).values(lane_id=None)


@functools.lru_cache(maxsize=16)
def _take(database: Database, lease: float) -> sa.Update:
    pending = scheduling.PENDING_RUNS.where(entry.c.lane_id == sa.bindparam("lane_")).correlate(None)
    first = pending.with_for_update(skip_locked=True, of=run).scalar_subquery()
    values = {"attempts": run.c.attempts + 1, "lease_until": database.now + lease, "started": database.now}
    taken = run.update().where(run.c.id == first).values(state=RUNNING, lane_id=sa.bindparam("lane_"), **values)
    return taken.returning(run.c.id, run.c.instance_id, run.c.seed)


def claim(
    database: Database, worker_name: str, lease: float, experiment_name: str | None = None, crew: Crew | None = None
) -> Claim | None:
    """Take the pending run whose turn it is, in one experiment or in any."""
    holder = {"token": secrets.token_hex(12), "worker": worker_name, "crew": crew and crew.name}
    with database.write("hold") as connection:
        for lane in scheduling.in_turn(scheduling.lanes(connection, experiment_name), crew.codes if crew else None):
            if taken := connection.execute(_take(database, lease), holder | {"lane_": lane.id}).first():
                break
        else:
            return None
        keys = {"run_id_": taken.id, "token_": holder["token"]}
        facts = connection.execute(_FACTS, keys).one()
        # Another experiment's smaller budgets come free. Its larger ones would be on this one's time.
        wanted = connection.execute(_WHOSE_BUDGETS, keys | {"experiment_": lane.experiment_id}).all()
        horizon = max((budget for budget, is_mine in wanted if is_mine), default=0)
        budgets = sorted(budget for budget, _ in wanted if budget <= horizon)
        payer = scheduling.start(connection, lane) if crew else None
    return Claim(
        run_id=taken.id,
        token=str(holder["token"]),
        worker=worker_name,
        instance_id=taken.instance_id,
        instance_digest=facts.digest,
        reference=json.loads(facts.reference or "null"),
        algorithm=facts.name,
        revision=facts.revision,
        parameters=json.loads(facts.parameters),
        seed=taken.seed,
        budgets=budgets,
        meter=Meter(payer) if payer else None,
    )


@contextmanager
def _charging(database: Database, held: Claim, outcome: str) -> Iterator[sa.Connection]:
    """A transaction that ends by charging the attempt's time so far. `outcome` is RUNNING, DONE or FAILED."""
    if not (meter := held.meter):
        with database.write("hold") as connection:
            yield connection
        return
    with meter.lock:
        elapsed, processor = time.monotonic() - meter.began, meter.processor()
        due = elapsed - meter.payer.advance - meter.charged
        due = max(due, 0) if outcome == RUNNING else due
        with database.write("hold") as connection:
            yield connection
            scheduling.charge(connection, meter.payer, due, processor, elapsed if outcome == DONE else None)
        meter.charged, meter.processor_charged = meter.charged + due, meter.processor_charged + processor


def is_held(database: Database, held: Claim) -> bool:
    """False once the run is given to another worker, nobody wants the budget that it is heading for, or its owner's
    time is used up."""
    with database.read() as connection:
        budgets = set(connection.scalars(_BUDGETS, held.keys))
        mine = connection.scalar(sa.select(run.c.id).where(_HELD), held.keys) is not None
        if held.meter:
            left = sa.select(account.c.most_seconds - account.c.seconds).where(
                account.c.owner == held.meter.payer.owner
            )
            mine = mine and ((seconds := connection.scalar(left)) is None or seconds > held.meter.processor())
    return mine and max(map(abs, held.budgets), default=0) <= max(map(abs, budgets), default=0)


def renew(database: Database, held: Claim, lease: float) -> bool:
    """Extend the lease, if the run is still held."""
    with _charging(database, held, RUNNING) as connection:
        return bool(connection.execute(_UPDATE_HELD.values(lease_until=database.now + lease), held.keys).rowcount)


def finish(
    database: Database, held: Claim, results: Sequence[Result], encoding: str, versions: str, processor: str = ""
) -> None:
    """Store a run's results, all or none. None are stored unless the run is still held."""
    rows = []
    for found in results:
        # Without a reference point only one thing is sure: that nothing has no volume.
        score = found.score or Score(None if len(found.objectives) else 0.0, True, [])  # type: ignore[arg-type]
        trace = [(*step, seconds) for step, seconds in zip(score.trace, found.trace_seconds, strict=True)]
        summary = {
            "budget_": found.budget or held.budgets[0],
            "evaluations": found.evaluations,
            "seconds": found.seconds,
            "planned": found.planned,
        }
        summary |= {
            "hypervolume": score.hypervolume,
            "exact": score.exact,
            "archive_size": len(found.objectives),
        }
        packed = {"objectives": pack_rows(found.objectives), "trace": pack_rows(trace)}
        rows.append((summary, {**packed, "solutions": pack_solutions(found.solutions, encoding)}))
    origin = {
        "run_id_": held.run_id,
        "worker": held.worker,
        "versions": versions,
        "processor": processor,
        "finished_at": datetime.now(UTC),
    }
    with _charging(database, held, DONE) as connection:
        # Somebody may have asked for another budget meanwhile.
        state = PENDING if set(connection.scalars(_BUDGETS, held.keys)) - set(held.budgets) else DONE
        if connection.execute(
            _UPDATE_HELD, {"state": state, "attempts": 0, "error": None, **_LET_GO, **held.keys}
        ).rowcount:
            for summary, content in rows:
                if (result_id := connection.scalar(_FINISH, summary | origin)) is not None:
                    connection.execute(_STORE, {"result_id": result_id, **content})
                    connection.execute(_DEQUEUE, {"result_id_": result_id})


def _give_up(connection: sa.Connection, which: Any, error: Any, attempts: int = ATTEMPTS) -> bool:
    """End attempts as failed. Their runs are tried again, up to `attempts` times in all."""
    state = sa.case((run.c.attempts >= attempts, FAILED), else_=PENDING)
    ended = run.update().where(which).values(state=state, error=error, **_LET_GO).returning(run.c.id, run.c.state)
    rows = connection.execute(ended).all()
    for run_id in (row.id for row in rows if row.state == FAILED):
        for result_id in connection.scalars(sa.select(result.c.id).where(result.c.run_id == run_id)).all():
            connection.execute(_DEQUEUE, {"result_id_": result_id})
    return bool(rows)


def fail(database: Database, held: Claim, error: str) -> None:
    """Note that an attempt raised an error."""
    with _charging(database, held, FAILED) as connection:
        _give_up(connection, held.row, error.replace("\0", "").encode(errors="replace").decode())


def fail_worker(database: Database, worker_name: str, error: str, for_good: bool = False) -> bool:
    """Note that a worker crashed or was killed. Returns whether it held a run."""
    with database.write("hold") as connection:
        return _give_up(connection, _LEASED & (run.c.worker == worker_name), error, 1 if for_good else ATTEMPTS)


def _hand_back(connection: sa.Connection, which: Any) -> None:
    connection.execute(run.update().where(which).values(state=PENDING, attempts=run.c.attempts - 1, **_LET_GO))


def give_back(database: Database, held: Claim) -> None:
    """Hand back a run that was stopped, without counting the attempt."""
    with _charging(database, held, FAILED) as connection:
        _hand_back(connection, held.row)


def release(database: Database, worker_names: Sequence[str]) -> None:
    """Likewise, all that stopped workers held."""
    with database.write("hold") as connection:
        _hand_back(connection, _LEASED & run.c.worker.in_(worker_names))


def sweep(database: Database) -> None:
    """End the attempts whose leases have lapsed."""
    lapsed = sa.select(run.c.id).where(_LEASED, run.c.lease_until < database.now).with_for_update(skip_locked=True)
    with database.write("hold") as connection:
        if found := list(connection.scalars(lapsed)):
            _give_up(connection, run.c.id.in_(found), "worker " + run.c.worker + " stopped answering")
        scheduling.close_empty_lanes(connection)


def holders(database: Database) -> set[str]:
    """The workers that hold runs."""
    with database.read() as connection:
        return set(connection.scalars(sa.select(run.c.worker).where(_LEASED)))
