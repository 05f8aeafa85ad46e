"""Notices a queue worker that takes nothing, though it has room and there are runs that it could take."""

import time

from mocolab_db.connection.database import Database
from mocolab_db.queue import claims


class StallWatch:
    """A worker is stalled once that has held at every look for so many seconds."""

    def __init__(self, database: Database, name: str, slots: int, seconds: float) -> None:
        self._database, self._name, self._slots, self._seconds = database, name, slots, seconds
        self._held, self._since = set[str](), time.monotonic()

    def is_stalled(self, has_work: bool) -> bool:
        held = claims.held_by(self._database, self._name)
        if not has_work or len(held) >= self._slots or held - self._held:
            self._since = time.monotonic()
        self._held = held
        return time.monotonic() - self._since > self._seconds
