"""The layout of the SQLite file. A released migration never changes; a new version is a new entry."""

import sqlite3
from collections.abc import Callable

APPLICATION_ID = 0x4F435050  # "OCPP"


def _create(database: sqlite3.Connection) -> None:
    database.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    database.execute("CREATE TABLE station (identity TEXT NOT NULL)")
    database.execute(
        "CREATE TABLE records (collection TEXT NOT NULL, key TEXT NOT NULL, value TEXT NOT NULL,"
        " PRIMARY KEY (collection, key)) WITHOUT ROWID"
    )


MIGRATIONS: list[Callable[[sqlite3.Connection], None]] = [_create]
"""Entry n takes a store from version n to n + 1. Those that are due run in one transaction."""


def migrate(database: sqlite3.Connection, version: int) -> None:
    for migration in MIGRATIONS[version:]:
        migration(database)
    database.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")
