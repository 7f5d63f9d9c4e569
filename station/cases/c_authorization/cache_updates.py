"""Storing the CSMS's answers in the authorization cache (C10), and clearing it (C11)."""

from typing import Final

from station.cases.c_authorization.steps import cache_token, present_refused, start_without_asking
from station.scenario import EVERY_START_POINT, VALID_TOKEN, Scenario, case
from station.scenario.states import (
    Authorized,
    Booted,
    Deauthorized,
    EnergyTransferStarted,
    EVConnectedPostSession,
    EVConnectedPreSession,
    EVDisconnected,
    ParkingBayOccupied,
    ParkingBayUnoccupied,
)

_LIFETIME: Final = 2


@case("TC_C_32_CS", "The cache outlasts a reboot", variants=EVERY_START_POINT)
async def cache_after_reboot(s: Scenario) -> None:
    s.step("Before")
    await s.configure(AuthCacheEnabled=True, LocalPreAuthorize=True)
    await cache_token(s)

    s.step(1, "the station reboots")
    await s.reach(Booted)
    await start_without_asking(s, first_step=2)


@case(
    "TC_C_33_CS", "A token that Authorize accepted starts the next session from the cache", variants=EVERY_START_POINT
)
async def cache_updated_by_authorize_response(s: Scenario) -> None:
    s.step("Before")
    await s.configure(AuthCacheEnabled=True, LocalPreAuthorize=True, LocalAuthListEnabled=True)
    await s.reach(EVConnectedPreSession)

    s.step("1-4", "the CSMS accepts the token")
    await s.reach(Authorized, authorize=True)
    s.step("5-10", "the session runs to its end, and the vehicle comes back")
    await s.reach(EnergyTransferStarted)
    await s.reach(EVConnectedPostSession)
    await s.reach(EVDisconnected)
    await s.reach(ParkingBayUnoccupied)
    await s.reach(ParkingBayOccupied)
    await s.reach(EVConnectedPreSession)
    s.step("11-13", "the same token needs no Authorize")
    s.set_token(VALID_TOKEN, "Invalid")
    if await s.reach(Authorized, authorize=False) is None:  # the transaction starts later than the authorization
        await s.evse().expect_event(None, {"eventType": "Started", "idToken": VALID_TOKEN})


@case("TC_C_34_CS", "A refusal in a TransactionEventResponse replaces the cached answer", variants=EVERY_START_POINT)
async def cache_updated_by_event_response(s: Scenario) -> None:
    s.step("Before")
    await s.configure(AuthCacheEnabled=True, LocalPreAuthorize=True, LocalAuthListEnabled=True)
    await s.configure(StopTxOnInvalidId=True, MaxEnergyOnInvalidId=0)
    await cache_token(s)

    s.step(1, "the cache accepts a token that the CSMS no longer does")
    s.set_token(VALID_TOKEN, "Invalid")
    await s.reach(Authorized, authorize=False)
    s.step(2, "the refusal ends the authorization")
    await s.reach(Deauthorized)
    s.step("3-5", "the vehicle leaves and comes back")
    await s.reach(EVDisconnected)
    await s.reach(ParkingBayUnoccupied)
    await s.reach(ParkingBayOccupied)
    s.step(6, "now the station asks")
    await present_refused(s, VALID_TOKEN, "Invalid")


@case("TC_C_36_CS", "Without LocalPreAuthorize, a cached token is put to the CSMS")
async def cache_without_pre_authorize(s: Scenario) -> None:
    s.step("Before")
    await s.configure(AuthCacheEnabled=True, LocalPreAuthorize=False)
    await cache_token(s)

    s.step("1-2", "the CSMS answers Invalid")
    await present_refused(s, VALID_TOKEN, "Invalid")


@case("TC_C_46_CS", "A cached token is put to the CSMS once its lifetime is over")
async def cache_lifetime(s: Scenario) -> None:
    s.step("Before")
    await s.configure(AuthCacheLifeTime=_LIFETIME, LocalPreAuthorize=True)
    await cache_token(s)
    await s.reach(EVConnectedPreSession)

    s.step(1, "the lifetime passes")
    await s.wait(_LIFETIME)
    s.step(2, "the station asks")
    await s.reach(Authorized, authorize=True)


@case("TC_C_37_CS", "After ClearCache, a token that was cached is put to the CSMS")
async def clear_cache(s: Scenario) -> None:
    s.step("Before")
    # Without LocalPreAuthorize the station would ask in step 5 whatever its cache held.
    await s.configure(AuthCacheEnabled=True, LocalPreAuthorize=True)
    await cache_token(s)

    s.step("1-2", "the CSMS clears the cache")
    await s.call("ClearCache", {}, "Accepted")
    s.step("3-4", "a vehicle comes and plugs in")
    await s.reach(ParkingBayOccupied)
    await s.reach(EVConnectedPreSession)
    s.step("5-8", "the station asks")
    await s.reach(Authorized, authorize=True)
    s.step(9, "charging starts")
    await s.reach(EnergyTransferStarted)


@case("TC_C_38_CS", "ClearCache is rejected while the cache is switched off")
async def clear_disabled_cache(s: Scenario) -> None:
    s.step("Before")
    await s.configure(AuthCacheEnabled=False)
    await cache_token(s)

    s.step("1-2", "the CSMS tries to clear the cache")
    await s.call("ClearCache", {}, "Rejected")
