"""The real store, full, read-only, on a failing disk, or cut short."""

import os
import resource
import shutil
import signal
from contextlib import contextmanager

import pytest

from station import StoreError
from station.runtime.store.sqlite import FILE_NAME, SqliteStore
from station.scenario import OTHER_TOKEN, variable
from station.scenario.bench.virtual_time import run_in_virtual_time
from station.scenario.states import Booted, EnergyTransferStarted
from tests.support.soak import sqlite_without_threads
from tests.support.stored_data import use_directory

WAL, TALLY = f"{FILE_NAME}-wal", f"{FILE_NAME}-tally"


@pytest.fixture(autouse=True)
def in_virtual_time():
    with sqlite_without_threads():
        yield


@contextmanager
def full(database):
    database.execute("PRAGMA max_page_count = 1")  # it stays at the size that the file has
    database.execute(
        "CREATE TEMP TRIGGER no_room AFTER UPDATE ON main.station"  # a small commit might still fit in a page
        " BEGIN INSERT INTO records VALUES ('', '', zeroblob(1000000), 0); END"
    )
    yield
    database.execute("DROP TRIGGER no_room")
    database.execute("PRAGMA max_page_count = 1000000")


@contextmanager
def read_only(database):
    database.execute("PRAGMA query_only = ON")
    yield
    database.execute("PRAGMA query_only = OFF")


@contextmanager
def failing(database):
    """The kernel fails each write past the end of the log, where SQLite has to write next."""
    log = database.execute("PRAGMA database_list").fetchone()[2] + "-wal"
    before, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (os.path.getsize(log) + 100, before[1]))  # noqa: PTH202
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
        signal.signal(signal.SIGXFSZ, handler)


@pytest.mark.parametrize("ends_by", ["recovery", "power cut"])
@pytest.mark.parametrize(("fault", "why"), [(full, "disk is full"), (read_only, "read-only"), (failing, "disk fails")])
def test_a_failing_store_acknowledges_nothing_starts_nothing_and_says_why(
    run_scenario, tmp_path, caplog, fault, why, ends_by
):
    async def script(s):
        use_directory(s, tmp_path / "first")
        await s.power_on()
        await s.reach(Booted)
        await s.reach(EnergyTransferStarted)
        await s.forget()
        with fault(s._bench.ports.store._database):
            change = {"setVariableData": [variable("OfflineThreshold") | {"attributeValue": "77"}]}
            await s.call_for_error("SetVariables", change, "InternalError")
            assert why in caplog.text
            await s.expect_statuses({}, others="Faulted")
            await s.evse(2).plug()
            await s.evse(2).present(OTHER_TOKEN)
            await s.expect_none("TransactionEvent", seconds=3600)
            await s.expect_no_status()
            assert not s.evse(1).bay.powered and not s.evse(2).commands("power_on")
            with pytest.raises(StoreError, match=why):
                await s.station.set_variable("AuthCacheCtrlr.LifeTime", 77)
            if ends_by == "power cut":
                shutil.copytree(tmp_path / "first", tmp_path / "as it was left")
        if ends_by == "power cut":
            await s.power_cut()
            use_directory(s, tmp_path / "as it was left")
            await s.power_on()
            await s.expect("BootNotification")
            assert await s.get_variable("OfflineThreshold") != "77"
        await s.expect("TransactionEvent", {"eventType": "Ended"})
        await s.expect_statuses({}, others="Occupied")
        await s.evse(2).present(OTHER_TOKEN)
        await s.evse(2).expect_power()

    run_scenario(script, evses=2, booted=False, variables={"QueueAllMessages": True})


def test_a_store_that_cannot_be_read_stays_out_of_service(run_scenario, tmp_path, caplog):
    async def script(s):
        use_directory(s, tmp_path)
        await s.power_on()
        await s.reach(Booted)
        await s.reach(EnergyTransferStarted)
        async with s.offline():
            await s.wait(100)
            s._bench.ports.store._database.execute("UPDATE records SET value = '1' WHERE collection = 'queue'")
        await s.wait(600)
        assert [each["connectorStatus"] for each in s.received("StatusNotification")].count("Faulted") == 1
        assert "in the collection 'queue'" in caplog.text and "works again" not in caplog.text

    run_scenario(script, booted=False, variables={"SampledDataTxUpdatedInterval": 1})


async def commit_ten(directory, crashed):
    """Leaves in `crashed` the files as a power cut would."""
    store = SqliteStore(directory, "CS1")
    await store.open()
    for number in range(10):
        await store.commit({("things", str(number)): number})
    shutil.copytree(directory, crashed)
    await store.close()


async def things_in(directory):
    store = SqliteStore(directory, "CS1")
    try:
        await store.open()
        return len((await store.load()).get("things", ()))
    finally:
        await store.close()


@pytest.fixture
def crashed(tmp_path):
    run_in_virtual_time(commit_ten(tmp_path / "running", tmp_path / "crashed"))
    return tmp_path / "crashed"


@pytest.mark.parametrize("kept", [None, 0, 0.5, 0.99])
def test_a_log_that_is_missing_or_cut_short_is_refused_until_the_loss_is_accepted(crashed, kept):
    log = crashed / WAL
    log.unlink() if kept is None else os.truncate(log, int(kept * log.stat().st_size))
    before = {path: path.read_bytes() for path in crashed.iterdir()}
    with pytest.raises(StoreError, match=rf"lacks its last \d+ commits.*delete {TALLY}"):
        run_in_virtual_time(things_in(crashed))
    assert {path: path.read_bytes() for path in before} == before
    (crashed / TALLY).unlink()
    assert run_in_virtual_time(things_in(crashed)) < 10


@pytest.mark.parametrize("tally", [None, b"", b"\0" * 42, b"7 7\n", b"99 7\n"])
def test_a_tally_that_a_power_cut_left_behind_or_torn_refuses_nothing(crashed, tally):
    (crashed / TALLY).unlink() if tally is None else (crashed / TALLY).write_bytes(tally)
    assert run_in_virtual_time(things_in(crashed)) == 10


@pytest.mark.parametrize("also_missing", [(), (WAL,)])
def test_a_missing_file_is_not_replaced(crashed, also_missing):
    for name in (FILE_NAME, *also_missing):
        (crashed / name).unlink()
    with pytest.raises(StoreError, match="the file is missing"):
        run_in_virtual_time(things_in(crashed))
    assert not (crashed / FILE_NAME).exists()
