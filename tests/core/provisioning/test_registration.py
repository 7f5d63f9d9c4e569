"""Booting: each answer of the CSMS, and no answer, with and without a link."""

from itertools import pairwise

import pytest

from station.ocpp.times import parse_time
from station.scenario import SILENCE, VALID_TOKEN, Error, between, variant
from station.scenario.states import Booted
from tests.support.scenarios import scenario

REPORT = {"requestId": 1, "reportBase": "ConfigurationInventory"}
TRIGGER_BOOT = {"requestedMessage": "BootNotification"}
NOT_ACCEPTED = [variant(status, {"status": status}) for status in ("Pending", "Rejected")]


async def boot_answered(s, status, interval=100, times=1):
    s.answer("BootNotification", {"status": status, "interval": interval}, times=times)
    await s.power_on()
    boot = await s.expect("BootNotification")
    await s.settle()
    return boot


async def assert_standing(s, status):
    """The station serves calls while it is Pending, and only then."""
    if status == "Pending":
        await s.get_variable("OfflineThreshold")
    else:
        await s.call_for_error("GetBaseReport", REPORT, "SecurityError")


def actions(s):
    return [call.action for call in s.csms.calls]


@scenario(booted=False)
async def test_the_boot_names_the_station_and_precedes_everything(s):
    async with s.holding("BootNotification"):
        await s.power_on()
        station = {"vendorName": s.config.vendor, "model": s.config.model, "serialNumber": "SN-0001"}
        await s.expect("BootNotification", {"reason": "PowerUp", "chargingStation": station})
        await s.evse(1).plug()
        await assert_standing(s, "Booting")
        assert actions(s) == ["BootNotification"]
    await s.expect_status("Occupied")
    await s.expect("SecurityEventNotification", {"type": "StartupOfTheDevice"})


@scenario(booted=False, variants=NOT_ACCEPTED)
async def test_the_boot_repeats_on_time_and_nothing_else_is_sent(s):
    first = await boot_answered(s, s.values["status"], times=2)
    await s.evse(1).plug()
    await assert_standing(s, s.values["status"])
    async with s.holding("BootNotification"):
        second = await s.expect("BootNotification", {"reason": "PowerUp"}, within=200)
        await assert_standing(s, s.values["status"])
    await assert_standing(s, s.values["status"])
    assert actions(s) == ["BootNotification"] * 2
    third = await s.expect("BootNotification", within=200)
    s.check([second.at - first.at, third.at - second.at], [s.lasting(100), s.lasting(100)])
    await s.expect_status("Occupied")


@scenario(booted=False, variants=NOT_ACCEPTED)
async def test_an_interval_of_zero_is_no_flood(s):
    first = await boot_answered(s, s.values["status"], interval=0)
    s.check((await s.expect("BootNotification", within=100)).at - first.at, between(30, 60.1))


@scenario(booted=False, variants=NOT_ACCEPTED)
async def test_the_answer_and_its_interval_outlast_a_reconnection(s):
    first = await boot_answered(s, s.values["status"])
    async with s.offline():
        pass
    await assert_standing(s, s.values["status"])
    s.check((await s.expect("BootNotification", within=200)).at - first.at, s.lasting(100))


@scenario(booted=False, variants=NOT_ACCEPTED)
async def test_a_boot_that_falls_due_offline_goes_out_once_the_link_is_back(s):
    await boot_answered(s, s.values["status"], interval=5)
    async with s.holding("BootNotification"):
        async with s.offline():
            await s.wait(10)
        s.check((await s.expect("BootNotification")).at - s.attempts[-1].at, s.lasting(0))
        await assert_standing(s, s.values["status"])
    await s.expect_status("Available")
    await s.expect_none("BootNotification", seconds=200)


@scenario(
    booted=False,
    variants=[
        variant("an error", {"answer": Error(), "wait": 30}),
        variant("an invalid answer", {"answer": {"status": "Maybe"}, "wait": 30}),
        variant("silence", {"answer": SILENCE, "wait": 60}),
    ],
)
async def test_a_boot_without_an_answer_is_repeated_after_a_while(s):
    s.answer("BootNotification", s.values["answer"], times=1)
    await s.power_on()
    first = await s.expect("BootNotification")
    await s.wait(s.values["wait"] - 1)
    await assert_standing(s, "Unanswered")
    second = await s.expect("BootNotification")
    s.check(second.at - first.at - s.values["wait"], between(0, 30.1))
    await s.expect_status("Available")


@scenario(booted=False, variants=[variant("in flight", {"answer": SILENCE}), variant("failed", {"answer": Error()})])
async def test_a_new_link_repeats_an_unanswered_boot_at_once(s):
    s.answer("BootNotification", s.values["answer"], times=1)
    await s.power_on()
    await s.expect("BootNotification")
    await s.disconnect()
    await s.expect("BootNotification", {"reason": "PowerUp"}, within=2)
    await s.expect_status("Available")
    await s.expect_none("BootNotification", seconds=200)


@scenario(booted=False)
async def test_a_station_stays_pending_when_its_next_boot_fails(s):
    await boot_answered(s, "Pending", interval=5)
    s.answer("BootNotification", Error(), times=1)
    second = await s.expect("BootNotification")
    await assert_standing(s, "Pending")
    s.check((await s.expect("BootNotification", within=100)).at - second.at, between(30, 60.1))


@scenario(booted=False)
async def test_a_pending_station_sends_what_it_is_asked_for_and_starts_nothing(s):
    first = await boot_answered(s, "Pending")
    await s.call("GetBaseReport", REPORT, "Accepted")
    await s.expect_parts("NotifyReport")
    await s.call("TriggerMessage", {"requestedMessage": "Heartbeat"}, "Accepted")
    await s.expect("Heartbeat")
    await s.call("RequestStartTransaction", {"remoteStartId": 1, "idToken": VALID_TOKEN}, "Rejected")
    assert set(actions(s)) == {"BootNotification", "NotifyReport", "Heartbeat"}
    s.check((await s.expect("BootNotification", within=200)).at - first.at, s.lasting(100))


@scenario(booted=False)
async def test_a_report_that_the_csms_refuses_while_pending_is_not_repeated(s):
    first = await boot_answered(s, "Pending")
    s.answer("NotifyReport", Error("SecurityError"))
    await s.call("GetBaseReport", REPORT, "Accepted")
    s.check((await s.expect("BootNotification", within=200)).at - first.at, s.lasting(100))
    numbers = [part["seqNo"] for part in s.received("NotifyReport")]
    assert numbers and len(numbers) == len(set(numbers))


@scenario(booted=False)
async def test_a_boot_can_be_triggered_only_while_the_station_waits_as_pending(s):
    await boot_answered(s, "Pending")
    async with s.holding("BootNotification"):
        await s.call("TriggerMessage", TRIGGER_BOOT, "Accepted")
        await s.expect("BootNotification", {"reason": "Triggered"}, within=1)
        await s.call("TriggerMessage", TRIGGER_BOOT, "Rejected")
    await s.expect_status("Available")
    await s.call("TriggerMessage", TRIGGER_BOOT, "Rejected")
    await s.expect_none("BootNotification", seconds=200)


@scenario(booted=False)
async def test_a_fault_before_the_first_link_is_reported_with_its_own_time(s):
    s.endpoint.accepting = False
    await s.power_on()
    await s.evse(1).fault()
    happened = s.now()
    await s.wait(100)
    await s.go_online()
    await s.reach(Booted, others="Faulted")
    event = (await s.expect("NotifyEvent"))["eventData"][0]
    assert abs(parse_time(event["timestamp"]) - happened).total_seconds() < 1


# Heartbeat and time


async def heartbeat_gaps(s, since, count):
    times = [since] + [(await s.expect("Heartbeat", within=1000)).at for _ in range(count)]
    return [later - earlier for earlier, later in pairwise(times)]


@scenario(
    booted=False,
    variables={"HeartbeatInterval": 50},
    variants=[
        variant("from the CSMS", {"given": 20, "used": 20}),
        variant("the same", {"given": 50, "used": 50}),
        variant("none", {"given": 0, "used": 50}),
        variant("negative", {"given": -1, "used": 50}),
    ],
)
async def test_heartbeats_follow_the_interval(s):
    boot = await boot_answered(s, "Accepted", s.values["given"])
    assert await heartbeat_gaps(s, boot.at, 3) == pytest.approx([s.values["used"]] * 3, abs=0.05)
    assert await s.get_variable("HeartbeatInterval") == str(s.values["used"])
    await s.configure(HeartbeatInterval=7)
    assert await heartbeat_gaps(s, s.elapsed, 2) == pytest.approx([7, 7], abs=0.05)


@scenario()
async def test_heartbeats_neither_pile_up_nor_stop(s):
    await s.configure(HeartbeatInterval=1)
    async with s.holding("Heartbeat"):
        await s.wait(20)
    assert len(await s.collect("Heartbeat")) == 1
    async with s.offline():
        await s.wait(20)
    await s.expect("Heartbeat", within=1.1)
    await s.expect_none("Heartbeat", seconds=0.5)


async def clock_error(s):
    return (parse_time(await s.get_variable("DateTime")) - s.now()).total_seconds()


@scenario(
    variants=[
        variant(f"{step} s", {"step": step, "events": events}) for step, events in [(-3600, 1), (3600, 1), (10, 0)]
    ]
)
async def test_the_clock_follows_the_csms_and_no_timer_does(s):
    await s.configure(HeartbeatInterval=100)
    s.shift_clock(s.values["step"])
    assert await heartbeat_gaps(s, s.elapsed, 2) == pytest.approx([100, 100], abs=0.05)
    assert await clock_error(s) == pytest.approx(0, abs=0.1)
    assert len(s.received("SecurityEventNotification", {"type": "SettingSystemTime"})) == s.values["events"]


@scenario(
    variants=[
        variant("less than a second", {"step": -0.9}),
        variant("its own clock", {"step": 3600}, variables={"TimeSource": "RealTimeClock,Heartbeat"}),
    ]
)
async def test_the_clock_is_left_alone(s):
    s.shift_clock(s.values["step"])
    await s.call("TriggerMessage", {"requestedMessage": "Heartbeat"}, "Accepted")
    await s.expect("Heartbeat")
    assert await clock_error(s) == pytest.approx(-s.values["step"], abs=0.1)


@scenario(booted=False, variables={"OfflineTxForUnknownIdEnabled": True})
async def test_a_session_begun_on_a_wrong_clock_is_reported_in_the_time_of_the_csms(s):
    s.shift_clock(30 * 365 * 86400)
    s.endpoint.accepting = False
    await s.power_on()
    await s.evse(1).plug()
    await s.evse(1).present()
    began = s.now()
    await s.wait(100)
    await s.go_online()
    started = await s.expect("TransactionEvent", {"eventType": "Started"})
    assert abs(parse_time(started["timestamp"]) - began).total_seconds() < 1


@scenario(booted=False, variants=NOT_ACCEPTED)
async def test_the_boot_repeats_on_time_after_one_that_fell_due_offline(s):
    await boot_answered(s, s.values["status"], interval=5, times=2)
    async with s.offline():
        await s.wait(10)
    second, third = await s.expect("BootNotification"), await s.expect("BootNotification")
    s.check(third.at - second.at, s.lasting(5))
