import os
import sqlite3
import stat
import subprocess
import sys
from contextlib import asynccontextmanager, closing

import pytest

from station import StoreError
from station.runtime.store import schema, store_for
from station.runtime.store.sqlite import FILE_NAME

pytestmark = pytest.mark.anyio


@pytest.fixture
def anyio_backend():
    return "asyncio"


@asynccontextmanager
async def opened(directory, identity="CS1"):
    store = store_for(identity, directory)
    try:
        await store.open()
        yield store
    finally:
        await store.close()


@pytest.fixture
async def file(tmp_path):
    async with opened(tmp_path) as store:
        await store.commit({("things", f"{number:03}"): "x" * 500 for number in range(100)})
    return tmp_path / FILE_NAME


def change(file, statement):
    with closing(sqlite3.connect(file, isolation_level=None)) as database:
        database.execute(statement)


async def assert_refused_untouched(file, cause, identity="CS1"):
    before = file.read_bytes()
    with pytest.raises(StoreError, match=cause):
        async with opened(file.parent, identity) as store:
            await store.load()
    assert file.read_bytes() == before


@pytest.mark.parametrize("on_disk", [False, True])
async def test_both_stores_keep_page_and_delete_alike(tmp_path, on_disk):
    odd = "'); DROP TABLE records; --\0é"
    async with opened(tmp_path if on_disk else None) as store:
        await store.commit({("queue", key): int(key) for key in "31425"} | {("z", odd): (0, 0.1, False), ("a", ""): 0})
        await store.commit({("queue", "2"): None, ("queue", "3"): {}, ("never", "there"): None})
        assert await store.load() == {"a": {"": 0}, "z": {odd: [0, 0.1, False]}}
        assert await store.fetch("queue", "", 2) == [("1", 1), ("3", {})]
        assert await store.fetch("queue", "3", 9) == [("4", 4), ("5", 5)]


async def test_the_files_are_the_owners_alone_and_commits_are_durable(tmp_path):
    directory = tmp_path / "new" / "CS1"
    async with opened(directory) as store:
        await store.commit({("things", "a"): 1})
        modes = {path.name: stat.S_IMODE(path.stat().st_mode) for path in (directory, *directory.iterdir())}
        assert modes == {"CS1": 0o700, FILE_NAME: 0o600, f"{FILE_NAME}-wal": 0o600, f"{FILE_NAME}-tally": 0o600}
        assert store._database.execute("PRAGMA synchronous").fetchone() == (2,)


def open_in_another_process(directory, then):
    code = f"""
import anyio, os, pathlib, sys
from station.runtime.store import store_for
store = store_for("CS1", pathlib.Path(sys.argv[1]))
anyio.run(store.open)
{then}"""
    return subprocess.run([sys.executable, "-c", code, directory], capture_output=True, text=True, check=False)


async def test_a_store_in_use_is_refused_here_and_in_another_process(tmp_path):
    async with opened(tmp_path) as store:
        with pytest.raises(StoreError, match="in use"):
            async with opened(tmp_path):
                pass
        assert "in use by another" in open_in_another_process(tmp_path, "").stderr
        await store.commit({("things", "a"): 1})


async def test_a_commit_survives_the_death_of_its_process(tmp_path):
    open_in_another_process(tmp_path, 'anyio.run(store.commit, {("things", "a"): 1}); os._exit(1)')
    async with opened(tmp_path) as store:
        assert await store.load() == {"things": {"a": 1}}


async def test_a_refused_store_keeps_the_log_that_a_crash_left(file):
    open_in_another_process(file.parent, 'anyio.run(store.commit, {("things", "a"): 1}); os._exit(1)')
    os.truncate(file, 6000)
    await assert_refused_untouched(file, "damaged")
    assert file.with_name(f"{FILE_NAME}-wal").stat().st_size


@pytest.mark.parametrize("size", [0, 1, 50, 4096, 20_000])
async def test_a_truncated_file_is_refused(file, size):
    os.truncate(file, size)
    await assert_refused_untouched(file, "damaged")


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("PRAGMA user_version = 99", "version 99, from a newer release"),
        ("PRAGMA application_id = 1", "another program"),
        ("UPDATE records SET value = '{' WHERE key = '050'", "damaged.*'050' in the collection 'things'"),
    ],
)
async def test_a_store_that_is_not_ours_to_use_is_refused(file, statement, cause):
    change(file, statement)
    await assert_refused_untouched(file, cause)


async def test_the_directory_remembers_its_station(file):
    await assert_refused_untouched(file, "belongs to the station 'CS1'", identity="CS2")


async def test_a_directory_that_cannot_be_made_is_named(file):
    with pytest.raises(StoreError, match="Not a directory"):
        async with opened(file / "below"):
            pass


async def test_migrations_run_whole_or_not_at_all(file, monkeypatch):
    def empty(database):
        database.execute("DELETE FROM records")

    def fail(database):
        database.execute("SELECT * FROM nowhere")

    released = list(schema.MIGRATIONS)
    monkeypatch.setattr(schema, "MIGRATIONS", [*released, empty, fail])
    await assert_refused_untouched(file, "nowhere")
    monkeypatch.setattr(schema, "MIGRATIONS", [*released, empty])
    async with opened(file.parent) as store:
        assert await store.load() == {}
        await store.commit({("things", "a"): 1})
    async with opened(file.parent) as store:
        assert await store.load() == {"things": {"a": 1}}


async def test_a_full_disk_stores_none_of_a_commit_and_the_store_recovers(tmp_path):
    writes = {("things", "a"): 1, ("things", "b"): "x" * 100_000}
    async with opened(tmp_path) as store:
        store._database.execute("PRAGMA max_page_count = 5")
        with pytest.raises(StoreError, match="the disk is full"):
            await store.commit(writes)
        assert await store.load() == {}
        store._database.execute("PRAGMA max_page_count = 1000")
        await store.commit(writes)
        assert len((await store.load())["things"]) == 2
