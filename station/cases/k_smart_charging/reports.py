"""Which profiles are reported (K09)."""

from typing import Final

from station.cases.k_smart_charging.steps import (
    DEFAULT,
    STATION_MAX,
    charge_at,
    expect_limit,
    expect_report,
    install,
    profile,
)
from station.scenario import Payload, Scenario, case, contains, every
from station.scenario.states import EnergyTransferStarted

_FROM_THE_CSMS: Final = {"chargingLimitSource": ["CSO"]}
"""Fits every profile here. K09.FR.03 wants a criterion even where a page names none."""


async def _install_both(s: Scenario, default_level: int = 0) -> tuple[Payload, Payload]:
    """A maximum for the station, and a default for EVSE 1."""
    s.step("Before")
    maximum = await install(s, profile(s, STATION_MAX, {0: 10}), evse=0)
    return maximum, await install(s, profile(s, stackLevel=default_level))


@case("TC_K_29_CS", "EVSE 0 reports only the station's own profiles")
async def of_the_station(s: Scenario) -> None:
    maximum, _ = await _install_both(s)

    s.step("1-4", "the CSMS asks for EVSE 0")
    await expect_report(s, _FROM_THE_CSMS, {0: maximum}, evse=0)


@case("TC_K_30_CS", "An EVSE reports only its own profiles")
async def of_one_evse(s: Scenario) -> None:
    _, default = await _install_both(s)

    s.step("1-4", "the CSMS asks for EVSE 1")
    await expect_report(s, _FROM_THE_CSMS, {1: default}, evse=1)


@case("TC_K_31_CS", "Without an EVSE, all profiles are reported")
async def of_all(s: Scenario) -> None:
    maximum, default = await _install_both(s)

    s.step("1-4", "the CSMS names no EVSE")
    await expect_report(s, _FROM_THE_CSMS, {0: maximum, 1: default})


@case("TC_K_32_CS", "Profiles are chosen by id")
async def by_id(s: Scenario) -> None:
    maximum, _ = await _install_both(s)

    s.step("1-4", "the CSMS names the first id")
    await expect_report(s, {"chargingProfileId": [maximum["id"]]}, {0: maximum})


@case("TC_K_33_CS", "An EVSE's profiles are chosen by stack level")
async def by_level(s: Scenario) -> None:
    _, default = await _install_both(s, default_level=1)

    # The page asks EVSE 1 for the level of the station's maximum, which by K09.FR.04 finds nothing.
    s.step("1-4", "the CSMS asks EVSE 1 for each level")
    await expect_report(s, {"stackLevel": 1}, {1: default}, evse=1)
    await expect_report(s, {"stackLevel": 0}, {}, evse=1)


@case("TC_K_34_CS", "An EVSE's profiles are chosen by source")
async def by_source(s: Scenario) -> None:
    s.step("Before")
    default = await install(s, profile(s, stackLevel=1))

    s.step("1-4", "the CSMS asks for its own")
    await expect_report(s, _FROM_THE_CSMS, {1: default}, evse=1)

    s.step("5-6", "another source has none")
    await expect_report(s, {"chargingLimitSource": ["EMS"]}, {}, evse=1)


@case("TC_K_35_CS", "An EVSE's profiles are chosen by purpose")
async def by_purpose(s: Scenario) -> None:
    _, default = await _install_both(s)
    await s.reach(EnergyTransferStarted)
    await expect_limit(s, 6)

    s.step("1-4", "the CSMS asks EVSE 1 for each purpose")
    await expect_report(s, {"chargingProfilePurpose": DEFAULT}, {1: default}, evse=1)
    await expect_report(s, {"chargingProfilePurpose": "TxProfile"}, {}, evse=1)


@case("TC_K_36_CS", "An EVSE's profiles are chosen by purpose and stack level together")
async def by_purpose_and_level(s: Scenario) -> None:
    _, default = await _install_both(s)

    s.step("1-4", "both criteria must fit")
    await expect_report(s, {"chargingProfilePurpose": DEFAULT, "stackLevel": 0}, {1: default}, evse=1)
    await expect_report(s, {"chargingProfilePurpose": DEFAULT, "stackLevel": 1}, {}, evse=1)


@case("TC_K_52_CS", "An external limit is reported as a profile")
async def external_limit(s: Scenario) -> None:
    s.step("Before")
    await s.station.set_external_limit(8)

    s.step("1-2", "the CSMS asks for external constraints")
    purpose, request_id = {"chargingProfilePurpose": "ChargingStationExternalConstraints"}, s.new_id()
    await s.call("GetChargingProfiles", {"requestId": request_id, "chargingProfile": purpose}, "Accepted")

    s.step("3-4", "the limit is among them")
    parts = await s.expect_parts("ReportChargingProfiles", {"requestId": request_id, "chargingProfile": every(purpose)})
    schedule = {"chargingRateUnit": "A", "chargingSchedulePeriod": [{"startPeriod": 0, "limit": 8}]}
    reported = [each for part in parts for each in part["chargingProfile"]]
    s.check(reported, contains({"chargingSchedule": [schedule]}), "the reported profiles")

    await charge_at(s, 8)
