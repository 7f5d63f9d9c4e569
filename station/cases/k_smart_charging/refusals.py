"""Profiles and requests for a schedule that are turned down (K01, K08)."""

from typing import Final

from station.cases.k_smart_charging.steps import (
    WITHOUT_SMART_CHARGING,
    expect_limit,
    expect_not_installed,
    profile,
    rating,
)
from station.scenario import ABSENT, Payload, Scenario, case, variant
from station.scenario.states import EnergyTransferStarted

_IN_THE_OTHER_UNIT: Final = [
    variant("only amperes", {"unit": "W"}, variables={"SmartChargingCtrlr.RateUnit": "A"}),
    variant("only watts", {"unit": "A"}, variables={"SmartChargingCtrlr.RateUnit": "W"}),
]
_NO_SUCH_TRANSACTION: Final = "UNKNOWN-TRANSACTION-ID"


async def _set_in_vain(s: Scenario, refused: Payload, evse: int = 1) -> None:
    await s.call("SetChargingProfile", {"evseId": evse, "chargingProfile": refused}, "Rejected")
    await expect_not_installed(s, refused)


async def _ask_in_vain(s: Scenario, evse: int, unit: str) -> None:
    request = {"evseId": evse, "duration": 300, "chargingRateUnit": unit}
    await s.call("GetCompositeSchedule", request, {"status": "Rejected", "schedule": ABSENT})


@case("TC_K_02_CS", "A TxProfile needs a transaction")
async def without_transaction(s: Scenario) -> None:
    s.step("1-2", "the CSMS sets one on an idle EVSE")
    await _set_in_vain(s, profile(s, "TxProfile", transactionId=_NO_SUCH_TRANSACTION))


@case("TC_K_11_CS", "A TxProfile cannot be for EVSE 0")
async def for_all_evses(s: Scenario) -> None:
    s.step("1-2", "the CSMS sets one on EVSE 0")
    await _set_in_vain(s, profile(s, "TxProfile"), evse=0)

    s.step("After", "the id of a running transaction does not help")
    await s.reach(EnergyTransferStarted)
    await _set_in_vain(s, profile(s, "TxProfile", transactionId=s.evse().transaction.id), evse=0)
    await expect_limit(s, rating(s))


@case("TC_K_12_CS", "A profile in a unit that the station lacks is rejected", variants=_IN_THE_OTHER_UNIT)
async def unsupported_unit(s: Scenario) -> None:
    s.step("1-2", "the CSMS uses the other unit")
    await _set_in_vain(s, profile(s))


@case("TC_K_14_CS", "A profile for an EVSE that does not exist is rejected")
async def unknown_evse(s: Scenario) -> None:
    s.step("1-2", "the CSMS names one EVSE too many")
    await _set_in_vain(s, profile(s), evse=len(s.config.evses) + 1)


@case("TC_K_15_CS", "A station without smart charging takes no profile", variants=WITHOUT_SMART_CHARGING)
async def not_supported(s: Scenario) -> None:
    s.step("1-2", "the CSMS gets a CALLERROR")
    await s.call_for_error("SetChargingProfile", {"evseId": 1, "chargingProfile": profile(s)}, "NotSupported")


@case("TC_K_16_CS", "A TxProfile for another transaction leaves the running one alone")
async def unknown_transaction(s: Scenario) -> None:
    s.step("Before")
    await s.reach(EnergyTransferStarted)

    s.step("1-2", "the CSMS names an unknown transaction")
    await _set_in_vain(s, profile(s, "TxProfile", transactionId=_NO_SUCH_TRANSACTION))
    await expect_limit(s, rating(s))


@case("TC_K_42_CS", "There is no composite schedule in a unit that the station lacks", variants=_IN_THE_OTHER_UNIT)
async def schedule_in_unsupported_unit(s: Scenario) -> None:
    s.step("1-2", "the CSMS asks in the other unit")
    await _ask_in_vain(s, 0, s.values["unit"])


@case("TC_K_47_CS", "There is no composite schedule for an EVSE that does not exist")
async def schedule_of_unknown_evse(s: Scenario) -> None:
    s.step("1-2", "the CSMS names one EVSE too many")
    await _ask_in_vain(s, len(s.config.evses) + 1, "A")
