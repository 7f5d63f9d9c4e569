"""Stopping a transaction with another token of the same group (C09)."""

from typing import Final

from station.cases.c_authorization.steps import cache_token, expect_charging_goes_on
from station.scenario import (
    EVERY_START_POINT,
    EVERY_STOP_POINT,
    GROUP_TOKEN,
    INVALID_TOKEN,
    OTHER_TOKEN,
    VALID_TOKEN,
    Payload,
    Scenario,
    case,
    contains,
)
from station.scenario.states import (
    Authorized,
    EnergyTransferStarted,
    EVConnectedPostSession,
    EVConnectedPreSession,
    EVDisconnected,
    ParkingBayUnoccupied,
    StopAuthorized,
)

_EVERY_POINT: Final = [*EVERY_START_POINT, *EVERY_STOP_POINT]


@case("TC_C_39_CS", "A token of the same group stops a transaction", variants=_EVERY_POINT)
async def stop_by_csms_answer(s: Scenario) -> None:
    s.step("Before")
    _form_group(s, OTHER_TOKEN, "Accepted")

    await _start(s, "1-5", asks=True)
    await _stop(s, "6-9", "10-12", asks=True)


@case("TC_C_40_CS", "A token that is listed in the same group stops a transaction", variants=_EVERY_POINT)
async def stop_by_list(s: Scenario) -> None:
    await _prepare_list(s, OTHER_TOKEN, "Accepted")

    await _start(s, "1-3", asks=False)
    # The page wants the stop in an Updated event; by E07 that holds only for stop points that come later.
    await _stop(s, "4", "5-7", asks=False)


@case("TC_C_41_CS", "A token that is cached in the same group stops a transaction", variants=_EVERY_POINT)
async def stop_by_cache(s: Scenario) -> None:
    await _prepare_cache(s, OTHER_TOKEN, "Accepted")

    await _start(s, "1-3", asks=False)
    await _stop(s, "4", "5-7", asks=False)


@case("TC_C_42_CS", "An invalid token of the same group stops nothing", variants=EVERY_START_POINT)
async def no_stop_by_csms_answer(s: Scenario) -> None:
    s.step("Before")
    _form_group(s, INVALID_TOKEN, "Invalid")

    await _start(s, "1-5", asks=True)
    await _fail_to_stop(s, "6-7")


@case("TC_C_43_CS", "A token that is listed as Invalid in the same group stops nothing", variants=EVERY_START_POINT)
async def no_stop_by_list(s: Scenario) -> None:
    await _prepare_list(s, INVALID_TOKEN, "Invalid")

    await _start(s, "1-3", asks=False)
    # The page also validates a stop in a step 6, which it does not have, and which C09.FR.11 forbids.
    await _fail_to_stop(s, "4-5")


@case("TC_C_44_CS", "A token that is cached as Invalid in the same group stops nothing", variants=EVERY_START_POINT)
async def no_stop_by_cache(s: Scenario) -> None:
    await _prepare_cache(s, INVALID_TOKEN, "Invalid")
    await s.configure(AuthCacheDisablePostAuthorize=False)

    await _start(s, "1-3", asks=False)
    await _fail_to_stop(s, "4-5")


def _form_group(s: Scenario, second: Payload, status: str) -> None:
    s.set_token(VALID_TOKEN, groupIdToken=GROUP_TOKEN)
    s.set_token(second, status, groupIdToken=GROUP_TOKEN)


async def _prepare_list(s: Scenario, second: Payload, status: str) -> None:
    s.step("Before")
    await s.configure(LocalAuthListEnabled=True, LocalPreAuthorize=True)
    _form_group(s, second, status)
    entries = [
        {"idToken": token, "idTokenInfo": {"status": listed, "groupIdToken": GROUP_TOKEN}}
        for token, listed in ((VALID_TOKEN, "Accepted"), (second, status))
    ]
    request = {"versionNumber": 1, "updateType": "Full", "localAuthorizationList": entries}
    await s.call("SendLocalList", request, "Accepted")


async def _prepare_cache(s: Scenario, second: Payload, status: str) -> None:
    s.step("Before")
    await s.configure(AuthCacheEnabled=True, LocalPreAuthorize=True)
    await cache_token(s, VALID_TOKEN, groupIdToken=GROUP_TOKEN)
    await cache_token(s, second, status, groupIdToken=GROUP_TOKEN)


async def _start(s: Scenario, steps: str, *, asks: bool) -> None:
    await s.reach(EVConnectedPreSession)
    s.step(steps, "the first token starts charging")
    await s.reach(Authorized, authorize=asks)
    await s.reach(EnergyTransferStarted)


async def _stop(s: Scenario, steps: str, last_steps: str, *, asks: bool) -> None:
    # The pages' validations name the first token here, though it is the second that is presented.
    s.step(steps, "the second token stops it")
    await s.reach(StopAuthorized, token=OTHER_TOKEN)
    s.check(await s.collect("Authorize"), [{"idToken": OTHER_TOKEN}] if asks else [], "Authorize calls")
    stop = {"triggerReason": "StopAuthorized", "idToken": OTHER_TOKEN}
    s.check(s.evse().transaction.events, contains(stop), "the transaction's events")
    s.step(last_steps, "the driver unplugs and leaves")
    await s.reach(EVConnectedPostSession)
    await s.reach(EVDisconnected)
    await s.reach(ParkingBayUnoccupied)


async def _fail_to_stop(s: Scenario, steps: str) -> None:
    s.step(steps, "the CSMS refuses the second token, and charging goes on")
    await s.evse().present(INVALID_TOKEN)
    await s.expect_next("Authorize", {"idToken": INVALID_TOKEN})
    await expect_charging_goes_on(s)
