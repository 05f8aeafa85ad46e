"""Engines, transactions, SQLite files, and users' own SQL."""
