"""What reaches the hardware, and when."""

from dataclasses import replace

import anyio

from station import EvseConfig
from station.scenario import VALID_TOKEN
from station.scenario.record import HardwareCommanded
from tests.support.charging_profiles import (
    begin_session,
    composite,
    installed,
    limits,
    profile,
    rate_changes,
    set_profile,
)
from tests.support.scenarios import scenario


def configured(**changes):
    return lambda config: replace(config, **changes)


def power_and_limits(s):
    commands = (each for each in s.entries if isinstance(each, HardwareCommanded))
    return [(each.evse, each.details.get("value", "on")) for each in commands if each.command in ("limit", "power_on")]


async def expect_state(evse, state):
    await evse.expect_power(state == "Charging", within=0)
    assert [each["transactionInfo"].get("chargingState") for each in await evse.events()][-1] == state


@scenario()
async def test_the_limit_precedes_power_and_changes_on_time_while_offline(s):
    await set_profile(s, profile({0: 10, 60: 6.5}, schedule={"duration": 100}))
    await s.wait(20.4)
    await begin_session(s)
    began = s.elapsed
    assert power_and_limits(s) == [(1, 10), (1, "on")]
    async with s.offline():
        await s.wait(59.99)
        assert limits(s) == [10]
        await s.evse().expect_command("limit", value=6.5, unit="A", phases=3)
        s.check(s.elapsed - began, s.lasting(60))
        assert 0 < s.hardware.bay(1).power() <= 6.5 * 690
        await s.evse().expect_command("limit", value=32)
        s.check(s.elapsed - began, s.lasting(100))
    assert rate_changes(s) == 0


@scenario()
async def test_a_limit_of_zero_suspends(s):
    await set_profile(s, profile({0: 0, 10: 6, 20: 0}))
    await begin_session(s)
    await expect_state(s.evse(), "SuspendedEVSE")
    assert power_and_limits(s) == [(1, 0)]
    for state in ("Charging", "SuspendedEVSE"):
        await s.wait(10)
        await expect_state(s.evse(), state)
    await s.call("ClearChargingProfile", {}, "Accepted")
    await expect_state(s.evse(), "Charging")
    assert (limits(s), rate_changes(s)) == ([0, 6, 0, 32], 0)


@scenario()
async def test_a_tx_profile_overrules_the_default_and_ends_with_its_transaction(s):
    await set_profile(s, profile({0: 6, 30: 8}, stackLevel=5))
    await begin_session(s)
    await s.wait(40)
    own = profile({0: 20, 50: 16}, id=2, purpose="TxProfile", transactionId=s.evse().transaction.id)
    await set_profile(s, own)
    await s.call("SetChargingProfile", {"evseId": 1, "chargingProfile": own | {"id": 3}}, "Rejected")
    await s.wait(10)
    await s.evse().unplug()
    assert [each["id"] for _, each in await installed(s)] == [1]
    await begin_session(s)
    assert limits(s) == [6, 8, 20, 16, 6]


@scenario()
async def test_a_remote_start_brings_its_profile(s):
    def start(charging_profile):
        return {"evseId": 1, "remoteStartId": s.new_id(), "idToken": VALID_TOKEN, "chargingProfile": charging_profile}

    for bad, reason in ((profile(), "InvalidProfile"), (profile({5: 6}, purpose="TxProfile"), "InvalidSchedule")):
        await s.call(
            "RequestStartTransaction", start(bad), {"status": "Rejected", "statusInfo": {"reasonCode": reason}}
        )
    await s.call("RequestStartTransaction", start(profile(7, purpose="TxProfile")), "Accepted")
    await s.wait(int(await s.get_variable("EVConnectionTimeOut")) + 1)
    assert await installed(s) == []
    await s.call("RequestStartTransaction", start(profile({0: 9, 30: 12}, purpose="TxProfile")), "Accepted")
    await s.wait(20)
    await s.evse().plug()
    assert power_and_limits(s) == [(1, 9), (1, "on")]
    assert await composite(s) in ([(0, 9), (30, 12)], [(0, 9), (31, 12)])  # a rise shows at the next whole second


@scenario()
async def test_an_absolute_profile_follows_the_clock(s):
    await set_profile(s, profile(6, start=s.timestamp(3600)))
    await begin_session(s)
    s.shift_clock(3600)
    await s.call("TriggerMessage", {"requestedMessage": "Heartbeat"}, "Accepted")
    await s.settle()
    assert limits(s) == [32, 6]


@scenario()
async def test_profiles_rest_while_smart_charging_is_disabled(s):
    await set_profile(s, profile(6))
    await begin_session(s)
    await s.configure(SmartChargingEnabled=False)
    await s.call_for_error("SetChargingProfile", {"evseId": 1, "chargingProfile": profile()}, "NotSupported")
    await s.configure(SmartChargingEnabled=True)
    await s.settle()
    assert limits(s) == [6, 32, 6]


@scenario(
    variables={"ACPhaseSwitchingSupported": True},
    adjust=configured(evses=(EvseConfig(connectors=("cType2", "cCCS2")),)),
)
async def test_ac_gets_amperes_and_phases_and_dc_gets_watts(s):
    period = {"startPeriod": 0, "limit": 3000, "numberPhases": 1, "phaseToUse": 2}
    await set_profile(s, profile(unit="W", schedule={"chargingSchedulePeriod": [period]}))
    await begin_session(s)
    await s.evse().expect_command("limit", value=13, unit="A", phases=1, phase_to_use=2)
    await s.evse().unplug()
    await begin_session(s, connector=2)
    await s.evse().expect_command("limit", value=3000, unit="W")


@scenario(evses=3)
async def test_the_stations_limit_is_shared_and_lowered_before_it_is_raised(s):
    await set_profile(s, profile(16, purpose="ChargingStationMaxProfile", start=s.timestamp()), evse=0)
    for evse in (1, 2, 3):
        await begin_session(s, evse)
    assert power_and_limits(s) == [(1, 16), (1, "on"), (1, 8), (2, 8), (2, "on"), (3, 0)]
    assert rate_changes(s) == 1
    await expect_state(s.evse(3), "SuspendedEVSE")
    await s.evse(1).unplug()
    await expect_state(s.evse(3), "Charging")
    await s.evse(3).suspend()
    assert power_and_limits(s)[6:] == [(3, 8), (3, "on"), (3, 6), (2, 10)]


@scenario(evses=2, adjust=configured(max_current=20))
async def test_an_evse_that_waits_at_zero_gives_up_its_claim_when_the_vehicle_leaves(s):
    await set_profile(s, profile({0: 0, 10: 32}))
    await begin_session(s, 1)
    await begin_session(s, 2)
    await s.evse(1).unplug()
    await s.wait(20)
    assert (limits(s, 1), limits(s, 2)) == ([0], [20])


@scenario(evses=2, adjust=configured(max_current=40))
async def test_a_higher_priority_is_served_first_for_that_transaction_alone(s):
    await begin_session(s, 1)
    s.answer("TransactionEvent", {"chargingPriority": 1}, when={"eventType": "Started"}, times=1)
    await begin_session(s, 2)
    await s.evse(2).unplug()
    await begin_session(s, 2)
    assert (limits(s, 1), limits(s, 2)) == ([32, 20, 8, 32, 20], [20, 32, 20])


def newest_first(available, demands):
    return {demands[-1].evse: available}


@scenario(evses=2, adjust=configured(max_current=20, sharing_rule=newest_first))
async def test_the_host_replaces_the_sharing_rule(s):
    await begin_session(s, 1)
    await begin_session(s, 2)
    assert (limits(s, 1), limits(s, 2)) == ([20, 0], [20])


@scenario(evses=2, adjust=configured(max_current=20, sharing_rule=lambda *_: {1: 20, 2: 20}))
async def test_a_rule_that_breaks_the_limit_is_overruled(s):
    await begin_session(s, 1)
    await begin_session(s, 2)
    assert (limits(s, 1), limits(s, 2)) == ([20, 10], [10])


@scenario(evses=2, adjust=configured(max_current=20))
async def test_slow_hardware_lowers_one_limit_before_it_raises_another(s):
    set_limit = s.hardware.set_limit

    async def slow_at_evse_1(evse, limit):
        await anyio.sleep(2 if evse == 1 else 0)
        await set_limit(evse, limit)

    await begin_session(s, 1)
    s.hardware.set_limit = slow_at_evse_1
    await begin_session(s, 2)
    await s.wait(3)
    assert power_and_limits(s) == [(1, 20), (1, "on"), (1, 10), (2, 10), (2, "on")]


@scenario(
    evses=2,
    variables={"StopTxOnEVSideDisconnect": False, "UnlockOnEVSideDisconnect": False, "TxStopPoint": "Authorized"},
    adjust=configured(max_current=20),
)
async def test_a_vehicle_that_is_away_has_no_share_and_keeps_its_place_in_its_schedule(s):
    await set_profile(s, profile({0: 16, 30: 7}))
    await begin_session(s, 1)
    await begin_session(s, 2)
    await s.evse(1).unplug(ev_side=True)
    await s.wait(40)
    await s.evse(1).plug()
    assert (limits(s, 1), limits(s, 2)) == ([16, 10, 7], [10, 20, 13])


@scenario(variables={"TxStopPoint": "ParkingBayOccupancy"})
async def test_the_end_of_a_tx_profile_raises_no_limit_under_power(s):
    await s.evse().park()
    await begin_session(s)
    await set_profile(s, profile(6, purpose="TxProfile", transactionId=s.evse().transaction.id))
    await s.evse().leave()
    await s.evse().expect_power(False, within=0)
    assert limits(s) == [32, 6]
