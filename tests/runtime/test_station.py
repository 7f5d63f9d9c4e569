"""The public interface, on the real core, store and link."""

import inspect
import json
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import anyio
import pytest

import station as package
from station import (
    AuthorizationResult,
    BlockingStation,
    ConfigError,
    DataTransferResult,
    FrameSent,
    Hardware,
    NetworkConfig,
    Station,
    StationError,
    StoreError,
    Transition,
    VariableConfig,
)
from station.runtime.ports import ConnectError, Ports
from tests.support.agreeable_csms import AgreeableCsms
from tests.support.puppet import CONFIG, ShakyHardware, ShakyStore, eventually

pytestmark = pytest.mark.anyio


class Csms(AgreeableCsms):
    def __init__(self):
        super().__init__()
        self.replies = {}

    def answer(self, text):
        kind, message_id, *rest = json.loads(text)
        if kind != 2:
            self.replies[message_id] = rest[0]
        elif rest[0] == "DataTransfer":
            return json.dumps([3, message_id, {"status": "Accepted", "data": rest[1]["data"]}])
        return super().answer(text)

    async def call(self, action, payload):
        message_id = str(len(self.replies))
        self.sockets[-1].send(json.dumps([2, message_id, action, payload]))
        await eventually(lambda: message_id in self.replies)
        return self.replies[message_id]

    def ended(self):
        return [event for event in self.payloads("TransactionEvent") if event["eventType"] == "Ended"]


@pytest.fixture
def csms():
    with Csms().on_loopback() as csms:
        csms.config = replace(CONFIG, networks=(NetworkConfig(url=csms.url, security_profile=0),))
        yield csms


def offline(hardware=None, config=CONFIG, **options):
    def nowhere(request, keys):
        raise ConnectError("unreachable", "there is no CSMS")

    return Station(config, hardware or ShakyHardware(), **{"data_dir": None} | options, _ports=Ports(connector=nowhere))


async def charge(station, evse=1):
    await station.until("Booted", timeout=5)
    await station.plugged(evse)
    await station.token_presented(evse, f"CARD{evse}")
    await station.until("EnergyTransferStarted", evse, timeout=5)


def test_importing_the_package_loads_nothing_and_every_name_is_there():
    code = "import station, sys; assert not {'anyio', 'pydantic', 'station.core'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
    assert all(getattr(package, name) for name in package.__all__)
    assert not hasattr(package, "Engine")


async def test_a_session_is_seen_by_subscribers_and_a_stop_ends_it(csms, capsys):
    hardware, seen = ShakyHardware(), []
    station = Station(csms.config, hardware, data_dir=None)
    for kind in (Transition, FrameSent, AuthorizationResult):
        station.subscribe(kind, seen.append)
    async with anyio.create_task_group() as tasks:
        await tasks.start(station.run)
        await charge(station)
        assert hardware.powered == {1: True, 2: False}
        assert station.state("session", 1) == "EnergyTransferStarted"
        await station.stop()
    assert (hardware.powered[1], len(csms.ended())) == (False, 1)
    assert AuthorizationResult(1, "CARD1", "ISO14443", "Accepted", "CSMS") in seen
    assert any(isinstance(each, Transition) and each.target == "Booted" for each in seen)
    assert [each.frame[2] for each in seen if isinstance(each, FrameSent)] == [action for action, _ in csms.calls]
    assert capsys.readouterr() == ("", "")


async def test_a_cancelled_station_ends_its_transaction_at_the_next_start(csms, tmp_path):
    with anyio.CancelScope() as mains:
        async with Station(csms.config, ShakyHardware(), data_dir=tmp_path) as station:
            await charge(station)
            mains.cancel()
            await anyio.sleep_forever()
    assert not csms.ended()
    async with Station(csms.config, ShakyHardware(), data_dir=tmp_path) as station:
        await station.until("Booted", timeout=5)
        await station.delivered(timeout=5)
        assert [event["transactionInfo"]["stoppedReason"] for event in csms.ended()] == ["PowerLoss"]


async def test_a_failing_meter_faults_its_evse_and_the_station_lives_on(csms):
    hardware = ShakyHardware()
    async with Station(csms.config, hardware, data_dir=None) as station:
        await station.until("Booted", timeout=5)
        hardware.broken["meter"] = OSError("no reply")
        await station.plugged(1)
        await station.token_presented(1, "CARD1")
        await station.until("Faulted", 1, machine="availability", timeout=5)
        hardware.broken.clear()
        await charge(station, 2)
        assert hardware.powered == {1: False, 2: True}


async def test_a_setting_that_cannot_be_stored_is_not_acknowledged(csms):
    store = ShakyStore()
    item = {"component": {"name": "OCPPCommCtrlr"}, "variable": {"name": "OfflineThreshold"}, "attributeValue": "7"}
    async with Station(csms.config, ShakyHardware(), data_dir=None, _ports=Ports(store=store)) as station:
        await station.until("Booted", timeout=5)
        await station.delivered(timeout=5)
        store.fill_up()
        assert await csms.call("SetVariables", {"setVariableData": [item]}) == "InternalError"
        with pytest.raises(StoreError, match="the disk is full"):
            await station.set_variable("OCPPCommCtrlr.OfflineThreshold", 8)
        store.broken.clear()


async def test_data_transfer_both_ways(csms):
    async with Station(csms.config, ShakyHardware(), data_dir=None) as station:
        station.on_data_transfer("org.acme", "Echo", lambda data: data)
        station.on_data_transfer("org.acme", "No", lambda _: DataTransferResult("Rejected", 0))
        station.on_data_transfer("org.acme", "Broken", lambda _: object())
        await station.until("Booted", timeout=5)
        data = {"my_key": 1, "myKey": [0]}
        assert await station.data_transfer("org.acme", "Hello", data) == DataTransferResult("Accepted", data)
        for vendor, message, answer in [
            ("ORG.acme", "Echo", {"status": "Accepted", "data": data}),
            ("org.acme", "No", {"status": "Rejected", "data": 0}),
            ("org.acme", "Broken", {"status": "Rejected"}),
            ("org.acme", "Other", {"status": "UnknownMessageId"}),
            ("org.other", "Echo", {"status": "UnknownVendorId"}),
        ]:
            assert await csms.call("DataTransfer", {"vendorId": vendor, "messageId": message, "data": data}) == answer


async def test_offline_reports_return_and_waits_run_out():
    station = offline()
    await station.plugged(2)
    async with station:
        assert station.state("session", 2) == "EVConnectedPreSession"
        await station.plugged(1)
        assert station.backlog
        with pytest.raises(TimeoutError, match=r"0\.01 s for the state Booted"):
            await station.until("Booted", timeout=0.01)
        with pytest.raises(TimeoutError, match="backlog"):
            await station.delivered(timeout=0.01)
        with pytest.raises(StationError, match="no answer"):
            await station.data_transfer("org.acme")
    with pytest.raises(StationError, match="not running"):
        await station.until("Booted")


async def test_a_variable_is_kept_until_it_is_forgotten(tmp_path):
    name = "OCPPCommCtrlr.OfflineThreshold"
    async with offline(data_dir=tmp_path) as station:
        factory = station.get_variable(name)
        await station.set_variable(name, 7)
        with pytest.raises(StoreError, match="in use"):
            await offline(data_dir=tmp_path).run()
    async with station:
        assert station.get_variable(name) == "7"
    async with offline(data_dir=tmp_path, forget=[name]) as station:
        assert station.get_variable(name) == factory


async def test_a_value_that_the_host_measures_outlasts_a_reboot():
    config = replace(CONFIG, own_variables=(VariableConfig(name="Board.Temperature", type="decimal"),))
    station = offline(config=config)
    await station.set_variable("Board.Temperature", 20.5)
    async with station:
        assert station.get_variable("Board.Temperature") == "20.5"
        await station.set_variable("board.temperature", 31.5)
        await station.reboot()
        assert station.get_variable("Board.Temperature") == "31.5"


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda s: s.plugged(3), "no EVSE 3; it has 1 to 2"),
        (lambda s: s.parked("1"), "no EVSE '1'"),
        (lambda s: s.plugged(1, 2), "no connector 2"),
        (lambda s: s.transactions_chosen([0]), "no EVSE 0"),
        (lambda s: s.token_presented(1, "9" * 37, "KeyCode"), "^The token has 37 characters, and at most 36"),
        (lambda s: s.token_presented(1, "A", "RFID"), "no such type"),
        (lambda s: s.token_presented(1, b"A"), "must be text"),
        (lambda s: s.token_presented(1, "\ud800"), "not valid Unicode"),
        (lambda s: s.until("Boted"), "Booted"),
        (lambda s: s.state("session"), "name the EVSE"),
        (lambda s: s.set_variable("OCPPCommCtrlr.OfflineTreshold", 1), "OfflineThreshold"),
        (lambda s: s.set_variable("OCPPCommCtrlr.OfflineThreshold", "soon"), "OfflineThreshold"),
        (lambda s: s.data_transfer("org.acme", data=float("nan")), "not JSON"),
        (lambda s: s.subscribe(str, print), "Cannot subscribe"),
    ],
)
@pytest.mark.parametrize("anyio_backend", ["asyncio"])
async def test_a_mistake_is_a_plain_error(mistake, message, anyio_backend):
    async with offline() as station:
        with pytest.raises(ValueError, match=message):
            await mistake(station)


def test_bad_settings_and_hardware_are_refused_at_once():
    with pytest.raises(ConfigError, match="colon"):
        offline(config=replace(CONFIG, identity="a:b"))
    with pytest.raises(ConfigError, match="OfflineThreshold"):
        offline(config=replace(CONFIG, variables={"OCPPCommCtrlr.OfflineThreshold": "-1"}))
    with pytest.raises(TypeError, match="instance"):
        offline(hardware=ShakyHardware)


def test_the_blocking_handle_has_all_that_the_station_has():
    def face(kind):
        members = {name: member for name, member in vars(kind).items() if name == "__init__" or name[0] != "_"}
        return {
            name: [
                str(p)
                for p in inspect.signature(getattr(member, "fget", member)).parameters.values()
                if p.name[0] != "_"
            ]
            for name, member in members.items()
            if name not in ("run", "wait")
        }

    assert face(BlockingStation) == face(Station)


def test_the_blocking_handle_serves_many_threads(csms):
    powered, hardware_threads, states = {}, set(), []

    class Board(Hardware):
        def set_power(self, evse, connector, on):
            hardware_threads.add(threading.get_ident())
            powered[evse] = on

        def read_meter(self, evse):
            station.resumed(evse)  # a report from inside a call must not wait for that call
            return 5

    def visit(evse):
        station.token_presented(evse, f"CARD{evse}")
        station.until("EnergyTransferStarted", evse, timeout=5)

    station = BlockingStation(csms.config, Board(), data_dir=None)
    station.subscribe(Transition, lambda _: states.append(station.state("session", 1)))
    station.plugged(1)
    with pytest.raises(KeyboardInterrupt), station, ThreadPoolExecutor() as threads:
        station.until("Booted", timeout=5)
        station.plugged(2)
        list(threads.map(visit, (1, 2)))
        assert powered == {1: True, 2: True}
        with pytest.raises(ValueError, match="no EVSE 3"):
            station.plugged(3)
        raise KeyboardInterrupt
    assert (powered, len(csms.ended())) == ({1: False, 2: False}, 2)
    assert "EnergyTransferStarted" in states
    assert threading.get_ident() not in hardware_threads
    with pytest.raises(StationError, match="not running"):
        station.token_presented(1, "A")


def test_the_blocking_handle_raises_what_keeps_it_from_starting(csms, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(StoreError), BlockingStation(csms.config, ShakyHardware(), data_dir=tmp_path / "file"):
        pass
