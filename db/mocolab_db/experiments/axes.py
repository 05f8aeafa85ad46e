"""An experiment's instances and algorithms, and the labels that they go by."""

import json
from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any

import sqlalchemy as sa

from mocolab.errors import InputError
from mocolab.experiments.plan import PlannedAlgorithm, PlannedInstance
from mocolab.result import senses_text
from mocolab_db import schema
from mocolab_db.connection import bulk
from mocolab_db.packing import pack_rows, pack_source
from mocolab_db.schema import experiment_algorithm, experiment_instance

Link = SimpleNamespace  # a row of an axis, with some facts of its instance or algorithm
_FACTS = {
    "instance": ("digest", "code"),
    "algorithm": ("digest", "name", "revision", "parameters", "uses_budget"),
}
_OWN = ("label", "spec", "position", "in_grid")


def links(connection: sa.Connection, axis: sa.Table, experiment_id: int) -> list[Link]:
    """An axis in its order. Each link's `id` is that of its instance or algorithm."""
    kind = axis.name.rpartition("_")[2]
    table = getattr(schema, kind)
    query = sa.select(table.c.id, *axis.c[_OWN], *table.c[_FACTS[kind]]).join_from(axis, table)
    rows = connection.execute(query.where(axis.c.experiment_id == experiment_id))
    return sorted((Link(**row._asdict()) for row in rows), key=lambda link: link.position)


def both(connection: sa.Connection, experiment_id: int) -> tuple[list[Link], list[Link]]:
    """An experiment's instances, and its algorithms."""
    return links(connection, experiment_instance, experiment_id), links(connection, experiment_algorithm, experiment_id)


def instance_rows(instances: Sequence[PlannedInstance]) -> list[dict[str, Any]]:
    """What `add_instances` stores. Packing takes time, so it is done before any lock is held."""
    return [
        {key: getattr(planned, key) for key in ("digest", "family", "size", "objectives", "code")}
        | {
            "maximise": planned.maximise is True,
            "senses": senses_text(planned.maximise, planned.objectives),
            "names": json.dumps(planned.names) if planned.names else None,
            "exact_front": None if planned.exact_front is None else pack_rows(planned.exact_front),
            "source": pack_source(planned.source),
        }
        for planned in instances
    ]


def add_instances(
    connection: sa.Connection,
    experiment_id: int,
    instances: Sequence[PlannedInstance],
    rows: list[dict[str, Any]],
    in_grid: bool = True,
) -> list[Link]:
    """Put instances on an experiment's axis, and return it. Other content under a label that is taken gets a suffix."""
    _adopt(connection, schema.instance, instances, lambda planned: {"first_digest": planned.first_digest})
    ids = _identify(connection, schema.instance, rows)
    _renew(connection, rows)
    axis = links(connection, experiment_instance, experiment_id)
    for planned in instances:
        identity, label = ids[planned.digest], planned.label
        namesake = next((link for link in axis if link.label == label and link.id != identity), None)
        generated = isinstance(planned.source, str) or bool(
            planned.source.spec and namesake and namesake.code != planned.code
        )
        if namesake and generated:  # its plug-in was edited, and can no longer make the old one
            namesake.label, namesake.in_grid = f"{label}@{namesake.digest[:8]}", False
        elif namesake:
            label = f"{label}@{planned.digest[:8]}"
        if known := next((link for link in axis if link.id == identity), None):
            known.label, known.in_grid = label if namesake and generated else known.label, in_grid or known.in_grid
        else:
            axis.append(
                Link(
                    id=identity,
                    label=label,
                    spec=planned.label,
                    in_grid=in_grid,
                    digest=planned.digest,
                    code=planned.code,
                )
            )
    return rewrite(connection, experiment_instance, experiment_id, axis)


def add_algorithms(connection: sa.Connection, experiment_id: int, algorithms: Sequence[PlannedAlgorithm]) -> list[Link]:
    """Put algorithms on an experiment's axis, and return it. An earlier revision stays, as `label@revision`."""
    rows = [{key: getattr(planned, key) for key in _FACTS["algorithm"]} for planned in algorithms]
    _adopt(
        connection, schema.algorithm, algorithms, lambda a: {"revision": a.revision, "first_revision": a.first_revision}
    )
    ids, axis = _identify(connection, schema.algorithm, rows), links(connection, experiment_algorithm, experiment_id)
    for planned, facts in zip(algorithms, rows, strict=True):
        identity, imported = ids[planned.digest], planned.revision == schema.IMPORTED
        for link in axis:
            if link.name == planned.name and link.revision != planned.revision and link.in_grid and not imported:
                link.label, link.in_grid = f"{link.label}@{link.revision[:10]}", False
            elif link.label == planned.label and link.id != identity:
                meaning = "imported results" if link.revision == schema.IMPORTED else link.spec
                raise InputError(f"this experiment already has {planned.label!r}, for {meaning}; choose another label")
        if not (known := next((link for link in axis if link.id == identity), None)):
            axis.append(known := Link(id=identity, **facts))
        known.label, known.spec, known.in_grid = planned.label, planned.spec, not imported
    return rewrite(connection, experiment_algorithm, experiment_id, axis)


def rewrite(connection: sa.Connection, axis: sa.Table, experiment_id: int, wanted: list[Link]) -> list[Link]:
    """Make an axis hold these links, in this order."""
    key = f"{axis.name.rpartition('_')[2]}_id"
    connection.execute(axis.delete().where(axis.c.experiment_id == experiment_id))
    rows = [
        {"experiment_id": experiment_id, key: link.id, "position": position}
        | {"label": link.label, "spec": link.spec, "in_grid": link.in_grid}
        for position, link in enumerate(wanted)
    ]
    bulk.insert(connection, axis, rows)
    return links(connection, axis, experiment_id)


def _identify(connection: sa.Connection, table: sa.Table, rows: list[dict[str, Any]]) -> dict[str, int]:
    """The id for each row's digest. Rows that are missing are added."""
    first = {row["digest"]: row for row in reversed(rows)}
    query = sa.select(table.c.digest, table.c.id).where(bulk.among(connection, table.c.digest, first))
    known = {digest for digest, _ in connection.execute(query)}
    bulk.insert(
        connection, table, [first[digest] for digest in dict.fromkeys(r["digest"] for r in rows) if digest not in known]
    )
    return {digest: identity for digest, identity in connection.execute(query)}  # noqa: C416


def _adopt(
    connection: sa.Connection, table: sa.Table, planned: Sequence[Any], values: Callable[[Any], dict[str, Any]]
) -> None:
    """mocolab 0.1 knew a plug-in by the bytes of its file. What it stored for these bytes gets today's identity."""
    successors = {item.first_digest: item for item in planned if item.first_digest != item.digest}
    digests = [*successors, *(item.digest for item in successors.values())]
    stored = set(connection.scalars(sa.select(table.c.digest).where(bulk.among(connection, table.c.digest, digests))))
    for first, item in successors.items():
        if first in stored and item.digest not in stored:
            connection.execute(table.update().where(table.c.digest == first).values(digest=item.digest, **values(item)))


def _renew(connection: sa.Connection, rows: list[dict[str, Any]]) -> None:
    """A stored instance gains an exact front, and if it was a plug-in's, the newer way to build it."""
    instance, given = schema.instance, {row["digest"]: row for row in rows}
    query = sa.select(instance.c.digest, instance.c.code, instance.c.exact_front.is_(None))
    for digest, code, lacks_front in connection.execute(
        query.where(bulk.among(connection, instance.c.digest, given))
    ).all():
        keys = ["source", "code"] * ("@" in code and code != given[digest]["code"])
        keys += ["exact_front"] * bool(lacks_front and given[digest]["exact_front"])
        if keys:
            connection.execute(
                instance.update().where(instance.c.digest == digest).values({k: given[digest][k] for k in keys})
            )
