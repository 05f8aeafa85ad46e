"""Stored instances: where each came from, its reference points, and what is known of its front."""

from typing import Any, NamedTuple

import sqlalchemy as sa

from mocolab.errors import NotFoundError, shortened
from mocolab.result import Senses, parse_senses
from mocolab.specs.sources import InstanceFiles
from mocolab_db.connection.database import Database
from mocolab_db.packing import Array, unpack_rows, unpack_source
from mocolab_db.schema import LIVE, entries, experiment, instance, result, run


class Known(NamedTuple):
    """Every finished result on an instance, in any experiment, and its exact front, which may have no rows."""

    maximise: Senses
    exact_front: Array
    result_ids: list[int]


def _find(connection: sa.Connection, digest: str, *columns: Any) -> Any:
    for key in (instance.c.digest, instance.c.first_digest) if digest.isalnum() else ():
        if found := connection.execute(sa.select(*columns).where(key == digest)).first():
            return found
    raise NotFoundError(f"there is no instance with the hash {shortened(digest)!r}")


def source(database: Database, digest: str) -> str | InstanceFiles:
    """The spec or the files that an instance is built from."""
    with database.read() as connection:
        return unpack_source(_find(connection, digest, instance.c.source).source)


def known(database: Database, digest: str) -> Known:
    """What the best known front of an instance is made of."""
    with database.read() as connection:
        found = _find(connection, digest, *instance.c["id", "senses", "objectives", "exact_front"])
        finished = (
            sa.select(result.c.id).select_from(entries.join(experiment)).where(result.c.finished_at.is_not(None), LIVE)
        )
        result_ids = sorted(set(connection.scalars(finished.where(run.c.instance_id == found.id))))
    if not result_ids and not found.exact_front:
        raise NotFoundError("there are no results on an instance with that hash")
    return Known(
        parse_senses(found.senses), unpack_rows(found.exact_front or "[]").reshape(-1, found.objectives), result_ids
    )
