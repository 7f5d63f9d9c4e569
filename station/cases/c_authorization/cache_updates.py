"""Storing the CSMS's answers in the authorization cache (C10)."""

from station.scenario import EVERY_START_POINT, VALID_TOKEN, Scenario, case
from station.scenario.states import (
    Authorized,
    EnergyTransferStarted,
    EVConnectedPostSession,
    EVConnectedPreSession,
    EVDisconnected,
    ParkingBayOccupied,
    ParkingBayUnoccupied,
)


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
