"""Limits that the host sets (K11 to K13)."""

import pytest

from station import StationError
from station.scenario import ABSENT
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


@scenario(variables={"LimitChangeSignificance": 10})
async def test_the_csms_hears_of_changes_once_they_add_up(s):
    await begin_session(s)
    told = []
    for amperes in (20, 19, 18, 17.9):
        await s.station.set_external_limit(amperes)
        await s.settle()
        told.append((len(s.received("NotifyChargingLimit")), rate_changes(s)))
    assert told == [(1, 1), (1, 1), (1, 1), (2, 2)]
    await s.expect("NotifyChargingLimit", {"chargingLimit": {"chargingLimitSource": "EMS"}, "chargingSchedule": ABSENT})
    await s.station.clear_external_limit()
    await s.expect("ClearedChargingLimit", {"chargingLimitSource": "EMS", "evseId": ABSENT})
    await s.settle()
    assert (limits(s), rate_changes(s)) == ([32, 20, 19, 18, 17.9, 32], 3)


@scenario(variables={"SmartChargingCtrlr.NotifyChargingLimitWithSchedules": True})
async def test_a_schedule_suspends_and_resumes(s):
    await begin_session(s)
    await s.station.set_external_limit({30: 6900, 0: 0}, "W", evse=1, source="SO", duration=60, grid_critical=True)
    periods = [{"startPeriod": 0, "limit": 0}, {"startPeriod": 30, "limit": 6900}]
    await s.expect(
        "NotifyChargingLimit",
        {
            "evseId": 1,
            "chargingLimit": {"chargingLimitSource": "SO", "isGridCritical": True},
            "chargingSchedule": [{"chargingRateUnit": "W", "duration": 60, "chargingSchedulePeriod": periods}],
        },
    )
    await s.evse().expect_power(False, within=0)
    await s.wait(30)
    await s.evse().expect_power(within=0)
    await s.expect_none("ClearedChargingLimit", seconds=29)
    await s.expect("ClearedChargingLimit", {"evseId": 1, "chargingLimitSource": "SO"}, within=1)
    await s.settle()
    assert (limits(s), rate_changes(s)) == ([32, 0, 10, 32], 3)


@scenario()
async def test_the_lowest_source_wins_and_the_csms_cannot_remove_it(s):
    await s.station.set_external_limit(12)
    await s.station.set_external_limit(16, source="SO")
    await set_profile(s, profile({0: 20, 60: 8}))
    assert await composite(s) == [(0, 12), (60, 8)]
    [(evse, external)] = await installed(s, chargingLimitSource=["EMS"])
    assert (evse, external["id"], external["chargingProfilePurpose"]) == (0, -1, "ChargingStationExternalConstraints")
    await s.call("ClearChargingProfile", {"chargingProfileId": -1}, "Unknown")
    await s.call("SetChargingProfile", {"evseId": 1, "chargingProfile": profile(id=-1, stackLevel=1)}, "Rejected")
    await s.call("ClearChargingProfile", {}, "Accepted")
    assert await composite(s) == [(0, 12)]
    await s.station.set_variable("SmartChargingCtrlr.ExternalControlSignalsEnabled", False)
    assert await composite(s) == [(0, 32)]


@scenario()
async def test_after_an_outage_the_csms_hears_the_latest_alone(s):
    await s.station.set_external_limit(20, source="SO")
    await s.forget()
    async with s.offline():
        for amperes in (6, 12, 18):
            await s.station.set_external_limit(amperes)
        await s.station.clear_external_limit(source="SO")
        await s.power_cycle()
    assert len(await s.collect("NotifyChargingLimit")) == len(await s.collect("ClearedChargingLimit")) == 1
    await s.power_cycle()
    await s.expect_none("ClearedChargingLimit", seconds=1)


@scenario(variables={"LimitChangeSignificance": 50})
async def test_neither_a_power_cut_nor_a_wrong_clock_raises_a_limit(s):
    for amperes in (20, 19, 19.5):
        await s.station.set_external_limit(amperes)
    await s.go_offline()
    s.shift_station_clock(-1e9)
    await s.power_cycle()
    await s.station.set_external_limit(8, source="SO", duration=300)
    await s.go_online()
    [(_, first), (later, second)] = await composite(s)
    assert (first, second) == (8, 19)
    assert 200 < later <= 301


@scenario()
async def test_a_bad_limit_is_an_error(s):
    for limit, options in [
        (-1, {}),
        (float("nan"), {}),
        ("16", {}),
        ({}, {}),
        ({10: 6}, {}),
        ({0: 6, 1.5: 8}, {}),
        (6, {"unit": "kW"}),
        (6, {"evse": 2}),
        (6, {"source": "CSO"}),
        (6, {"duration": 0}),
        (6, {"grid_critical": "yes"}),
    ]:
        with pytest.raises(ValueError, match=r"limit|period|EVSE|grid_critical"):
            await s.station.set_external_limit(limit, **options)
    await s.station.clear_external_limit()
    assert await installed(s) == []
    await s.expect_none("ClearedChargingLimit")


@scenario(hardware={"limit": False})
async def test_a_limit_that_cannot_be_kept_is_an_error(s):
    with pytest.raises(StationError, match="set_limit"):
        await s.station.set_external_limit(6)


@scenario(variables={"LimitChangeSignificance": 10})
async def test_power_stays_on_through_small_and_large_changes(s):
    await begin_session(s)
    for amperes in (31, 20, 19):
        await s.station.set_external_limit(amperes)
        await s.evse().suspend()
        await s.evse().resume()
    assert len(s.evse().commands("power_on")) == 1
    await s.evse().expect_power(within=0)
    assert rate_changes(s) == 1
