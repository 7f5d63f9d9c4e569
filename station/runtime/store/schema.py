"""The layout of the SQLite file. A released migration never changes; a new version is a new entry."""

import sqlite3
import zlib
from collections.abc import Callable

APPLICATION_ID = 0x4F435050  # "OCPP"


def checksum(collection: object, key: object, value: object) -> int:
    """Of a record. SQLite's own checks see the shape of a page, and not a changed digit in it."""
    return zlib.crc32(f"{collection}\0{key}\0{value}".encode())


def _create(database: sqlite3.Connection) -> None:
    database.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    database.execute("CREATE TABLE station (identity TEXT NOT NULL, commits INTEGER NOT NULL DEFAULT 0)")
    database.execute(
        "CREATE TABLE records (collection TEXT NOT NULL, key TEXT NOT NULL, value TEXT NOT NULL,"
        " checksum INTEGER NOT NULL, PRIMARY KEY (collection, key)) WITHOUT ROWID"
    )


MIGRATIONS: list[Callable[[sqlite3.Connection], None]] = [_create]
"""Entry n takes a store from version n to n + 1. Those that are due run in one transaction."""


def migrate(database: sqlite3.Connection, version: int) -> None:
    for migration in MIGRATIONS[version:]:
        migration(database)
    database.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")
