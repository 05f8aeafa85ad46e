"""An experiment's instances and algorithms, and the labels that they go by.

An experiment has two *axes*: the list of its instances, and that of its algorithms. A *link* is one item on an axis.
A link that is not `in_grid` keeps its results but gets no new runs: it was imported, or *retired* by a newer revision.
"""

import json
import time
from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple, Self

import sqlalchemy as sa

from mocolab.errors import InputError
from mocolab.experiments.planned import PlannedAlgorithm, PlannedInstance
from mocolab.result import senses_text
from mocolab.specs.code import Revision
from mocolab_db import schema
from mocolab_db.connection import bulk
from mocolab_db.experiments import sources
from mocolab_db.schema import experiment_algorithm, experiment_instance, source

Link = SimpleNamespace  # a row of an axis, with some facts of its instance or algorithm
_FACTS = {"instance": ("digest", "positions"), "algorithm": ("digest", "name", "revision", "parameters", "uses_budget")}


def links(connection: sa.Connection, axis: sa.Table, experiment_id: int) -> list[Link]:
    """An axis in its order. Each link's `id` is that of its instance or algorithm."""
    kind = axis.name.rpartition("_")[2]
    table = getattr(schema, kind)
    query = sa.select(table.c.id, *list(axis.c)[2:], *table.c[_FACTS[kind]]).join_from(axis, table)
    if axis is experiment_instance:
        facts = source.c.code, source.c.front.is_not(None).label("has_front")
        query = query.add_columns(*facts).join(source, source.c.id == axis.c.source_id)
    rows = connection.execute(query.where(axis.c.experiment_id == experiment_id))
    return sorted((Link(**row._asdict()) for row in rows), key=lambda link: link.position)


def retire(link: Link) -> None:
    """Keep what an edited plug-in gave before, under a label of its own, and run it no further."""
    set_apart(link)
    link.in_grid = False


def set_apart(link: Link) -> None:
    """End a link's label with its hash."""
    link.label = plain_label(link) + suffix(link)


def suffix(link: Link) -> str:
    """The end of a label that sets apart an algorithm's earlier revision, or another instance of the same name."""
    return f"@{link.revision[:10]}" if hasattr(link, "revision") else f"@{link.digest[:8]}"


def plain_label(link: Link) -> str:
    return str(link.label.removesuffix(suffix(link)))


def follow_baseline(before: Sequence[Link], label: str | None, after: Sequence[Link]) -> str | None:
    """The baseline's label on a changed axis: that of its successor, if an edit gave it one, or else its own."""
    old = next((link for link in before if link.label == label), None)
    if not old:
        return None
    own = next((link for link in after if link.id == old.id), None)
    heirs = [link for link in after if link.name == old.name and link.label == plain_label(old) and link.in_grid]
    if old.in_grid and heirs and not (own and own.in_grid):
        return str(heirs[0].label)
    return own.label if own else None


def both(connection: sa.Connection, experiment_id: int) -> tuple[list[Link], list[Link]]:
    """An experiment's instances, and its algorithms."""
    return links(connection, experiment_instance, experiment_id), links(connection, experiment_algorithm, experiment_id)


class PackedInstance(NamedTuple):
    """An instance with its rows. Packing takes time, so it is done before any lock is held."""

    planned: PlannedInstance
    row: dict[str, Any]
    source: dict[str, Any]

    @classmethod
    def of(cls, planned: PlannedInstance) -> Self:
        row = {key: getattr(planned, key) for key in ("digest", "family", "size", "positions", "objectives")} | {
            "maximise": planned.maximise is True,
            "evaluation_seconds": planned.evaluation_seconds or None,
            "sampling_seconds": planned.sampling_seconds or None,
            "senses": senses_text(planned.maximise, planned.objectives),
            "names": json.dumps(planned.names) if planned.names else None,
        }
        return cls(planned, row, sources.row_for(planned))


def add_instances(
    connection: sa.Connection, experiment_id: int, instances: Sequence[PackedInstance], in_grid: bool = True
) -> list[Link]:
    """Put instances on an experiment's axis, and return it. Different files with the same name each get a suffix.

    An instance of the grid is built as it was submitted last. Of copies in one submission, one with a front wins.
    """
    plans = [packed.planned for packed in instances]
    _adopt(connection, schema.instance, plans, lambda planned: {"first_digest": planned.first_digest})
    ids = _identify(connection, schema.instance, [packed.row for packed in instances])
    source_ids = sources.identify(connection, [p.source | {"instance_id": ids[p.planned.digest]} for p in instances])
    axis = links(connection, experiment_instance, experiment_id)
    now = time.time()
    for planned, source_id in zip(plans, source_ids, strict=True):
        _place_instance(axis, planned, ids[planned.digest], source_id, in_grid, now)
    axis = rewrite(connection, experiment_instance, experiment_id, axis)
    sources.forget_unused(connection, ids.values())
    return axis


def _place_instance(
    axis: list[Link], planned: PlannedInstance, instance_id: int, source_id: int, in_grid: bool, now: float
) -> None:
    """Add an instance's link to `axis`, or update the link that it has there. `now` is the time of the submission."""
    namesakes = [link for link in axis if plain_label(link) == planned.label and link.id != instance_id]
    own = next((link for link in axis if link.id == instance_id), None)
    is_new = own is None
    if own is None:
        own = Link(
            id=instance_id,
            label=planned.label,
            digest=planned.digest,
            positions=planned.positions,
            in_grid=False,
            defined=None,
        )
        axis.append(own)

    returns_to_grid = in_grid and not own.in_grid and own.label != plain_label(own)
    has_rivals = _set_namesakes_apart(namesakes, planned, in_grid)
    if is_new or returns_to_grid or plain_label(own) == planned.label:  # otherwise it keeps its first label
        own.label = planned.label + suffix(own) if has_rivals else planned.label

    has_front = planned.exact_front is not None
    is_first_copy = in_grid and own.defined != now  # in this submission
    if is_new or is_first_copy or (has_front and not own.has_front):
        own.spec = planned.label
        own.source_id = source_id
        own.code = planned.code
        own.has_front = has_front
    if in_grid:
        own.in_grid = True
        own.defined = now


def _set_namesakes_apart(namesakes: list[Link], planned: PlannedInstance, in_grid: bool) -> bool:
    """Give a hash to the other instances that have the name of `planned`. Returns whether it needs a hash too.

    If files of one name differ, none keeps the bare name, since a reader would take that for today's file.
    """
    has_rivals = False
    for link in namesakes:
        if not _is_earlier_version(link, planned):
            set_apart(link)
            has_rivals = True
        elif in_grid:
            retire(link)
        elif link.label == planned.label:  # an import does not retire what the grid has
            has_rivals = True
    return has_rivals


def _is_earlier_version(namesake: Link, planned: PlannedInstance) -> bool:
    """Whether another instance of the same name can no longer be built, because its generator has changed."""
    return isinstance(planned.source, str) or is_edit(namesake.code, planned.code)


def is_edit(before: str, after: str) -> bool:
    """Whether two instances of one name are told apart by a plug-in's code, which can make only one of them."""
    return before != after and "@" in before + after


def is_other_version(old: Link | PlannedAlgorithm, new: Link | PlannedAlgorithm) -> bool:
    """Whether two algorithms are versions of one, so that only one of them can be run.

    Two uses of one program whose parameters name different files have different revisions, but both can be run.
    """
    if old.name != new.name or old.revision == new.revision:
        return False
    before, after = Revision.parse(old.revision), Revision.parse(new.revision)
    return before.code != after.code or before.paths == after.paths or old.parameters == new.parameters


def add_algorithms(connection: sa.Connection, experiment_id: int, algorithms: Sequence[PlannedAlgorithm]) -> list[Link]:
    """Put algorithms on an experiment's axis, and return it. An earlier revision stays, as `label@revision`."""
    rows = [{key: getattr(planned, key) for key in _FACTS["algorithm"]} for planned in algorithms]
    _adopt(
        connection,
        schema.algorithm,
        algorithms,
        lambda planned: {"revision": planned.revision, "first_revision": planned.first_revision},
    )
    ids = _identify(connection, schema.algorithm, rows)
    axis = links(connection, experiment_algorithm, experiment_id)
    for planned, facts in zip(algorithms, rows, strict=True):
        identity = ids[planned.digest]
        imported = planned.revision == schema.IMPORTED
        for link in axis:
            if link.in_grid and not imported and is_other_version(link, planned):
                retire(link)
            elif link.label == planned.label and link.id != identity:
                meaning = "imported results" if link.revision == schema.IMPORTED else link.spec
                raise InputError(f"this experiment already has {planned.label!r}, for {meaning}; choose another label")
        known = next((link for link in axis if link.id == identity), None)
        if not known:
            known = Link(id=identity, **facts)
            axis.append(known)
        known.label = planned.label
        known.spec = planned.spec
        known.in_grid = not imported
        known.defined = time.time()
    return rewrite(connection, experiment_algorithm, experiment_id, axis)


def rewrite(connection: sa.Connection, axis: sa.Table, experiment_id: int, wanted: list[Link]) -> list[Link]:
    """Make an axis hold these links, in this order."""
    key = f"{axis.name.rpartition('_')[2]}_id"
    connection.execute(axis.delete().where(axis.c.experiment_id == experiment_id))
    rows = [
        {name: getattr(link, name, None) for name in axis.c.keys()}  # noqa: SIM118
        | {"experiment_id": experiment_id, key: link.id, "position": position}
        for position, link in enumerate(wanted)
    ]
    bulk.insert(connection, axis, rows)
    return links(connection, axis, experiment_id)


def _identify(connection: sa.Connection, table: sa.Table, rows: list[dict[str, Any]]) -> dict[str, int]:
    """The id for each row's digest. Rows that are missing are added."""
    first = {row["digest"]: row for row in reversed(rows)}
    query = sa.select(table.c.digest, table.c.id).where(bulk.among(connection, table.c.digest, first))
    known = {digest for digest, _ in connection.execute(query)}
    digests = dict.fromkeys(row["digest"] for row in rows)
    bulk.insert(connection, table, [first[digest] for digest in digests if digest not in known])
    return {digest: identity for digest, identity in connection.execute(query)}  # noqa: C416


def _adopt(
    connection: sa.Connection, table: sa.Table, planned: Sequence[Any], values: Callable[[Any], dict[str, Any]]
) -> None:
    """Give today's digest, and the columns from `values`, to rows that are stored under an item's `first_digest`.

    Earlier releases identified some code by the bytes of its files.
    """
    successors = {item.first_digest: item for item in planned if item.first_digest != item.digest}
    digests = [*successors, *(item.digest for item in successors.values())]
    stored = set(connection.scalars(sa.select(table.c.digest).where(bulk.among(connection, table.c.digest, digests))))
    for first, item in successors.items():
        if first in stored and item.digest not in stored:
            connection.execute(table.update().where(table.c.digest == first).values(digest=item.digest, **values(item)))
