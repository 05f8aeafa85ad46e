"""SQLite itself: Python's, or a packaged one where the system's is too old, as on RHEL 8 and 9."""

import contextlib
import sqlite3
from typing import TYPE_CHECKING

from mocolab.errors import MocolabError

__all__ = ["check_version", "sqlite3"]

OLDEST = (3, 35)  # for RETURNING and DROP COLUMN

if not TYPE_CHECKING and sqlite3.sqlite_version_info < OLDEST:
    with contextlib.suppress(ImportError):
        from pysqlite3 import dbapi2 as sqlite3


def check_version() -> None:
    if sqlite3.sqlite_version_info < OLDEST:
        raise MocolabError(
            f"mocolab needs SQLite {OLDEST[0]}.{OLDEST[1]} or later, and this Python has {sqlite3.sqlite_version}; "
            "run `pip install pysqlite3-binary`, use a Python from conda or uv, or give a PostgreSQL URL with --db"
        )
