"""Resets of the station and of one EVSE."""

import asyncio

from station.scenario import OTHER_TOKEN, SILENCE, combine, variant
from station.scenario.record import HardwareCommanded
from station.scenario.states import Booted, EnergyTransferStarted
from tests.support.scenarios import scenario

IMMEDIATE, ON_IDLE = {"type": "Immediate"}, {"type": "OnIdle"}
EITHER = [variant("Immediate", IMMEDIATE), variant("OnIdle", ON_IDLE)]
ENDED_BY_RESET = {"eventType": "Ended", "transactionInfo": {"stoppedReason": "ImmediateReset"}}
REMOTE_START = {"remoteStartId": 1, "evseId": 2, "idToken": OTHER_TOKEN}


async def expect_no_boot(s, seconds=100):
    await s.expect_none("BootNotification", seconds=seconds)
    assert len(s.attempts) == 1


@scenario(variants=EITHER)
async def test_an_idle_station_reboots_at_once_and_its_reason_is_good_for_one_start(s):
    response = await s.call("Reset", s.values, "Accepted")
    boot = await s.reach(Booted, reason="RemoteReset")
    assert boot.at - response.at < 1
    assert s.received("SecurityEventNotification", {"type": "ResetOrReboot"})
    await s.reach(Booted, by="power_cycle", reason="PowerUp")


@scenario(evses=2)
async def test_an_immediate_reset_delivers_every_ended_event_between_its_response_and_the_reboot(s):
    await s.reach(EnergyTransferStarted, 1)
    await s.reach(EnergyTransferStarted, 2, OTHER_TOKEN)
    s.answer("TransactionEvent", delay=2)
    response = await s.call("Reset", IMMEDIATE, "Accepted")
    for evse in (1, 2):
        await s.evse(evse).expect_power(False, within=0)
    events = [await s.evse(evse).expect_event("ResetCommand", ENDED_BY_RESET) for evse in (1, 2)]
    boot = await s.reach(Booted, reason="RemoteReset")
    assert all(response.number < event.number < boot.number for event in events)
    assert 4 <= boot.at - response.at < 10
    assert not s.received("TransactionEvent", after=boot)


@scenario()
async def test_a_silent_csms_delays_the_reboot_by_one_timeout_and_gets_the_event_after_it(s):
    await s.reach(EnergyTransferStarted)
    with s.answer("TransactionEvent", SILENCE):
        response = await s.call("Reset", IMMEDIATE, "Accepted")
        await s.wait(20)
        await s.call("Reset", ON_IDLE, "Accepted")
    boot = await s.reach(Booted, reason="RemoteReset")
    s.check(boot.at - response.at, s.lasting(30))
    await s.expect("TransactionEvent", ENDED_BY_RESET, after=boot)


@scenario(variables={"RetryBackOffWaitMinimum": 100})
async def test_a_lost_link_ends_the_wait(s):
    await s.reach(EnergyTransferStarted)
    with s.answer("TransactionEvent", SILENCE):
        await s.call("Reset", IMMEDIATE, "Accepted")
        lost = await s.disconnect()
    boot = await s.reach(Booted, reason="RemoteReset")
    assert boot.at - lost < 1
    await s.expect("TransactionEvent", ENDED_BY_RESET, after=boot)


@scenario(evses=2, variants=EITHER)
async def test_no_session_begins_while_the_station_winds_down_and_a_power_cut_keeps_the_reason(s):
    with s.answer("Heartbeat", SILENCE):
        await s.call("TriggerMessage", {"requestedMessage": "Heartbeat"}, "Accepted")
        await s.call("Reset", s.values, "Accepted")
        await s.call("RequestStartTransaction", REMOTE_START, "Rejected")
        await s.power_cycle()
    await s.reach(Booted, reason="RemoteReset")


@scenario(variants=EITHER)
async def test_a_driver_who_was_authorized_just_before_gets_no_power(s):
    await s.evse(1).present()
    with s.answer("Heartbeat", SILENCE):
        await s.call("TriggerMessage", {"requestedMessage": "Heartbeat"}, "Accepted")
        await s.call("Reset", s.values, "Accepted")
        await s.evse(1).plug()
        await s.wait(1)
    assert not s.evse(1).commands("power_on")


@scenario(evses=2)
async def test_a_scheduled_reset_waits_for_the_last_transaction(s):
    await s.reach(EnergyTransferStarted, 1)
    await s.reach(EnergyTransferStarted, 2, OTHER_TOKEN)
    await s.call("Reset", ON_IDLE, "Scheduled")
    await s.call("Reset", ON_IDLE, "Scheduled")
    await s.evse(2).unplug()
    await s.call("RequestStartTransaction", REMOTE_START, "Rejected")
    await expect_no_boot(s)
    await s.evse(1).expect_power()
    await s.evse(1).unplug()
    boot = await s.reach(Booted, reason="ScheduledReset")
    ended = s.received("TransactionEvent", {"eventType": "Ended"})
    assert len(ended) == 2 and ended[-1].number < boot.number
    await s.call("RequestStartTransaction", REMOTE_START, "Accepted")


@scenario()
async def test_an_immediate_reset_overtakes_a_scheduled_one(s):
    await s.reach(EnergyTransferStarted)
    await s.call("Reset", ON_IDLE, "Scheduled")
    await s.call("Reset", IMMEDIATE, "Accepted")
    await s.evse(1).expect_event("ResetCommand", ENDED_BY_RESET)
    await s.reach(Booted, reason="RemoteReset")


@scenario(
    variants=combine(
        [variant("waiting", {"delay": 0}), variant("connecting", {"delay": 20})],
        [variant("briefly"), variant("for long", variables={"OfflineThreshold": 1})],
    )
)
async def test_a_scheduled_reset_takes_place_offline(s):
    await s.reach(EnergyTransferStarted)
    await s.call("Reset", ON_IDLE, "Scheduled")
    s.endpoint.delay = s.values["delay"]
    await s.go_offline()
    await s.wait(4)
    s.endpoint.delay, s.endpoint.accepting = 0, True
    await s.evse(1).unplug()
    boot = await s.expect("BootNotification", {"reason": "ScheduledReset"}, within=1)
    await s.expect("TransactionEvent", {"eventType": "Ended"}, after=boot)


@scenario()
async def test_a_reboot_by_the_host_is_a_local_reset(s):
    await s.station.reboot()
    await s.reach(Booted, reason="LocalReset")


@scenario(variants=[variant("running", {}), variant("scheduled", ON_IDLE), variant("winding down", IMMEDIATE)])
async def test_a_station_that_the_host_stops_does_not_reboot(s):
    await s.reach(EnergyTransferStarted)
    s.answer("TransactionEvent", delay=1)
    if s.values:
        await s.call("Reset", s.values)
    stopping = asyncio.ensure_future(s.station.stop())
    await s.call("Reset", IMMEDIATE, "Rejected")
    await stopping
    await s.expect("TransactionEvent", {"eventType": "Ended"})
    await expect_no_boot(s)
    assert not [each for each in s.entries if isinstance(each, HardwareCommanded) and each.command == "reboot"]


# One EVSE


def resets(s):
    return [len(s.evse(number).commands("reset")) for number in (1, 2)]


@scenario(evses=2, variants=EITHER)
async def test_an_idle_evse_is_reset_alone_and_once(s):
    await s.reach(EnergyTransferStarted, 1)
    await s.call("Reset", s.values | {"evseId": 2}, "Accepted")
    await expect_no_boot(s)
    await s.evse(1).expect_power()
    assert resets(s) == [0, 1]
    await s.reach(EnergyTransferStarted, 2, OTHER_TOKEN)
    await s.evse(2).unplug()
    assert resets(s) == [0, 1]


@scenario(variants=EITHER)
async def test_the_reset_of_an_idle_evse_ends_an_authorization_that_waits_for_its_vehicle(s):
    await s.evse(1).present()
    await s.call("Reset", s.values | {"evseId": 1}, "Accepted")
    await s.evse(1).plug()
    assert not s.evse(1).commands("power_on")


@scenario(evses=2)
async def test_an_immediate_reset_of_an_evse_ends_only_its_transaction(s):
    await s.reach(EnergyTransferStarted, 1)
    await s.reach(EnergyTransferStarted, 2, OTHER_TOKEN)
    await s.call("Reset", IMMEDIATE | {"evseId": 2}, "Accepted")
    await s.evse(2).expect_event("ResetCommand", ENDED_BY_RESET)
    await expect_no_boot(s)
    await s.evse(1).expect_power()
    assert resets(s) == [0, 1] and s.evse(1).in_transaction
    commands = [each.command for each in s.evse(2).commands()]
    assert "read_meter" not in commands[commands.index("reset") :]  # the bill must not depend on a meter being reset
    assert [each for each in commands if each in ("power_off", "reset")][-1] == "reset"


@scenario(evses=2)
async def test_a_scheduled_reset_of_an_evse_follows_its_own_transaction(s):
    await s.reach(EnergyTransferStarted, 1)
    await s.reach(EnergyTransferStarted, 2, OTHER_TOKEN)
    await s.call("Reset", ON_IDLE | {"evseId": 2}, "Scheduled")
    await s.evse(1).unplug()
    await s.evse(2).expect_power()
    assert resets(s) == [0, 0]
    await s.evse(2).unplug()
    assert resets(s) == [0, 1]
    await s.reach(EnergyTransferStarted, 2, OTHER_TOKEN)
    await s.evse(2).unplug()
    assert resets(s) == [0, 1]


@scenario(evses=2, variables={"EVSE.AllowReset": False}, variants=EITHER)
async def test_an_evse_that_is_unknown_or_cannot_be_reset_is_refused(s):
    await s.reach(EnergyTransferStarted)
    for evse, reason in [(1, "UnsupportedRequest"), (2, "UnsupportedRequest"), (0, "UnknownEvse"), (3, "UnknownEvse")]:
        await s.call("Reset", s.values | {"evseId": evse}, {"status": "Rejected", "statusInfo": {"reasonCode": reason}})
    await s.evse(1).expect_power()
    await s.evse(1).unplug()
    await expect_no_boot(s)
    assert resets(s) == [0, 0]
