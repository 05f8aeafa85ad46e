"""Finding and cancelling experiments, and who may change them."""

import json
from typing import Any, NamedTuple

import sqlalchemy as sa

from mocolab.errors import AccessError, NotFoundError, UnavailableError, require, unknown
from mocolab.experiments.budgets import budget_of, in_order
from mocolab_db.database import Database
from mocolab_db.schema import (
    DELETING,
    LIVE,
    experiment,
    experiment_algorithm,
    experiment_instance,
)

STAGE_SECONDS = 10  # of silence, after which a change counts as abandoned


class Caller(NamedTuple):
    """Who is asking. Whoever can open the database itself is an admin."""

    name: str | None
    admin: bool


def find(connection: sa.Connection, name: str) -> sa.Row[Any]:
    """The experiment of that name, or the only one that differs from it just in case."""
    require(isinstance(name, str), "an experiment's name", "text", name)
    name = name.strip()
    if name.isprintable() and (
        row := connection.execute(sa.select(experiment).where(experiment.c.name == name, LIVE)).first()
    ):
        return row
    names = list(connection.scalars(sa.select(experiment.c.name).where(LIVE).order_by(experiment.c.id)))
    alike = [other for other in names if other.lower() == name.lower()]
    if len(alike) != 1:
        raise NotFoundError(unknown("experiment", name, names))
    return find(connection, alike[0])


def check_owner(stored: sa.Row[Any], caller: Caller, action: str) -> None:
    """Refuse anybody but the owner and admins."""
    if stored.stage == DELETING:
        raise UnavailableError(f"{stored.name!r} is being deleted; try again in a moment")
    if not caller.admin and stored.owner != caller.name:
        raise AccessError(f"{stored.name!r} belongs to {stored.owner}; only its owner or an admin may {action} it")


def definition(database: Database, name: str) -> dict[str, Any]:
    """The keys of the experiment file that repeats an experiment. Imported results are not part of it."""
    with database.read() as connection:
        stored = find(connection, name)
        problems, algorithms = (
            connection.execute(
                sa.select(axis).where(axis.c.experiment_id == stored.id, axis.c.in_grid).order_by(axis.c.position)
            ).all()
            for axis in (experiment_instance, experiment_algorithm)
        )
    optional = {
        "baseline": stored.baseline,
        "reference": stored.reference,
        "plugins": json.loads(stored.plugins or "[]"),
    }
    optional["first_seed"] = stored.first_seed != 1 and stored.first_seed
    return {
        "name": stored.name,
        "problems": [link.spec for link in problems],
        "algorithms": [a.spec if a.label == a.spec else {"spec": a.spec, "label": a.label} for a in algorithms],
        "budgets": sorted(map(budget_of, json.loads(stored.budgets)), key=in_order),
        "runs": stored.runs,
    } | {key: value for key, value in optional.items() if value}


def cancel(database: Database, name: str, caller: Caller) -> None:
    """Take an experiment out of the queue. Workers notice, and stop the runs that no other experiment wants."""
    database.require()
    with database.write("change") as connection:
        stored = find(connection, name)
        check_owner(stored, caller, "cancel")
        connection.execute(experiment.update().where(experiment.c.id == stored.id).values(cancelled=True))


def begin_stage(database: Database, connection: sa.Connection, experiment_id: int, stage: str, **values: Any) -> None:
    """Change an experiment in a way that many rows have yet to follow."""
    values |= {"stage": stage, "stage_until": database.now + STAGE_SECONDS, "version": experiment.c.version + 1}
    connection.execute(experiment.update().where(experiment.c.id == experiment_id).values(values))


def stage_goes_on(database: Database, connection: sa.Connection, stored: sa.Row[Any], ends: bool = False) -> bool:
    """Whether an experiment is as it was read, so that the work on its rows is still the right one."""
    same = experiment.c.id == stored.id, experiment.c.version == stored.version, experiment.c.stage == stored.stage
    values = {"stage": None, "stage_until": None} if ends else {"stage_until": database.now + STAGE_SECONDS}
    return bool(connection.execute(experiment.update().where(*same).values(values)).rowcount)
