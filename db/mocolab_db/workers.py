"""Which queue workers are alive."""

import sqlalchemy as sa

from mocolab_db.database import Database
from mocolab_db.schema import (
    worker,
)  # fmt: skip


def announce(database: Database, worker_name: str, slots: int, seconds: float) -> None:
    """Count a queue worker as alive for so many seconds."""
    with database.write() as connection:
        connection.execute(
            worker.delete().where((worker.c.name == worker_name) | (worker.c.alive_until < database.now - 86_400))
        )
        connection.execute(worker.insert().values(name=worker_name, slots=slots, alive_until=database.now + seconds))


def living_workers(database: Database) -> list[str]:
    """The queue workers that have announced themselves lately."""
    with database.read() as connection:
        return list(connection.scalars(sa.select(worker.c.name).where(worker.c.alive_until > database.now)))
