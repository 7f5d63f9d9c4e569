"""Setting, reporting and clearing profiles, judged from the wire."""

from dataclasses import replace

from station import EvseConfig
from station.scenario import ABSENT, VALID_TOKEN
from station.scenario.states import EnergyTransferStarted, EVConnectedPreSession
from tests.support.charging_profiles import composite, installed, profile, set_profile
from tests.support.scenarios import scenario

MAX = "ChargingStationMaxProfile"


async def rejected(s, candidate, reason, evse=1):
    request = {"evseId": evse, "chargingProfile": candidate}
    await s.call("SetChargingProfile", request, {"status": "Rejected", "statusInfo": {"reasonCode": reason}})


def with_periods(*periods):
    return profile(schedule={"chargingSchedulePeriod": [{"startPeriod": 0, "limit": 6} | each for each in periods]})


@scenario(variables={"SmartChargingCtrlr.RateUnit": "A", "PeriodsPerSchedule": 2, "Phases3to1": False})
async def test_each_rule_rejects_its_profile(s):
    now = s.timestamp()
    for candidate, evse, reason in [
        (profile(), 2, "UnknownEvse"),
        (profile(), -1, "UnknownEvse"),
        (profile(purpose="ChargingStationExternalConstraints", start=now), 0, "InvalidProfile"),
        (profile(purpose=MAX, start=now), 1, "InvalidProfile"),
        (profile(purpose=MAX), 0, "InvalidProfile"),
        (profile(purpose="TxProfile", transactionId="x"), 0, "InvalidProfile"),
        (profile(purpose="TxProfile", transactionId="x"), 1, "TxNotFound"),
        (profile(purpose="TxProfile"), 1, "MissingParam"),
        (profile(transactionId="x"), 1, "InvalidProfile"),
        (profile(stackLevel=21), 1, "InvalidStackLevel"),
        (profile(stackLevel=-1), 1, "InvalidStackLevel"),
        (profile(start=now, chargingProfileKind="Recurring"), 1, "InvalidProfile"),
        (profile(validFrom=now, validTo=now), 1, "InvalidProfile"),
        (profile(chargingSchedule=profile()["chargingSchedule"] * 2), 1, "InvalidSchedule"),
        (profile(unit="W"), 1, "UnsupportedRateUnit"),
        (profile(chargingProfileKind="Absolute"), 1, "InvalidSchedule"),
        (profile(start=now, chargingProfileKind="Relative"), 1, "InvalidSchedule"),
        (profile({0: 6, 1: 7, 2: 8}), 1, "TooManyElements"),
        (profile({1: 6}), 1, "InvalidSchedule"),
        (with_periods({}, {}), 1, "InvalidSchedule"),
        (profile(-0.1), 1, "InvalidSchedule"),
        (profile(schedule={"duration": -1}), 1, "InvalidSchedule"),
        (with_periods({"numberPhases": 0}), 1, "InvalidSchedule"),
        (with_periods({"phaseToUse": 1}), 1, "InvalidSchedule"),
        (with_periods({"numberPhases": 1, "phaseToUse": 2}), 1, "UnsupportedParam"),
        (with_periods({"numberPhases": 1}), 0, "UnsupportedParam"),
    ]:
        await rejected(s, candidate, reason, evse)
    assert await installed(s) == []
    for request in ({"evseId": 2}, {"duration": 0}, {"chargingRateUnit": "W"}):
        await s.call("GetCompositeSchedule", {"evseId": 1, "duration": 60} | request, "Rejected")


@scenario(evses=2)
async def test_a_stack_level_has_one_profile_at_a_time(s):
    noon = s.timestamp(100)
    await set_profile(s, profile(id=1, validTo=noon))
    await rejected(s, profile(id=2, validFrom=s.timestamp(99)), "DuplicateProfile")
    await rejected(s, profile(id=2, validFrom=noon), "DuplicateProfile", evse=0)
    await set_profile(s, profile(id=2, validFrom=noon))
    await set_profile(s, profile(id=3), evse=2)
    await set_profile(s, profile(id=3, stackLevel=1), evse=0)
    await rejected(s, profile(id=4, stackLevel=1), "DuplicateProfile", evse=2)
    assert [(evse, each["id"]) for evse, each in await installed(s)] == [(0, 3), (1, 1), (1, 2)]


@scenario(evses=2)
async def test_profiles_are_found_and_cleared_by_their_criteria(s):
    async def ids(**criteria):
        return [each["id"] for _, each in await installed(s, **criteria)]

    await set_profile(s, profile(id=0, purpose=MAX, start=s.timestamp()), evse=0)
    for number, (evse, level) in enumerate([(1, 0), (1, 1), (2, 1)], 1):
        await set_profile(s, profile(id=number, stackLevel=level), evse)
    assert await ids(evse=0) == await ids(chargingProfilePurpose=MAX) == [0]
    assert await ids(stackLevel=1) == await ids(chargingProfileId=[2, 3, 9]) == [2, 3]
    assert await ids(evse=1, stackLevel=0, chargingLimitSource=["CSO"]) == [1]
    assert await ids(chargingLimitSource=["EMS"]) == []
    await s.call("ClearChargingProfile", {"chargingProfileCriteria": {"evseId": 2, "stackLevel": 0}}, "Unknown")
    await s.call("ClearChargingProfile", {"chargingProfileId": 0}, "Accepted")
    await s.call("ClearChargingProfile", {"chargingProfileCriteria": {"stackLevel": 1}}, "Accepted")
    assert await ids() == [1]
    await s.call("ClearChargingProfile", {}, "Accepted")
    assert await s.get_variable("SmartChargingCtrlr.Entries[ChargingProfiles]") == "0"


@scenario()
async def test_profiles_outlast_a_power_cut_unchanged_but_a_transactions_do_not(s):
    kept = profile({step: step / 10 for step in range(401)}, id=1, customData={"vendorId": "x", "my_key": 1})
    await set_profile(s, kept)
    await set_profile(s, profile(id=2, stackLevel=1))
    await set_profile(s, profile(id=3, stackLevel=2))
    await s.call("ClearChargingProfile", {"chargingProfileId": 3}, "Accepted")
    await s.reach(EnergyTransferStarted)
    await set_profile(s, profile(id=2, purpose="TxProfile", transactionId=s.evse().transaction.id))
    await s.power_cycle()
    await s.settle()
    assert await installed(s) == [(1, kept)]


@scenario()
async def test_a_full_station_makes_room_only_by_dropping_an_ended_profile(s):
    def window(number):
        return profile(id=number, validFrom=s.timestamp(number * 10), validTo=s.timestamp(number * 10 + 5))

    for number in range(100):
        await set_profile(s, window(number))
    await rejected(s, window(100), "OutOfStorage")
    await set_profile(s, window(99))
    await s.wait(5)
    await set_profile(s, window(100))
    assert [each["id"] for _, each in await installed(s)] == list(range(1, 101))


@scenario()
async def test_long_profiles_are_reported_in_parts(s):
    for level in range(3):
        await set_profile(s, profile(dict.fromkeys(range(400), 6), id=level, stackLevel=level))
    await s.call("GetChargingProfiles", {"requestId": 5, "chargingProfile": {}}, "Accepted")
    parts = await s.expect_parts("ReportChargingProfiles", {"requestId": 5})
    assert [len(part["chargingProfile"]) for part in parts] == [2, 1]


@scenario(
    evses=2,
    adjust=lambda config: replace(config, max_current=40, evses=(EvseConfig(), EvseConfig(connectors=("cCCS2",)))),
)
async def test_the_composite_schedule_of_the_station_is_the_sum_within_its_limit(s):
    await set_profile(s, profile({0: 6, 60: 30}), evse=0)
    assert await composite(s, 0) == [(0, 12), (60, 40)]
    assert await composite(s, 1, "W") == [(0, 4140), (60, 20700)]
    dc = {"schedule": {"chargingSchedulePeriod": [{"numberPhases": ABSENT}], "chargingRateUnit": "A"}}
    await s.call("GetCompositeSchedule", {"evseId": 2, "duration": 10}, dc)


@scenario(hardware={"limit": False})
async def test_hardware_that_takes_no_limit_has_no_smart_charging(s):
    await s.call_for_error("SetChargingProfile", {"evseId": 1, "chargingProfile": profile()}, "NotSupported")
    await s.call_for_error("GetCompositeSchedule", {"evseId": 1, "duration": 1}, "NotSupported")
    await s.reach(EVConnectedPreSession)
    request = {"evseId": 1, "remoteStartId": 1, "idToken": VALID_TOKEN, "chargingProfile": profile(0)}
    await s.call("RequestStartTransaction", request, "Accepted")
    await s.evse().expect_power()


@scenario(variables={"ACPhaseSwitchingSupported": True})
async def test_profiles_that_could_ask_for_two_phases_at_once_are_not_both_taken(s):
    def on_phase(phase, **fields):
        period = {"startPeriod": 0, "limit": 6, "numberPhases": 1, "phaseToUse": phase}
        return profile(schedule={"chargingSchedulePeriod": [period]}, **fields)

    station_wide = {"purpose": MAX, "start": s.timestamp(), "id": 9}
    await set_profile(s, on_phase(1, validTo=s.timestamp(100), **station_wide), 0)
    await rejected(s, on_phase(3), "InvalidSchedule")
    await set_profile(s, on_phase(1))
    await set_profile(s, on_phase(3, id=2, stackLevel=1, validFrom=s.timestamp(200)))
    await rejected(s, on_phase(1, **station_wide), "InvalidSchedule", 0)


@scenario(booted=False)
async def test_a_report_that_a_pending_csms_asks_for_follows_the_acceptance(s):
    s.answer("BootNotification", {"status": "Pending", "interval": 20}, times=1)
    await s.power_on()
    await s.expect("BootNotification")
    await set_profile(s, profile())
    await s.call("GetChargingProfiles", {"requestId": 1, "chargingProfile": {"stackLevel": 0}}, "Accepted")
    await s.expect_none("ReportChargingProfiles", seconds=10)
    await s.expect("ReportChargingProfiles", {"requestId": 1}, after=await s.expect("BootNotification"))
