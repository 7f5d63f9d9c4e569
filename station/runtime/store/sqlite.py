"""The store in the data directory: one SQLite file, for one station and one process, readable by its owner alone."""

import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, TypeVar

from anyio import to_thread
from pydantic_core import from_json, to_json

from station.core.inputs import PAGED
from station.runtime.disk import sync_directory
from station.runtime.errors import StoreError
from station.runtime.ports import Records, Writes
from station.runtime.store import schema
from station.runtime.store.tally import read_tally, write_tally

FILE_NAME = "station.sqlite3"
T = TypeVar("T")

_SMALLEST_PAGE = 512
_DAMAGED = "is damaged, and is left as it is: restore it, or move the data directory away to start afresh"
_CAUSES = {
    sqlite3.SQLITE_BUSY: "is in use by another station or process",
    sqlite3.SQLITE_CORRUPT: _DAMAGED,
    sqlite3.SQLITE_NOTADB: _DAMAGED,
    sqlite3.SQLITE_FULL: "cannot grow, as the disk is full",
    sqlite3.SQLITE_READONLY: "is read-only",
    sqlite3.SQLITE_CANTOPEN: "cannot be opened",
    sqlite3.SQLITE_IOERR: "cannot be read or written, as the disk fails or is full",
}


class SqliteStore:
    """Each call runs in a worker thread, and is not abandoned when cancelled, so calls never overlap."""

    _database: sqlite3.Connection

    def __init__(self, directory: Path, identity: str) -> None:
        self._path = directory / FILE_NAME
        self._identity = identity
        self._is_open = False
        self._commits = 0

    async def open(self) -> None:
        await self._in_thread(self._open)

    async def load(self) -> Records:
        return await self._in_thread(self._load)

    async def commit(self, writes: Writes) -> None:
        changed = [(*place, to_json(value).decode()) for place, value in writes.items() if value is not None]
        deleted = [place for place, value in writes.items() if value is None]
        await self._in_thread(self._commit, changed, deleted)

    async def fetch(self, collection: str, after: str, limit: int) -> list[tuple[str, Any]]:
        return await self._in_thread(self._fetch, collection, after, limit)

    async def close(self) -> None:
        if self._is_open:
            self._is_open = False
            await self._in_thread(self._database.close)

    async def _in_thread(self, function: Callable[..., T], *arguments: Any) -> T:
        try:
            return await to_thread.run_sync(function, *arguments)
        except sqlite3.Error as error:
            cause = _CAUSES.get(getattr(error, "sqlite_errorcode", 0) & 0xFF, "cannot be used")
            raise self._error(f"{cause} ({error})") from error
        except OSError as error:
            raise self._error(f"cannot be opened: {error.strerror}: {error.filename}") from error

    def _error(self, cause: str) -> StoreError:
        return StoreError(f"The store {self._path} {cause}")

    # Opening

    def _beside(self, suffix: str) -> Path:
        return self._path.with_name(FILE_NAME + suffix)

    def _open(self) -> None:
        self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not self._path.exists():
            self._create()
        elif self._path.stat().st_size < _SMALLEST_PAGE:  # SQLite may take it for a new one
            raise self._error(f"{_DAMAGED} (the file is cut short)")
        if self._beside("-wal").exists():
            # Closing a writer folds the log into the file, which must not happen to a store that is refused.
            with closing(sqlite3.connect(f"{self._path.as_uri()}?mode=ro", uri=True, timeout=0)) as reader:
                self._check(reader)
        self._database = database = self._connect(self._path)
        self._is_open = True
        version = self._check(database)
        self._beside("-shm").unlink(missing_ok=True)  # the reader's; an exclusive lock needs none
        for path in self._path.parent.glob(f"{FILE_NAME}*"):
            if path.stat().st_mode & 0o077:
                path.chmod(0o600)
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("PRAGMA journal_size_limit = 4194304")
        database.execute("PRAGMA cache_size = -256")
        database.execute("PRAGMA secure_delete = FAST")  # an old password does not linger, at no cost in writes
        if version < len(schema.MIGRATIONS):
            with _transaction(database):
                schema.migrate(database, version)

    def _create(self) -> None:
        """Build the file under another name, so that a store either does not exist or is whole."""
        for leftover in (self._beside("-wal"), self._beside("-tally")):
            if leftover.exists():
                raise self._error(f"{_DAMAGED} (the file is missing, but {leftover.name} is there)")
        draft = self._beside(".new")
        if not draft.exists():
            draft.touch(mode=0o600)  # SQLite gives its other files the same mode
        database = self._connect(draft)
        try:
            with _transaction(database):
                if not database.execute("PRAGMA user_version").fetchone()[0]:
                    schema.migrate(database, 0)
                    database.execute("INSERT INTO station (identity) VALUES (?)", (self._identity,))
            if os.name == "nt":  # it cannot rename an open file, and never renames over another
                database.close()
            if self._path.exists():  # another process was first; while the draft is locked, none can be
                draft.unlink()
            else:
                draft.rename(self._path)
        finally:
            database.close()
        sync_directory(self._path.parent)

    def _connect(self, path: Path) -> sqlite3.Connection:
        database = sqlite3.connect(path, timeout=0, isolation_level=None, check_same_thread=False)
        try:
            # The lock is then held until the connection closes or the process dies, which keeps others out.
            database.execute("PRAGMA locking_mode = EXCLUSIVE")
            database.execute("PRAGMA synchronous = FULL")
            database.execute("BEGIN EXCLUSIVE")
            database.execute("ROLLBACK")
        except BaseException:
            database.close()
            raise
        return database

    def _check(self, database: sqlite3.Connection) -> int:
        """The version of a store that is ours to use. Nothing is written before this has passed."""
        query = database.execute
        if query("PRAGMA application_id").fetchone()[0] != schema.APPLICATION_ID:
            raise self._error("belongs to another program")
        version: int = query("PRAGMA user_version").fetchone()[0]
        if version > len(schema.MIGRATIONS):
            raise self._error(f"has version {version}, from a newer release; this one reads {len(schema.MIGRATIONS)}")
        if (verdict := query("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
            raise self._error(f"{_DAMAGED} ({verdict.splitlines()[-1]})")
        owner, self._commits = query("SELECT max(identity), max(commits) FROM station").fetchone()
        if owner != self._identity:
            raise self._error(f"belongs to the station {owner!r}; give {self._identity!r} a data directory of its own")
        if (lost := read_tally(tally := self._beside("-tally")) - self._commits) > 0:
            raise self._error(
                f"lacks its last {lost} commits, and is left as it is: its log {FILE_NAME}-wal is missing or cut short,"
                f" or the file is an older copy. Restore them, or delete {tally.name} to go on without those commits"
            )
        for collection, key, value, checksum in query("SELECT collection, key, value, checksum FROM records"):
            self._verify(collection, key, value, checksum)
        return version

    def _verify(self, collection: str, key: str, value: str, checksum: int) -> None:
        if checksum != schema.checksum(collection, key, value):
            raise self._error(f"{_DAMAGED} (the record {key!r} in the collection {collection!r} is not as written)")

    # Reading and writing

    def _load(self) -> Records:
        records: Records = {}
        collection = ""
        following = "SELECT min(collection) FROM records WHERE collection > ?"  # leaps over a long queue
        while collection := self._database.execute(following, (collection,)).fetchone()[0]:
            if collection not in PAGED:
                query = "SELECT key, value, checksum FROM records WHERE collection = ?"
                records[collection] = dict(self._decoded(collection, self._database.execute(query, (collection,))))
        return records

    def _fetch(self, collection: str, after: str, limit: int) -> list[tuple[str, Any]]:
        query = "SELECT key, value, checksum FROM records WHERE collection = ? AND key > ? ORDER BY key LIMIT ?"
        return self._decoded(collection, self._database.execute(query, (collection, after, limit)))

    def _decoded(self, collection: str, rows: sqlite3.Cursor) -> list[tuple[str, Any]]:
        records = []
        for key, value, checksum in rows.fetchall():
            self._verify(collection, key, value, checksum)
            try:
                records.append((key, from_json(value)))
            except (TypeError, ValueError):
                raise self._error(f"{_DAMAGED} (a record in {collection!r} is not JSON)") from None
        return records

    def _commit(self, changed: list[tuple[str, str, str]], deleted: list[tuple[str, str]]) -> None:
        rows = ((*record, schema.checksum(*record)) for record in changed)
        with _transaction(self._database):
            self._database.executemany("DELETE FROM records WHERE collection = ? AND key = ?", deleted)
            self._database.executemany("INSERT OR REPLACE INTO records VALUES (?, ?, ?, ?)", rows)
            self._database.execute("UPDATE station SET commits = ?", (self._commits + 1,))
        self._commits += 1
        write_tally(self._beside("-tally"), self._commits)


@contextmanager
def _transaction(database: sqlite3.Connection) -> Iterator[None]:
    with database:  # commits, or rolls back
        database.execute("BEGIN IMMEDIATE")
        yield
