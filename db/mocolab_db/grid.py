"""Storing an experiment: its axes, and a row for every result that it wants."""

import itertools
import json
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from mocolab.errors import InputError
from mocolab.experiments.definition import check_grid
from mocolab.experiments.plan import Plan, PlannedAlgorithm, PlannedInstance
from mocolab.specs.labels import match_baseline
from mocolab_db import schema
from mocolab_db.database import Database
from mocolab_db.experiments import Caller, check_owner
from mocolab_db.packing import pack_source
from mocolab_db.scheduling import enqueue, withdraw_unwanted
from mocolab_db.schema import entry, experiment, experiment_algorithm, experiment_instance, result, run
from mocolab_db.studies import algorithm_info


def store(database: Database, plan: Plan, caller: Caller) -> None:
    """Store an experiment, or extend the one of that name to the grid that spans both."""
    with database.write("change") as connection:
        stored = open_experiment(connection, plan.name, caller)
        for instance in plan.instances:
            add_instance(connection, stored.id, instance)
        for algorithm in plan.algorithms:
            add_algorithm(connection, stored.id, algorithm)
        budgets, runs = sorted({*json.loads(stored.budgets), *plan.budgets}), max(stored.runs, plan.runs)
        instances = [link.instance_id for link in _links(connection, experiment_instance, stored.id) if link.in_grid]
        links = _links(connection, experiment_algorithm, stored.id)
        baseline = _baseline(plan.baseline, stored.baseline, links)
        check_grid(len(instances), len(links), len(budgets), runs)
        values = {"budgets": json.dumps(budgets), "runs": runs, "baseline": baseline, "cancelled": False}
        values["reference"] = plan.reference or stored.reference
        connection.execute(experiment.update().where(experiment.c.id == stored.id).values(values))
        algorithms = {link.algorithm_id: link.uses_budget for link in links if link.in_grid}
        # Seed by seed, so that an unfinished experiment has about as many runs in every cell.
        cells = itertools.product(range(1, runs + 1), algorithms, instances, budgets)
        wanted = [((i, a, seed, budget if algorithms[a] else 0), budget) for seed, a, i, budget in cells]
        results = add_results(connection, stored.id, wanted)
        _drop_outdated(connection, stored.id, set(results))
        enqueue(connection, stored.id)


def _baseline(given: str | None, stored: str | None, links: Sequence[sa.Row[Any]]) -> str | None:
    """The label of the baseline. If its plug-in was edited and has no successor yet, it is the old revision's."""
    if given:
        return match_baseline(given, [algorithm_info(link, link.label) for link in links])
    labels = [link.label for link in links]
    retired = [link.label for link in links if link.label == f"{stored}@{link.revision[:10]}"]
    return stored if stored in labels else next(reversed(retired), None)


def open_experiment(connection: sa.Connection, name: str, caller: Caller) -> sa.Row[Any]:
    """The experiment of that name, made empty if it is new."""
    query = sa.select(experiment).where(experiment.c.name == name)
    if stored := connection.execute(query).first():
        check_owner(stored, caller, "extend")
        return stored
    values = {
        "owner": caller.name,
        "runs": 0,
        "budgets": "[]",
        "cancelled": False,
        "created_at": datetime.now(UTC),
    }
    connection.execute(experiment.insert().values(name=name, **values))
    return connection.execute(query).one()


def add_instance(connection: sa.Connection, experiment_id: int, planned: PlannedInstance, in_grid: bool = True) -> int:
    """Put an instance on an experiment's axis. Other content under a label that is taken gets a suffix."""
    facts = {key: getattr(planned, key) for key in ("family", "size", "objectives", "maximise")}
    identity = _identify(connection, schema.instance, planned.digest, **facts, source=pack_source(planned.source))
    links, label = _links(connection, experiment_instance, experiment_id), planned.label
    generated = isinstance(planned.source, str)
    namesake = next((link for link in links if link.label == label and link.instance_id != identity), None)
    if namesake and generated:  # its plug-in was edited, and can no longer make the old one
        _update(connection, experiment_instance, namesake, label=f"{label}@{namesake.digest[:8]}", in_grid=False)
    elif namesake:
        label = f"{label}@{planned.digest[:8]}"
    if known := next((link for link in links if link.instance_id == identity), None):
        label = label if namesake and generated else known.label
        _update(connection, experiment_instance, known, label=label, in_grid=in_grid or known.in_grid)
        return identity
    values = {"label": label, "spec": planned.label, "position": len(links), "in_grid": in_grid}
    connection.execute(experiment_instance.insert().values(experiment_id=experiment_id, instance_id=identity, **values))
    return identity


def add_algorithm(connection: sa.Connection, experiment_id: int, planned: PlannedAlgorithm) -> int:
    """Put an algorithm on an experiment's axis. An earlier revision keeps its results, as `label@revision`."""
    facts = {key: getattr(planned, key) for key in ("name", "revision", "parameters", "uses_budget")}
    identity = _identify(connection, schema.algorithm, planned.digest, **facts)
    links = _links(connection, experiment_algorithm, experiment_id)
    imported = planned.revision == schema.IMPORTED
    for link in links:
        outdated = link.name == planned.name and link.revision != planned.revision
        if outdated and link.in_grid and not imported:
            _update(
                connection,
                experiment_algorithm,
                link,
                label=f"{link.label}@{link.revision[:10]}",
                in_grid=False,
            )
        elif link.label == planned.label and link.algorithm_id != identity:
            meaning = "imported results" if link.revision == schema.IMPORTED else link.spec
            raise InputError(f"this experiment already has {planned.label!r}, for {meaning}; choose another label")
    values = {"label": planned.label, "spec": planned.spec, "in_grid": not imported}
    if known := next((link for link in links if link.algorithm_id == identity), None):
        _update(connection, experiment_algorithm, known, **values)
    else:
        keys = {"experiment_id": experiment_id, "algorithm_id": identity, "position": len(links)}
        connection.execute(experiment_algorithm.insert().values(keys | values))
    return identity


def add_results(
    connection: sa.Connection, experiment_id: int, wanted: Sequence[tuple[tuple[int, ...], int]]
) -> list[int]:
    """Make an experiment want results, each given by its run's key and its budget. Returns their ids."""
    on_axes = [
        run.c.instance_id.in_({key[0] for key, _ in wanted}),
        run.c.algorithm_id.in_({key[1] for key, _ in wanted}),
    ]
    run_key = [run.c.instance_id, run.c.algorithm_id, run.c.seed, run.c.horizon]
    idle = {"state": schema.CANCELLED, "turn": 0, "attempts": 0}  # until it is enqueued
    runs = _ensure(connection, sa.select(run.c.id, *run_key).where(*on_axes), [key for key, _ in wanted], idle)
    known_results = sa.select(result.c.id, result.c.run_id, result.c.budget).join(run).where(*on_axes)
    results = _ensure(
        connection,
        known_results,
        [(run_id, budget) for run_id, (_, budget) in zip(runs, wanted, strict=True)],
        {},
    )
    entered = set(connection.scalars(sa.select(entry.c.result_id).where(entry.c.experiment_id == experiment_id)))
    if missing := [{"experiment_id": experiment_id, "result_id": r} for r in results if r not in entered]:
        _insert(connection, entry, missing)
    return results


def _drop_outdated(connection: sa.Connection, experiment_id: int, grid: set[int]) -> None:
    """Stop wanting unfinished results outside the grid: no worker has the code for them any more."""
    mine = entry.c.experiment_id == experiment_id
    unfinished = connection.scalars(sa.select(result.c.id).join(entry).where(mine, result.c.finished_at.is_(None)))
    if outdated := [{"outdated": identity} for identity in unfinished if identity not in grid]:
        connection.execute(entry.delete().where(mine, entry.c.result_id == sa.bindparam("outdated")), outdated)
        withdraw_unwanted(connection)


def _ensure(
    connection: sa.Connection, query: sa.Select[Any], keys: list[tuple[int, ...]], rest: dict[str, Any]
) -> list[int]:
    """The id for each key, where `query` gives ids and keys of a table. Rows that are missing are added."""
    known = {tuple(row[1:]): row[0] for row in connection.execute(query)}
    columns: list[Any] = list(query.selected_columns)[1:]
    names = [column.name for column in columns]
    if missing := [dict(zip(names, key, strict=True), **rest) for key in dict.fromkeys(keys) if key not in known]:
        _insert(connection, columns[0].table, missing)
        known = {tuple(row[1:]): row[0] for row in connection.execute(query)}
    return [known[key] for key in keys]


def _insert(connection: sa.Connection, table: sa.Table, rows: list[dict[str, Any]]) -> None:
    """PostgreSQL gets an array per column, which is many times as fast as a statement per row."""
    if connection.dialect.name == "sqlite":
        connection.execute(table.insert(), rows)
        return
    arrays = (sa.literal([row[name] for row in rows], sa.ARRAY(table.c[name].type)) for name in rows[0])
    connection.execute(table.insert().from_select(list(rows[0]), sa.select(*map(sa.func.unnest, arrays))))


def _identify(connection: sa.Connection, table: sa.Table, digest: str, **facts: Any) -> int:
    identity: int | None = connection.scalar(sa.select(table.c.id).where(table.c.digest == digest))
    return (
        identity or connection.execute(table.insert().values(digest=digest, **facts).returning(table.c.id)).scalar_one()
    )


def _links(connection: sa.Connection, axis: sa.Table, experiment_id: int) -> Sequence[sa.Row[Any]]:
    a = schema.algorithm.c
    facts = (
        [schema.instance.c.digest] if axis is experiment_instance else [a.name, a.revision, a.parameters, a.uses_budget]
    )
    query = sa.select(axis, *facts).join_from(axis, facts[0].table).where(axis.c.experiment_id == experiment_id)
    return connection.execute(query.order_by(axis.c.position)).all()


def _update(connection: sa.Connection, axis: sa.Table, link: sa.Row[Any], **values: Any) -> None:
    place = axis.c.experiment_id == link.experiment_id, axis.c.position == link.position
    connection.execute(axis.update().where(*place).values(values))
