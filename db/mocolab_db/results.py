"""Reading finished results: their provenance, archives and traces."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from numbers import Integral
from typing import Any

import sqlalchemy as sa

from mocolab.errors import NotFoundError, require
from mocolab_db.database import Database
from mocolab_db.experiments import find
from mocolab_db.packing import Array, unpack_rows, unpack_solutions
from mocolab_db.progress import in_utc
from mocolab_db.schema import archive, instance, result, run

_BATCH = 200


@dataclass(frozen=True)
class ResultRow:
    """A row of the `results` view."""

    result_id: int
    experiment: str
    instance: str
    problem: str
    size: int
    objectives: int
    algorithm: str
    budget: int
    seed: int
    evaluations: int
    hypervolume: float
    archive_size: int
    seconds: float | None
    worker: str | None
    finished_at: datetime
    hypervolume_exact: int
    maximise: int
    imported: int
    reference_point: str
    instance_hash: str
    algorithm_name: str
    parameters: str
    revision: str
    versions: str


_KINDS: dict[str, Any] = {"finished_at": sa.DateTime(timezone=True)}
_VIEW = sa.table("results", *(sa.column(name, _KINDS.get(name)) for name in ResultRow.__annotations__))


def rows(database: Database, name: str, offset: int, limit: int) -> list[ResultRow]:
    """Some of an experiment's finished results, in the order of their ids."""
    with database.read() as connection:
        query = sa.select(_VIEW).where(_VIEW.c.experiment == find(connection, name).name).order_by(_VIEW.c.result_id)
        return [_row(found) for found in connection.execute(query.offset(offset).limit(limit))]


def row(database: Database, result_id: int) -> ResultRow:
    """One result, as the first by name of its experiments has it."""
    with database.read() as connection:
        query = sa.select(_VIEW).where(_VIEW.c.result_id == _checked(result_id)).order_by(_VIEW.c.experiment)
        if found := connection.execute(query).first():
            return _row(found)
    raise _missing(result_id)


def _row(found: sa.Row[Any]) -> ResultRow:
    return ResultRow(**found._asdict() | {"finished_at": in_utc(found.finished_at)})


def arrays(database: Database, part: str, result_ids: Sequence[int]) -> Iterator[Array | None]:
    """The `objectives`, `solutions` or `trace` of each result, in turn. An imported one may have no solutions."""
    unpack = unpack_solutions if part == "solutions" else unpack_rows
    for start in range(0, len(result_ids), _BATCH):
        batch = [_checked(result_id) for result_id in result_ids[start : start + _BATCH]]
        with database.read() as connection:
            query = sa.select(archive.c.result_id, archive.c[part]).where(archive.c.result_id.in_(batch))
            packed: dict[int, Any] = {found[0]: found[1] for found in connection.execute(query)}
        for result_id in batch:
            if result_id not in packed:
                raise _missing(result_id)
            yield None if packed[result_id] is None else unpack(packed[result_id])


def of_instance(database: Database, digest: str) -> list[int]:
    """Every finished result on an instance, in any experiment."""
    query = sa.select(result.c.id).select_from(result.join(run).join(instance)).where(instance.c.digest == digest)
    with database.read() as connection:
        found = list(connection.scalars(query.where(result.c.finished_at.is_not(None)).order_by(result.c.id)))
    if not found:
        raise NotFoundError("there are no results on an instance with that hash")
    return found


def _checked(result_id: int) -> int:
    require(
        isinstance(result_id, Integral) and not isinstance(result_id, bool), "result_id", "a whole number", result_id
    )
    if not 0 < result_id < 2**31:
        raise _missing(result_id)
    return int(result_id)


def _missing(result_id: int) -> NotFoundError:
    return NotFoundError(f"there is no finished result {result_id}")
