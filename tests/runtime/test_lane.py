import asyncio
import threading

import anyio
import pytest

from station import Hardware, HardwareCommand, MeterReading, Sample
from station.core.config import Capabilities
from station.core.effects import Commit, Limit, Lock, Power, ReadMeter, ResetEvse, Show
from station.core.inputs import Faulted, LockMoved, MeterRead, Plugged, Repaired
from station.runtime import lane
from station.runtime.hardware import capabilities_of
from tests.support.puppet import Puppet, ShakyHardware, eventually

pytestmark = pytest.mark.anyio

WRITE = Commit({("things", "a"): 1})
OFF, READ, UNLOCK = Power(1, 1, False), ReadMeter(1, "Sample.Periodic"), Lock(1, 1, False)


def on(evse=1):
    return Power(evse, 1, True)


class Bare(Hardware):
    def set_power(self, evse, connector, on):
        pass

    def read_meter(self, evse):
        return 0


def test_capabilities_follow_from_the_methods_written():
    class Fuller(ShakyHardware):
        interfaces = ("Wired0",)
        set_lock = None

        def show(self, evse, prompt):
            pass

    assert capabilities_of(Bare()) == Capabilities()
    assert capabilities_of(ShakyHardware()) == Capabilities(lock=True)
    assert capabilities_of(Fuller()) == Capabilities(display=True)


async def test_commands_run_in_order_and_are_answered():
    async with Puppet().running() as p:
        p.do(WRITE, Lock(1, 1, True), READ, on())
        await p.rests()
        p.do(WRITE, OFF, READ, UNLOCK)
        await p.rests()
        assert p.hardware.done[1] == ["lock", "meter", "on", "off", "meter", "unlock"]
        read = MeterRead(1, MeterReading(1000))
        assert p.heard(LockMoved, MeterRead) == [LockMoved(1, True), read, read, LockMoved(1, False)]


async def test_what_the_hardware_lacks_is_passed_over():
    async with Puppet(Bare()).running() as p:
        commands = []
        p.station.subscribe(HardwareCommand, commands.append)
        p.do(Lock(1, 1, True), Limit(1, 16, "A", 3), Show(1, "accepted"), ResetEvse(1))
        await p.rests()
        assert p.heard(LockMoved, Faulted) == [LockMoved(1, True)]
        assert commands == []


async def test_a_limit_rises_only_after_the_others_have_fallen_but_falls_at_once():
    class Limiting(ShakyHardware):
        async def set_limit(self, evse, limit):
            await self._do(evse, limit.value)

    async with Puppet(Limiting()).running() as p:
        p.do(Limit(1, 20, "A", 3), Limit(2, 12, "A", 3))
        await p.rests()
        p.hardware.hold(6)
        p.do(Limit(1, 6, "A", 3), Limit(2, 10, "A", 3), Limit(2, 25, "A", 3), Limit(2, 26, "A", 3))
        await anyio.wait_all_tasks_blocked()
        assert p.hardware.done == {1: [20], 2: [12, 10]}
        p.hardware.release(6)
        await p.rests()
        assert p.hardware.done == {1: [20, 6], 2: [12, 10, 26]}


async def test_power_off_waits_neither_for_the_disk_nor_for_a_hung_call():
    async with Puppet().running() as p:
        p.hardware.hold("meter")
        p.do(on(), READ)
        await eventually(lambda: "meter" in p.hardware.begun[1])
        p.store.hold("commit")
        p.do(WRITE, OFF)
        await eventually(lambda: not p.hardware.powered[1])
        p.store.release("commit")
        p.hardware.release("meter")


async def test_a_power_on_that_waits_for_its_commit_is_dropped_by_a_power_off():
    async with Puppet().running() as p:
        p.store.hold("commit")
        p.do(WRITE, on())
        p.do(OFF)
        p.store.release("commit")
        await p.rests()
        assert p.hardware.begun[1] == ["off"]


async def test_a_power_off_that_overtakes_a_slow_power_on_is_repeated():
    async with Puppet().running() as p:
        p.hardware.hold("on")
        p.do(on())
        await eventually(lambda: p.hardware.begun[1])
        p.do(OFF, READ)
        await eventually(lambda: p.hardware.done[1])
        p.hardware.release("on")
        await p.rests()
        assert p.hardware.done[1] == ["off", "on", "off", "meter"]


async def test_a_thread_that_switches_on_after_the_station_is_gone_switches_off_again():
    wake, calls = threading.Event(), []

    class Sleepy(Bare):
        timeout = 0.2

        def set_power(self, evse, connector, on):
            if on:
                wake.wait(10)
            calls.append(on)

    async with Puppet(Sleepy()).running() as p:
        p.do(on())
        await p.hears(Faulted)
    wake.set()
    await eventually(lambda: calls[-2:] == [True, False])


@pytest.mark.parametrize("trouble", ["raises", "hangs"])
@pytest.mark.parametrize(
    ("name", "command", "answer"), [("meter", READ, MeterRead(1, None)), ("unlock", UNLOCK, LockMoved(1, False, False))]
)
async def test_a_failed_call_faults_its_evse_alone(trouble, name, command, answer, caplog):
    async with Puppet().running() as p:
        p.do(on(1), on(2))
        await p.rests()
        if trouble == "hangs":
            p.hardware.timeout = 0.1
            p.hardware.hold(name)
        else:
            p.hardware.broken[name] = OSError("bus\nerror")
        p.do(command, on())
        await p.rests()
        fault, *answers = p.heard(Faulted, MeterRead, LockMoved)
        assert (type(fault), fault.evse, answers) == (Faulted, 1, [answer])
        assert p.hardware.powered == {1: False, 2: True}
        assert ("no answer within 0.1 s" if trouble == "hangs" else r"bus\nerror") in caplog.messages[0]

        await p.station.repaired(1)
        p.do(on())
        await eventually(lambda: p.hardware.powered[1])


@pytest.mark.parametrize("anyio_backend", ["asyncio"])
async def test_a_call_that_is_cancelled_from_within_has_failed(anyio_backend):
    async with Puppet().running() as p:
        p.hardware.broken["meter"] = asyncio.CancelledError()
        p.do(READ)
        assert await p.hears(MeterRead) == MeterRead(1, None)


@pytest.mark.parametrize("value", [None, "12", True, float("nan"), MeterReading(1, (Sample("Voltage", None, "V"),))])
async def test_a_reading_that_is_no_number_is_a_fault(value):
    async with Puppet().running() as p:
        p.hardware.energy = value
        p.do(READ)
        assert await p.hears(MeterRead) == MeterRead(1, None)
        assert p.heard(Faulted)


async def test_power_that_cannot_be_cut_keeps_the_cable_locked_and_is_tried_again(monkeypatch):
    monkeypatch.setattr(lane, "RETRY_CUT_SECONDS", 0.02)
    async with Puppet().running() as p:
        p.do(on())
        await p.rests()
        p.hardware.broken["off"] = OSError("welded")
        p.do(OFF, UNLOCK)
        assert await p.hears(LockMoved) == LockMoved(1, False, False)
        assert "unlock" not in p.hardware.begun[1]
        p.hardware.broken.clear()
        await eventually(lambda: not p.hardware.powered[1])


@pytest.mark.parametrize("host_reported_a_fault", [False, True])
async def test_a_reset_ends_only_a_fault_from_a_failed_call(host_reported_a_fault):
    async with Puppet().running() as p:
        p.hardware.broken["meter"] = OSError()
        p.do(READ)
        if host_reported_a_fault:
            await p.station.faulted(1)
        p.do(ResetEvse(1))
        await p.rests()
        assert bool(p.heard(Repaired)) != host_reported_a_fault


async def test_a_report_returns_once_the_hardware_has_answered_and_all_is_stored():
    async with Puppet().running() as p:
        p.replies[Plugged] = lambda _: [WRITE, Lock(1, 1, True)]
        p.replies[LockMoved] = lambda _: [READ]
        p.replies[MeterRead] = lambda _: [Commit({("things", "b"): 2}), on()]
        await p.station.plugged(1)
        assert p.hardware.powered[1]
        assert await p.store.load() == {"things": {"a": 1, "b": 2}}


async def test_the_hardware_may_report_from_inside_a_call():
    class Chatty(ShakyHardware):
        async def set_lock(self, evse, connector, locked):
            await p.station.suspended(evse)

    async with Puppet(Chatty()).running() as p:
        p.do(Lock(1, 1, True))
        assert await p.hears(LockMoved) == LockMoved(1, True)
