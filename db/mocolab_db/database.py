"""Connections and transactions, and database errors as one clear line."""

import os
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

import sqlalchemy as sa
from sqlalchemy.exc import ArgumentError, DBAPIError, InterfaceError, OperationalError

from mocolab.errors import InputError, MocolabError, NotFoundError
from mocolab_db.schema import REVISION, VERSION_TABLE

_GRID_LOCK = 0x6D6F636F  # PostgreSQL's advisory lock on which results are wanted
_BUSY_SECONDS = 120
_CLOCKS = {
    "sqlite": "((julianday('now') - 2440587.5) * 86400.0)",
    "postgresql": "CAST(extract(epoch FROM clock_timestamp()) AS DOUBLE PRECISION)",
}


class DatabaseUnavailableError(MocolabError):
    """The database may well answer later."""


class Database:
    """A SQLite file or a PostgreSQL database. Nothing is opened or created until it is used.

    `idle_seconds` is how long PostgreSQL lets a stalled transaction keep its locks.
    """

    def __init__(self, location: str | os.PathLike[str], idle_seconds: float = 120) -> None:
        self.url = _parse(os.fspath(location))
        self.path = Path(self.url.database or "") if self.url.get_backend_name() == "sqlite" else None
        self.name = os.fspath(location) if "://" not in os.fspath(location) else _without_secrets(self.url)
        self.now = sa.literal_column(_CLOCKS[self.url.get_backend_name()], sa.Double)
        self._checked, self._checking = False, threading.Lock()
        if self.path:
            self.engine = sa.create_engine(self.url, creator=self._connect_sqlite)
        else:
            timeout = f"-c idle_in_transaction_session_timeout={int(idle_seconds * 1000)} -c jit=off"
            options = {
                "connect_timeout": 4,
                "keepalives_idle": 20,
                "tcp_user_timeout": 30_000,
                "options": timeout,
            }
            options = {key: value for key, value in options.items() if key not in self.url.query}
            self.engine = sa.create_engine(self.url, connect_args=options, pool_pre_ping=True, max_overflow=40)

    @property
    def location(self) -> str:
        """What another process needs to open the same database, password included."""
        return str(self.path) if self.path else self.url.render_as_string(hide_password=False)

    def exists(self) -> bool:
        return self.path is None or self.path.exists()

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        """A transaction that sees one state of the database."""
        self.require()
        self.check()
        with self.transaction("read") as connection:
            yield connection

    @contextmanager
    def write(self, grid: Literal["change", "hold"] | None = None) -> Iterator[sa.Connection]:
        """A transaction that writes. One that will `change` which results are wanted waits for those that
        `hold` that still; SQLite's writers take turns anyway."""
        self.check()
        with self.transaction(grid or "write") as connection:
            yield connection

    def require(self) -> None:
        """Refuse to read a file that is not there, which would create it."""
        if not self.exists():
            raise NotFoundError(f"there is no database at {self.name}; run an experiment first, or give --db")

    @contextmanager
    def transaction(self, kind: str) -> Iterator[sa.Connection]:
        """As `read` and `write`, without looking at the schema."""
        with self.explained(), self.engine.connect() as connection:
            if self.path:
                connection.exec_driver_sql("BEGIN" if kind == "read" else "BEGIN IMMEDIATE")
            elif kind == "read":
                connection.execution_options(isolation_level="REPEATABLE READ")
            elif kind != "write":
                shared = "_shared" if kind == "hold" else ""
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock{shared}({_GRID_LOCK})")
            yield connection
            connection.commit()

    def check(self) -> None:
        """Make sure that the schema is this version's. A new database, or an older SQLite file, is upgraded."""
        with self._checking:
            if not self._checked:
                with self.transaction("read") as connection:
                    revision = self._revision(connection)
                if revision and revision != REVISION and not self.path:
                    raise MocolabError(f"the database {self.name} is from an older mocolab; run `mocolab db upgrade`")
                if revision != REVISION:
                    self.upgrade()
                self._checked = True

    def upgrade(self) -> str | None:
        """Bring the schema up to date in one transaction, and return the revision that it had."""
        from alembic import command  # slow to import, and seldom needed
        from alembic.config import Config

        with self.transaction("read") as connection:
            self._revision(connection)
        if self.path:
            self._use_write_ahead_log()
        with self.transaction("change") as connection:
            before = self._revision(connection)
            config = Config(attributes={"connection": connection})
            config.set_main_option("script_location", str(Path(__file__).parent / "migrations").replace("%", "%%"))
            command.upgrade(config, "head")
        return before

    def _revision(self, connection: sa.Connection) -> str | None:
        tables = sa.inspect(connection).get_table_names()
        if VERSION_TABLE not in tables:
            if tables and self.path:
                raise InputError(f"{self.name} is another program's database, not mocolab's; give another --db")
            return None
        revision: str | None = connection.exec_driver_sql(f"SELECT version_num FROM {VERSION_TABLE}").scalar()
        if revision and revision > REVISION:
            versions = f"schema {revision}, against {REVISION}"
            raise MocolabError(f"the database {self.name} is newer than this mocolab ({versions}); upgrade mocolab")
        return revision

    def _connect_sqlite(self, mode: str = "rwc") -> sqlite3.Connection:
        assert self.path
        # A write-ahead log needs files beside the database. Where none can be made, nobody can be writing.
        frozen = (
            self.path.exists() and not os.access(self.path.parent, os.W_OK) and not Path(f"{self.path}-wal").exists()
        )
        uri = f"{self.path.as_uri()}?{'immutable=1&mode=ro' if frozen else f'mode={mode}'}"
        connection = sqlite3.connect(uri, _BUSY_SECONDS, uri=True, isolation_level=None, check_same_thread=False)
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute("PRAGMA synchronous = NORMAL")
        return connection

    def connect_read_only(self) -> sqlite3.Connection:
        """A connection to a SQLite file through which nothing can be written."""
        return self._connect_sqlite("ro")

    def _use_write_ahead_log(self) -> None:
        """SQLite does not wait for its lock on this one statement, so we do."""
        deadline = time.monotonic() + _BUSY_SECONDS
        with self.explained(), self.engine.connect() as connection:
            while True:
                try:
                    connection.exec_driver_sql("PRAGMA journal_mode = WAL")
                    return
                except OperationalError as error:
                    if "locked" not in str(error.orig) or time.monotonic() > deadline:
                        raise
                    time.sleep(0.02)

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Turn the driver's errors into ours."""
        try:
            yield
        except (DBAPIError, sqlite3.Error) as error:
            cause: Any = getattr(error, "orig", error)
            reason = " ".join(str(cause).partition("\n")[0].split())
            if self.path:
                raise self._sqlite_error(getattr(cause, "sqlite_errorname", ""), reason) from None
            lost = isinstance(error, OperationalError | InterfaceError) or getattr(
                error, "connection_invalidated", False
            )
            kind = DatabaseUnavailableError if lost or cause.sqlstate == "25P03" else MocolabError
            raise kind(f"cannot use the database {self.name}: {reason}") from None

    def _sqlite_error(self, code: str, reason: str) -> MocolabError:
        assert self.path
        if code == "SQLITE_NOTADB" or self.path.is_dir():
            return InputError(f"{self.name} is not a mocolab database; give another --db")
        if not self.path.parent.is_dir():
            return InputError(f"cannot create {self.name}: there is no folder {self.path.parent}")
        if code.startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY")):
            return MocolabError(f"cannot write {self.name}: the file or its folder is read-only; give another --db")
        if code.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
            advice = "the disk may be full. Finished results are kept; free some space and repeat the command"
            return MocolabError(f"cannot write {self.name} ({reason}); {advice}")
        kind = DatabaseUnavailableError if code.startswith("SQLITE_BUSY") else MocolabError
        return kind(f"cannot use the database {self.name}: {reason}")


def _parse(location: str) -> sa.URL:
    try:
        url = sa.make_url(location) if "://" in location else sa.URL.create("sqlite", database=location)
    except (ArgumentError, ValueError):
        raise InputError("the database URL is malformed; it looks like postgresql://user:password@host/name") from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        if "@" in (url.host or ""):
            raise InputError("the database URL has more than one @; write one in a password as %40")
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite":
        raise InputError(f"mocolab stores in SQLite or PostgreSQL, not {url.get_backend_name()}")
    if url.database in (None, "", ":memory:"):
        raise InputError("a SQLite database needs a file, which the worker processes share")
    return sa.URL.create("sqlite", database=str(Path(os.path.expanduser(url.database)).absolute()))  # noqa: PTH111


def _without_secrets(url: sa.URL) -> str:
    return url.set(drivername=url.get_backend_name(), query={}).render_as_string(hide_password=True)
