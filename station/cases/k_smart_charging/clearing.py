"""Clearing profiles (K10)."""

from typing import Final

from station.cases.k_smart_charging.steps import (
    DEFAULT,
    DEVIATION,
    IN_EACH_UNIT,
    STATION_MAX,
    charge_at,
    expect_composite,
    expect_installed,
    expect_limit,
    expect_not_installed,
    expect_report,
    install,
    profile,
    rating,
    whole_second,
)
from station.scenario import Scenario, case
from station.scenario.states import EnergyTransferStarted

_DEFAULTS_AT_LEVEL_1: Final = {"chargingProfilePurpose": DEFAULT, "stackLevel": 1}


@case("TC_K_05_CS", "A profile is cleared by its id")
async def by_id(s: Scenario) -> None:
    s.step("Before")
    default = await install(s, profile(s))

    s.step("1-2", "the CSMS clears it")
    await s.call("ClearChargingProfile", {"chargingProfileId": default["id"]}, "Accepted")

    s.step("3-4", "it is gone")
    await expect_not_installed(s, default)

    await charge_at(s, rating(s))


@case("TC_K_06_CS", "A profile is cleared by purpose and stack level, and the one beneath takes over")
async def by_criteria(s: Scenario) -> None:
    s.step("Before")
    await install(s, profile(s, stackLevel=1))
    await install(s, profile(s, DEFAULT, {0: 10}))
    await s.reach(EnergyTransferStarted)
    await expect_limit(s, 6)

    s.step("1-2", "the CSMS clears level 1")
    await s.call("ClearChargingProfile", {"chargingProfileCriteria": _DEFAULTS_AT_LEVEL_1}, "Accepted")
    await expect_limit(s, 10)

    s.step("3-4", "it is gone")
    await expect_report(s, _DEFAULTS_AT_LEVEL_1, {})


@case("TC_K_07_CS", "Criteria that fit no profile clear nothing")
async def unknown_criteria(s: Scenario) -> None:
    s.step("Before")
    default = await install(s, profile(s, stackLevel=1))

    s.step("1-2", "the CSMS names another purpose and level")
    criteria = {"chargingProfilePurpose": STATION_MAX, "stackLevel": 0}
    await s.call("ClearChargingProfile", {"chargingProfileCriteria": criteria}, "Unknown")
    await expect_installed(s, default)


@case("TC_K_08_CS", "Without profiles there is nothing to clear")
async def unknown_id(s: Scenario) -> None:
    s.step("1-2", "the CSMS names an id")
    await s.call("ClearChargingProfile", {"chargingProfileId": s.new_id()}, "Unknown")


@case("TC_K_09_CS", "Clearing the default frees the running transaction", variants=IN_EACH_UNIT)
async def while_charging(s: Scenario) -> None:
    s.step("Before")
    await s.set_variable("SmartChargingCtrlr.LimitChangeSignificance", 1.0)
    await install(s, profile(s, start=whole_second(s), duration=400 + DEVIATION))
    await s.reach(EnergyTransferStarted)
    await expect_limit(s, 6)

    s.step("1-2", "the schedule shows the default")
    await expect_composite(s, 300, {0: 6})

    s.step("3-4", "the CSMS clears all defaults")
    await s.call("ClearChargingProfile", {"chargingProfileCriteria": {"chargingProfilePurpose": DEFAULT}}, "Accepted")
    await expect_limit(s, rating(s))

    s.step("5-6", "the schedule shows the EVSE's own limit")
    await expect_composite(s, 300, {0: rating(s)})


@case("TC_K_24_CS", "Criteria clear the profiles of every EVSE", evses=2)
async def on_several_evses(s: Scenario) -> None:
    s.step("Before")
    for evse in (1, 2):
        await install(s, profile(s, stackLevel=1), evse)

    s.step("1-2", "the CSMS clears by purpose and level")
    await s.call("ClearChargingProfile", {"chargingProfileCriteria": _DEFAULTS_AT_LEVEL_1}, "Accepted")

    s.step("3-4", "both are gone")
    await expect_report(s, _DEFAULTS_AT_LEVEL_1, {})

    await charge_at(s, rating(s, 2), evse=2)
