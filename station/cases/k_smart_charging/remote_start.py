"""A profile that comes with a remote start (K05)."""

from station.cases.k_smart_charging.steps import (
    IN_EACH_UNIT,
    WITHOUT_SMART_CHARGING,
    expect_limit,
    expect_limited_before_power,
    expect_report,
    profile,
    rating,
)
from station.scenario import EVERY_START_POINT, Payload, Scenario, case, each_value
from station.scenario.states import Authorized, EnergyTransferStarted, EVConnectedPreSession

_ASKING_OR_NOT = each_value("AuthorizeRemoteStart", True, False)


async def _start_with_profile(s: Scenario) -> Payload:
    s.step("Before")
    await s.reach(EVConnectedPreSession)

    s.step("1-6", "the CSMS starts a session with a relative TxProfile")
    own = profile(s, "TxProfile", kind="Relative")
    await s.reach(Authorized, remote=True, request={"chargingProfile": own})

    s.step(7, "charging begins")
    await s.reach(EnergyTransferStarted)
    return own


@case(
    "TC_K_37_CS",
    "The profile of a remote start limits that session",
    variants=[*EVERY_START_POINT, *(a + b for a, b in zip(_ASKING_OR_NOT, IN_EACH_UNIT, strict=True))],
)
async def obeyed(s: Scenario) -> None:
    own = await _start_with_profile(s)
    await expect_limit(s, 6)
    expect_limited_before_power(s)

    s.step("8-11", "it is reported, and may have been given the transaction's id")
    named = {"transactionId": s.evse().transaction.id}
    await expect_report(s, {"chargingProfileId": [own["id"]]}, {1: own}, may_add=named)


@case(
    "TC_K_38_CS",
    "A station without smart charging ignores the profile of a remote start",
    variants=[
        *(each + WITHOUT_SMART_CHARGING[0] for each in EVERY_START_POINT),
        *(each + WITHOUT_SMART_CHARGING[1] for each in _ASKING_OR_NOT),
    ],
)
async def ignored(s: Scenario) -> None:
    await _start_with_profile(s)
    told = [each.details["value"] for each in s.evse().commands("limit")]
    s.check([value for value in told if value < rating(s)], [], "limits below the EVSE's own")
