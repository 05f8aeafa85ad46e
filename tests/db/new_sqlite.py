"""Writes the statements that make a new SQLite database, from the migrations.

python -m tests.db.new_sqlite
"""

import sqlalchemy as sa

from mocolab_db.connection.database import NEW_SQLITE, migrate
from mocolab_db.schema import REVISION, VERSION_TABLE


def statements():
    with sa.create_engine("sqlite://", poolclass=sa.NullPool).begin() as connection:
        migrate(connection)
        made = connection.exec_driver_sql("SELECT sql FROM sqlite_master WHERE name NOT LIKE 'sqlite%' ORDER BY rowid")
        parts = [*made.scalars(), f"INSERT INTO {VERSION_TABLE} VALUES ('{REVISION}')"]
    return "".join(f"{part.strip()};\n" for part in parts).replace(" \n", "\n")


if __name__ == "__main__":
    NEW_SQLITE.write_text(statements(), encoding="utf-8")
