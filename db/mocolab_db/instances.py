"""Stored instances: where each came from, and its reference points."""

import json
from collections.abc import Sequence

import sqlalchemy as sa

from mocolab.errors import NotFoundError, shortened
from mocolab.specs.sources import InstanceFiles
from mocolab_db.database import Database
from mocolab_db.packing import unpack_source
from mocolab_db.schema import instance


def source(database: Database, digest: str) -> str | InstanceFiles:
    """The spec or the files that an instance is built from."""
    with database.read() as connection:
        packed = (
            connection.scalar(sa.select(instance.c.source).where(instance.c.digest == digest))
            if digest.isalnum()
            else None
        )
    if packed is None:
        raise NotFoundError(f"there is no instance with the hash {shortened(digest)!r}")
    return unpack_source(packed)


def settle_references(connection: sa.Connection, identity: int, points: Sequence[list[float]]) -> list[float]:
    """Store the points of the two rules, unless some are stored already. Returns the stored `samples` point."""
    values = {"reference": json.dumps(points[0]), "front_reference": json.dumps(points[1])}
    connection.execute(
        instance.update().where(instance.c.id == identity, instance.c.reference.is_(None)).values(values)
    )
    stored = connection.scalar(sa.select(instance.c.reference).where(instance.c.id == identity))
    return list(json.loads(stored)) if stored else points[0]
