"""Finding, cancelling, retrying and deleting experiments."""

import json
from typing import Any, NamedTuple

import sqlalchemy as sa

from mocolab.errors import AccessError, NotFoundError, require, unknown
from mocolab_db.database import Database
from mocolab_db.scheduling import enqueue, withdraw_unwanted
from mocolab_db.schema import (
    algorithm,
    entry,
    experiment,
    experiment_algorithm,
    experiment_instance,
    instance,
    result,
    run,
)  # fmt: skip


class Caller(NamedTuple):
    """Who is asking. Whoever can open the database itself is an admin."""

    name: str | None
    admin: bool


def find(connection: sa.Connection, name: str) -> sa.Row[Any]:
    """The experiment of that name, or the only one that differs from it just in case."""
    require(isinstance(name, str), "an experiment's name", "text", name)
    name = name.strip()
    if name.isprintable() and (
        row := connection.execute(sa.select(experiment).where(experiment.c.name == name)).first()
    ):
        return row
    names = list(connection.scalars(sa.select(experiment.c.name).order_by(experiment.c.id)))
    alike = [other for other in names if other.lower() == name.lower()]
    if len(alike) != 1:
        raise NotFoundError(unknown("experiment", name, names))
    return find(connection, alike[0])


def check_owner(stored: sa.Row[Any], caller: Caller, action: str) -> None:
    """Refuse anybody but the owner and admins."""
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
    return {
        "name": stored.name,
        "problems": [link.spec for link in problems],
        "algorithms": [a.spec if a.label == a.spec else {"spec": a.spec, "label": a.label} for a in algorithms],
        "budgets": json.loads(stored.budgets),
        "runs": stored.runs,
    } | {key: value for key in ("baseline", "reference") if (value := getattr(stored, key))}


def set_cancelled(database: Database, name: str, caller: Caller, cancelled: bool) -> None:
    """Cancel an experiment, or take it up again. Runs that another experiment wants go on."""
    database.require()
    with database.write("change") as connection:
        stored = find(connection, name)
        check_owner(stored, caller, "cancel" if cancelled else "retry")
        connection.execute(experiment.update().where(experiment.c.id == stored.id).values(cancelled=cancelled))
        if cancelled:
            withdraw_unwanted(connection)
        else:
            enqueue(connection, stored.id)


def delete(database: Database, name: str, caller: Caller) -> tuple[int, int]:
    """Delete an experiment. Returns how many finished results went with it, and how many others still use."""
    database.require()
    with database.write("change") as connection:
        stored = find(connection, name)
        check_owner(stored, caller, "delete")
        finished = sa.select(sa.func.count(result.c.finished_at))
        had = connection.execute(finished.join(entry).where(entry.c.experiment_id == stored.id)).scalar_one()
        connection.execute(experiment.delete().where(experiment.c.id == stored.id))
        unused = ~sa.exists().where(entry.c.result_id == result.c.id)
        removed = connection.execute(finished.where(unused)).scalar_one()
        connection.execute(result.delete().where(unused))
        connection.execute(run.delete().where(~sa.exists().where(result.c.run_id == run.c.id)))
        for table, user in (
            (instance, experiment_instance.c.instance_id),
            (algorithm, experiment_algorithm.c.algorithm_id),
        ):
            connection.execute(table.delete().where(~sa.exists().where(user == table.c.id)))
        withdraw_unwanted(connection)
    return removed, had - removed
