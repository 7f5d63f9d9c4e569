"""Authorizing from the cache while online (C12)."""

from station.cases.c_authorization.steps import (
    BLOCKED_TOKEN,
    EXPIRED_TOKEN,
    cache_token,
    expect_nothing_starts,
    present_refused,
    start_without_asking,
)
from station.scenario import EVERY_START_POINT, INVALID_TOKEN, Payload, Scenario, case
from station.scenario.states import Authorized, EnergyTransferStarted, EVConnectedPreSession, ParkingBayOccupied


@case("TC_C_08_CS", "A cached token starts a session without Authorize")
async def accepted(s: Scenario) -> None:
    s.step("Before")
    await s.configure(AuthCacheEnabled=True, LocalPreAuthorize=True)
    await cache_token(s)
    await s.reach(EVConnectedPreSession)

    s.step(1, "the token is accepted without asking")
    await s.reach(Authorized, authorize=False)
    s.step(2, "charging starts")
    await s.reach(EnergyTransferStarted)


@case("TC_C_13_CS", "A cached token before the cable starts a session without Authorize", variants=EVERY_START_POINT)
async def accepted_before_cable(s: Scenario) -> None:
    s.step("Before")
    await s.configure(AuthCacheEnabled=True, LocalPreAuthorize=True)
    await cache_token(s)
    await s.reach(ParkingBayOccupied)

    await start_without_asking(s, first_step=1)


@case("TC_C_09_CS", "A token cached as Invalid is put to the CSMS again")
async def invalid(s: Scenario) -> None:
    await _refuse_again(s, INVALID_TOKEN, "Invalid")


@case("TC_C_10_CS", "A token cached as Blocked is put to the CSMS again")
async def blocked(s: Scenario) -> None:
    await _refuse_again(s, BLOCKED_TOKEN, "Blocked")


@case("TC_C_11_CS", "A token cached as Expired is put to the CSMS again")
async def expired(s: Scenario) -> None:
    await _refuse_again(s, EXPIRED_TOKEN, "Expired")


@case("TC_C_12_CS", "A token cached as Invalid charges once the CSMS accepts it", variants=EVERY_START_POINT)
async def invalid_then_accepted(s: Scenario) -> None:
    await _prepare_refused(s, INVALID_TOKEN, "Invalid")

    s.step("1-4", "this time the CSMS accepts the token")
    s.set_token(INVALID_TOKEN, "Accepted")
    await s.reach(Authorized, token=INVALID_TOKEN, authorize=True)
    s.step(5, "charging starts")
    await s.reach(EnergyTransferStarted)


@case("TC_C_57_CS", "With DisablePostAuthorize, a refusal in the cache is final")
async def post_authorize_disabled(s: Scenario) -> None:
    await _prepare_refused(s, INVALID_TOKEN, "Invalid", is_final=True)

    s.step(1, "the token is refused without asking")
    await s.evse().present(INVALID_TOKEN)
    await expect_nothing_starts(s, switched_on=0)
    await s.expect_none("Authorize")


async def _prepare_refused(s: Scenario, token: Payload, status: str, *, is_final: bool = False) -> None:
    s.step("Before")
    await s.configure(AuthCacheEnabled=True, LocalPreAuthorize=True, AuthCacheDisablePostAuthorize=is_final)
    await cache_token(s, token, status)
    await s.reach(EVConnectedPreSession)


async def _refuse_again(s: Scenario, token: Payload, status: str) -> None:
    await _prepare_refused(s, token, status)

    s.step("1-2", f"the CSMS still answers {status}")
    await present_refused(s, token, status)
