"""Two busy EVSEs, offline for days, on the real store. The CSMS keeps no record, so all growth is the station's."""

import gc
import json
import sys
import time
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

import anyio
import pytest
from pydantic_core import from_json

from station import Config, EvseConfig, NetworkConfig, Station
from station.core.inputs import Fetched, Start
from station.core.messaging.queue import PAGE
from station.runtime.ports import ConnectError, Ports
from station.runtime.station import engine_of
from station.scenario.bench.virtual_time import run_in_virtual_time
from station.simulator.hardware import SimulatedHardware
from tests.support.agreeable_csms import AgreeableCsms
from tests.support.soak import size, sqlite_without_threads

HOUR, DAY = 3600, 86400
BEGAN = datetime(2030, 1, 1, tzinfo=UTC)
THINNED = (0.125, 1500)
"""Days, and a MaxQueuedMessages that ten times as many days pass."""
CONFIG = Config(
    identity="CS1",
    networks=(NetworkConfig(url="ws://127.0.0.1:9/ocpp", security_profile=0),),
    evses=(EvseConfig(), EvseConfig()),
    variables={
        "AuthCtrlr.OfflineTxForUnknownIdEnabled": "true",
        "AuthCacheCtrlr.Enabled": "false",
        "SampledDataCtrlr.TxUpdatedInterval": "60",
    },
)


class ForgetfulCsms(AgreeableCsms):
    """Checks the order of events as they come."""

    def __init__(self):
        super().__init__()
        self.is_up = True
        self.events = self.ended = self.gaps = 0
        self._open, self._latest = {}, ""

    @asynccontextmanager
    async def connector(self, connect, keys):
        if not self.is_up:
            raise ConnectError("unreachable", "the CSMS is down")
        async with super().connector(connect, keys) as connection:
            yield connection

    def answer(self, text):
        reply = json.loads(super().answer(text))
        action, payload = self.calls.pop()
        if action == "TransactionEvent":
            self._take(payload)
        elif "currentTime" in reply[2]:
            reply[2]["currentTime"] = now().isoformat()
        return json.dumps(reply)

    def _take(self, event):
        transaction = event["transactionInfo"]["transactionId"]
        last = self._open.pop(transaction, -1)
        assert (event["eventType"] == "Started") == (last == -1) and event["seqNo"] > last
        assert event["timestamp"][:19] >= self._latest and event["offline"]
        self._latest = event["timestamp"][:19]
        self.events += 1
        self.gaps += event["seqNo"] - last - 1
        if event["eventType"] == "Ended":
            self.ended += 1
        else:
            self._open[transaction] = event["seqNo"]


def now():
    return BEGAN + timedelta(seconds=anyio.current_time())


@dataclass
class Figures:
    days: float
    sessions: int = 0
    made: int = 0
    delivered: int = 0
    steps: int = 0
    fetched: int = 0
    most_records_at_once: int = 0
    seconds_offline: float = 0
    seconds_to_start: float = 0
    seconds_to_drain: float = 0
    objects: list = field(default_factory=list)
    """Python's allocated blocks beyond those of the first hours: at the outage's end, after a reboot, and drained."""
    file_bytes: int = 0
    log_bytes: int = 0

    def observe(self, happened, _now, _effects):
        self.steps += 1
        if isinstance(happened, Fetched):
            self.fetched += len(happened.records)
            self.most_records_at_once = max(self.most_records_at_once, len(happened.records))
        elif isinstance(happened, Start):
            self.most_records_at_once = max(self.most_records_at_once, sum(map(len, happened.stored.values())))


def allocated():
    from_json(json.dumps([f"{number}" for number in range(200_000)]))  # fills the parser's cache of 16,384 strings
    gc.collect()
    return sys.getallocatedblocks()


async def an_hour_of_charging(hardware, figures):
    for evse in (1, 2):
        figures.sessions += 1
        await hardware.plug(evse)
        await hardware.present(evse, f"{figures.sessions:08X}")
    await anyio.sleep(HOUR - 10)
    for evse in (1, 2):
        await hardware.unplug(evse)
    await anyio.sleep(10)


async def outage(days, most_queued, directory):
    csms, figures, hardware = ForgetfulCsms(), Figures(days), SimulatedHardware(CONFIG, history=0)
    ports = Ports(connector=csms.connector, wall_clock=now, survive_bugs=False)
    station = Station(CONFIG, hardware, data_dir=directory, _ports=ports)
    engine = engine_of(station)
    engine.observers.append(figures.observe)
    await hardware.attach(station)
    async with station:
        await station.set_variable("OCPPCommCtrlr.MaxQueuedMessages", most_queued)
        await anyio.sleep(10)
        csms.is_up = False
        engine.set_online(False)
        await an_hour_of_charging(hardware, figures)
        at_first, began = allocated(), time.process_time()
        for _ in range(round(days * 24) - 1):
            await an_hour_of_charging(hardware, figures)
            figures.log_bytes = max(figures.log_bytes, (directory / "station.sqlite3-wal").stat().st_size)
        figures.seconds_offline = time.process_time() - began
        figures.objects.append(allocated() - at_first)
    figures.file_bytes = (directory / "station.sqlite3").stat().st_size
    began = time.process_time()
    async with station:
        figures.seconds_to_start = time.process_time() - began
        await anyio.sleep(10)
        figures.objects.append(allocated() - at_first)
        csms.is_up, began = True, time.process_time()
        engine.set_online(True)
        await station.delivered(timeout=DAY)
        figures.seconds_to_drain = time.process_time() - began
        figures.objects.append(allocated() - at_first)
        assert await engine.store.fetch("queue", "", 1) == await engine.store.fetch("queue_ended", "", 1) == []
    assert csms.ended == figures.sessions
    figures.made, figures.delivered = csms.events + csms.gaps, csms.events
    return figures


@pytest.mark.parametrize(("days", "most_queued"), size([THINNED], [THINNED, (3, 100_000)]))
def test_ten_times_the_outage_takes_ten_times_the_work_and_no_more_memory(tmp_path, unlogged, days, most_queued):
    with sqlite_without_threads():
        usual, long = (run_in_virtual_time(outage(n * days, most_queued, tmp_path / str(n))) for n in (1, 10))
    print(f"\n{usual}\n{long}")
    assert usual.delivered == usual.made >= 2 * 1440 * usual.days
    assert long.made == 10 * usual.made
    assert min(long.made, 0.9 * most_queued) <= long.delivered <= most_queued + PAGE
    assert long.steps <= 10.5 * usual.steps and long.fetched <= 5 * long.made
    assert long.most_records_at_once <= PAGE
    assert max(long.objects) < 5000  # a page of the queue is about 2,500
    assert long.log_bytes < 4.5 * 2**20 and long.file_bytes <= 10.5 * usual.file_bytes
