"""The commits and the bytes that a TransactionEvent costs, and how many a station delivers a second."""

import asyncio
import sqlite3
import time
from contextlib import closing
from pathlib import Path
from statistics import median

from benchmarks.csms import Csms, listening, until
from benchmarks.figure import Figure
from benchmarks.process import Process, station
from station.runtime.store.sqlite import FILE_NAME
from station.runtime.store.tally import read_tally

ROUNDS = 5
EVENTS = 400
RECORD_BYTES = 400
REST_SECONDS = 0.3
PRESENT = "present 1 04A2B3C4"
SESSION = ("plug 1", "suspend 1", "resume 1", PRESENT, "unplug 1")


async def measure() -> list[Figure]:
    async with listening() as csms:
        with station(csms.url) as process:
            await until(lambda: csms.calls["StatusNotification"])
            return [await _session(csms, process), *await _stream(csms, process)]


async def _session(csms: Csms, process: Process) -> Figure:
    """The CSMS holds back each answer, so that an event's commits and its acknowledgement's are told apart."""
    process.type(PRESENT)  # first, as the answer to Authorize is a commit to the cache, and no event's
    csms.turns = turns = asyncio.Semaphore(0)
    storing, acknowledging, answered = 0, 0, 0
    for line in SESSION:
        before = await _commits_at_rest(process)
        process.type(line)
        stored = await _commits_at_rest(process)
        while answered < csms.calls["TransactionEvent"]:
            answered += 1
            turns.release()
            await asyncio.sleep(REST_SECONDS)
        storing += stored - before
        acknowledging += await _commits_at_rest(process) - stored
    csms.turns = None
    return Figure(
        f"Commits for a session of {answered} events",
        f"{storing}, and {acknowledging} for the answers",
        "",
        "one an event, one an answer",
        0 < max(storing, acknowledging) <= answered,
    )


async def _stream(csms: Csms, process: Process) -> list[Figure]:
    for line in (PRESENT, "plug 1"):
        process.type(line)
    await asyncio.sleep(REST_SECONDS)
    commits, written = await _commits_at_rest(process), process.bytes_written()
    rounds = [(await _events_a_second(csms, process), _bare_commits_a_second(process.folder)) for _ in range(ROUNDS)]
    commits_each = (await _commits_at_rest(process) - commits) / (ROUNDS * EVENTS)
    kib_each = (process.bytes_written() - written) / (ROUNDS * EVENTS) / 1024
    ours, bare = map(median, zip(*rounds, strict=True))
    return [
        Figure("Durable TransactionEvents a second", f"{ours:.0f}", f"bare SQLite {bare:.0f} commits"),
        Figure("Commits per event with its answer", f"{commits_each:.2f}", "", "at most 2", commits_each <= 2),
        Figure("Written per event with its answer", f"{kib_each:.1f} KiB"),
    ]


async def _events_a_second(csms: Csms, process: Process) -> float:
    began, expected = time.perf_counter(), csms.calls["TransactionEvent"] + EVENTS
    process.type("\n".join(["suspend 1", "resume 1"] * (EVENTS // 2)))
    await until(lambda: csms.calls["TransactionEvent"] >= expected)
    return EVENTS / (time.perf_counter() - began)


def _bare_commits_a_second(folder: Path) -> float:
    with closing(sqlite3.connect(folder / "bare.sqlite3", isolation_level=None)) as database:
        for setting in ("locking_mode = EXCLUSIVE", "synchronous = FULL", "journal_mode = WAL"):
            database.execute(f"PRAGMA {setting}")
        database.execute("CREATE TABLE IF NOT EXISTS records (value TEXT)")
        began = time.perf_counter()
        for _ in range(2 * EVENTS):
            database.execute("INSERT INTO records VALUES (?)", ("x" * RECORD_BYTES,))
        return 2 * EVENTS / (time.perf_counter() - began)


async def _commits_at_rest(process: Process) -> int:
    await asyncio.sleep(REST_SECONDS)
    return read_tally(process.folder / "data" / f"{FILE_NAME}-tally")
