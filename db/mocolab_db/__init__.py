"""The store: schema, migrations, views and queries, the same on SQLite and PostgreSQL."""
