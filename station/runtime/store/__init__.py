"""Where records are kept: JSON values by collection and key, in SQLite or in memory."""

from pathlib import Path

from station.runtime.ports import Store
from station.runtime.store.memory import MemoryStore


def store_for(identity: str, data_dir: Path | None) -> Store:
    if data_dir is None:
        return MemoryStore()
    from station.runtime.store.sqlite import SqliteStore

    return SqliteStore(data_dir, identity)
