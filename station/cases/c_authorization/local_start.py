"""Tokens that the CSMS is asked about, and that start or stop nothing (C01)."""

from station.cases.c_authorization.steps import (
    BLOCKED_TOKEN,
    EXPIRED_TOKEN,
    expect_charging_goes_on,
    present_refused,
)
from station.cases.steps import start_points
from station.scenario import INVALID_TOKEN, OTHER_TOKEN, PRESENT, Payload, Scenario, case
from station.scenario.states import EnergyTransferStarted, EVConnectedPreSession


@case("TC_C_02_CS", "An invalid token starts nothing")
async def invalid(s: Scenario) -> None:
    await _refuse_after_plugging_in(s, INVALID_TOKEN, "Invalid")


@case("TC_C_06_CS", "A blocked token starts nothing")
async def blocked(s: Scenario) -> None:
    await _refuse_after_plugging_in(s, BLOCKED_TOKEN, "Blocked")


@case("TC_C_07_CS", "An expired token starts nothing")
async def expired(s: Scenario) -> None:
    await _refuse_after_plugging_in(s, EXPIRED_TOKEN, "Expired")


@case("TC_C_56_CS", "A token that the CSMS does not know starts nothing")
async def unknown(s: Scenario) -> None:
    await _refuse_after_plugging_in(s, INVALID_TOKEN, "Unknown")


@case("TC_C_05_CS", "An invalid token before the cable starts nothing", variants=start_points("Authorized"))
async def invalid_before_cable(s: Scenario) -> None:
    await _prepare(s)

    s.step("1-2", "the CSMS answers Invalid")
    await present_refused(s, INVALID_TOKEN, "Invalid")


@case("TC_C_04_CS", "Another driver's valid token does not stop a transaction")
async def different_token(s: Scenario) -> None:
    await _prepare(s)
    await s.reach(EnergyTransferStarted)

    s.step("1-2", "the CSMS accepts the other token")
    begun = s.mark()
    await s.evse().present(OTHER_TOKEN)
    await s.expect_next("Authorize", {"idToken": OTHER_TOKEN})
    s.step("After", "the transaction goes on, and no event names the token")
    await expect_charging_goes_on(s)
    s.check(s.received("TransactionEvent", {"idToken": PRESENT}, after=begun), [], "events with an idToken")


async def _prepare(s: Scenario) -> None:
    s.step("Before")
    await s.configure(AuthEnabled=True, DisableRemoteAuthorization=False)


async def _refuse_after_plugging_in(s: Scenario, token: Payload, status: str) -> None:
    await _prepare(s)
    await s.reach(EVConnectedPreSession)

    s.step("1-2", f"the CSMS answers {status}")
    await present_refused(s, token, status)
