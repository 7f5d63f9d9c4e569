import asyncio

import anyio
import pytest

from station import HardwareCommand, StationError
from station.core import effects, inputs
from station.core.effects import Commit, HandleDataTransfer, Power, Reboot
from station.core.inputs import Faulted, Parked, Plugged, Start, Stop, Suspended, TimerDue, TokenPresented
from station.runtime import engine
from station.runtime.performers import PERFORMERS
from tests.support.puppet import Puppet, eventually

pytestmark = pytest.mark.anyio

ALL_OFF = {1: False, 2: False}


async def power_on(p):
    p.do(Power(1, 1, True))
    await eventually(lambda: p.hardware.powered[1])


def test_every_effect_has_a_performer():
    declared = {each for each in vars(effects).values() if isinstance(each, type) and issubclass(each, effects.Effect)}
    assert declared - {effects.Effect, effects.Notice} <= set(PERFORMERS)


async def test_power_is_off_at_the_start_and_after_a_clean_stop():
    async with Puppet().running() as p:
        assert p.hardware.powered == ALL_OFF
        p.replies[Stop] = lambda _: [Commit({("things", "last"): 1})]
        await power_on(p)
    assert p.hardware.powered == ALL_OFF
    assert await p.store.load() == {"things": {"last": 1}}
    with pytest.raises(StationError, match="not running"):
        await p.station.token_presented(1, "A1")


async def test_cancelling_cuts_power_and_tells_the_core_nothing():
    with anyio.CancelScope() as scope:
        async with Puppet().running() as p:
            await power_on(p)
            scope.cancel()
            await anyio.sleep_forever()
    assert p.hardware.powered == ALL_OFF
    assert not p.heard(Stop)


def test_cancelling_an_asyncio_task_twice_cuts_power():
    p = Puppet()

    async def host():
        async with p.running():
            await power_on(p)
            await anyio.sleep_forever()

    async def main():
        task = asyncio.create_task(host())
        await eventually(lambda: p.hardware.done[1][-1:] == ["on"])
        for _ in range(2):
            task.cancel()
            await asyncio.sleep(0)
        with pytest.raises(asyncio.CancelledError):
            await task

    asyncio.run(main())
    assert p.hardware.powered == ALL_OFF


async def test_the_hosts_exception_comes_out_plain_after_a_clean_stop():
    with pytest.raises(KeyError):
        async with Puppet().running() as p:
            raise KeyError
    assert p.heard(Stop)


async def test_a_running_station_cannot_be_run_again():
    async with Puppet().running() as p:
        with pytest.raises(StationError, match="already"):
            await p.station.run()
        await p.station.plugged(1)
        assert p.heard(Plugged)


async def test_the_next_core_learns_what_is_present():
    async with Puppet().running() as p:
        for evse in (1, 2):
            await p.station.plugged(evse)
            await p.station.suspended(evse)
            await p.station.parked(evse)
            await p.station.faulted(evse, "heat")
        await p.station.unplugged(2)
        await p.station.repaired(2)
        await p.station.reboot()
        first, second = p.heard(Start)
        assert second.present == (Faulted(1, "heat"), Parked(1), Suspended(1), Plugged(1), Parked(2))
        assert first.seed != second.seed
        assert p.hardware.done[None] == ["reboot"]


async def test_a_report_during_a_reboot_waits_for_it():
    async with Puppet().running() as p, anyio.create_task_group() as tasks:
        await power_on(p)
        p.hardware.hold("reboot")
        p.do(Commit({("things", "a"): 1}), Reboot())
        tasks.start_soon(p.station.token_presented, 1, "A1")
        await eventually(lambda: p.hardware.begun[None])
        assert (p.hardware.powered, p.store.commits, p.heard(TokenPresented)) == (ALL_OFF, 1, [])
        p.hardware.release("reboot")
        await p.hears(TokenPresented)
        assert [type(each) for each in p.inputs[-2:]] == [Start, TokenPresented]


async def test_work_for_one_core_ends_with_it():
    async with Puppet().running() as p:
        gate = anyio.Event()
        p.station.on_data_transfer("acme", None, lambda _: gate.wait())
        p.do(HandleDataTransfer("t", "acme", None, None))
        await p.station.reboot()
        gate.set()
        await anyio.wait_all_tasks_blocked()
        assert not p.heard(inputs.DataTransferHandled)


async def test_a_bug_cuts_power_and_restarts_after_growing_pauses(monkeypatch, caplog):
    pauses = []

    async def pause(self, seconds):
        pauses.append((seconds, dict(p.hardware.powered)))
        if len(pauses) == 3:
            del p.replies[Start]

    monkeypatch.setattr(engine.Engine, "_pause", pause)
    async with Puppet().running() as p:
        await power_on(p)
        p.replies[Plugged] = p.replies[Start] = lambda _: 1 / 0
        await p.station.plugged(1)
        await eventually(lambda: len(pauses) == 3)  # not Starts: the search for an unreadable record adds some
        await p.engine.ready()
        assert pauses == [(1, ALL_OFF), (2, ALL_OFF), (4, ALL_OFF)]
        assert "ZeroDivisionError" in caplog.messages[0]
        assert not p.hardware.begun[None]


async def test_a_bug_can_be_raised_instead():
    with pytest.raises(ZeroDivisionError):
        async with Puppet().running(survive_bugs=False) as p:
            p.replies[Plugged] = lambda _: 1 / 0
            await p.station.plugged(1)
            await anyio.sleep_forever()


async def test_a_timer_is_never_early_and_observers_see_it():
    async with Puppet().running() as p:
        times = {}
        p.engine.observers.append(lambda happened, now, _: times.update({type(happened): now}))
        p.replies[TimerDue] = lambda _: setattr(p, "timer", None) or ()
        p.timer = deadline, _ = (anyio.current_time() + 0.02, "key")
        p.do()
        assert await p.hears(TimerDue) == TimerDue("key")
        assert times[TimerDue] >= deadline


async def test_a_subscriber_that_raises_harms_nobody(caplog):
    async with Puppet().running() as p:
        seen = []
        p.station.subscribe(HardwareCommand, lambda _: 1 / 0)
        unsubscribe = p.station.subscribe(HardwareCommand, seen.append)
        await power_on(p)
        unsubscribe()
        p.do(Power(1, 1, False))
        assert seen == [HardwareCommand(1, "power_on", {"connector": 1})]
        assert "A subscriber to HardwareCommand raised" in caplog.messages[0]
