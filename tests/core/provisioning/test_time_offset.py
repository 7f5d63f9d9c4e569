"""The offset of local time changes at its next transition."""

from station import VariableChanged
from tests.support.scenarios import scenario

WINTER, SUMMER = "+01:00", "+02:00"


async def plan(s, seconds):
    await s.set_variable("ClockCtrlr.TimeOffset[NextTransition]", SUMMER, "Accepted")
    await s.configure(TimeOffset=WINTER, NextTimeOffsetTransitionDateTime=s.timestamp(seconds))


@scenario()
async def test_the_offset_changes_at_the_transition_and_the_host_is_told(s):
    await plan(s, 100)
    changes = []
    s.station.subscribe(VariableChanged, changes.append)
    await s.wait(98)
    assert await s.get_variable("TimeOffset") == WINTER
    await s.wait(4)
    assert await s.get_variable("TimeOffset") == SUMMER
    assert changes == [VariableChanged("ClockCtrlr.TimeOffset", SUMMER)]


@scenario()
async def test_a_transition_during_a_power_cut_is_made_once(s):
    await plan(s, 100)
    await s.power_cut()
    await s.wait(200)
    await s.power_on()
    await s.expect("BootNotification")
    assert await s.get_variable("TimeOffset") == SUMMER
    await s.configure(TimeOffset="+03:00")
    await s.power_cycle()
    await s.expect("BootNotification")
    assert await s.get_variable("TimeOffset") == "+03:00"


@scenario()
async def test_the_transition_follows_the_clock_of_the_csms(s):
    await plan(s, 3600)
    s.shift_clock(3590)
    await s.call("TriggerMessage", {"requestedMessage": "Heartbeat"}, "Accepted")
    await s.wait(15)
    assert await s.get_variable("TimeOffset") == SUMMER
