"""Authorizing from the local list while offline (C13)."""

from itertools import takewhile
from typing import Final

from station.cases.c_authorization.steps import (
    BLOCKED_TOKEN,
    EXPIRED_TOKEN,
    cache_token,
    configure_short_outage,
    expect_nothing_starts,
    times_switched_on,
)
from station.cases.steps import start_points
from station.scenario import INVALID_TOKEN, VALID_TOKEN, Payload, Scenario, case, contains, every
from station.scenario.states import (
    EVConnectedPreSession,
    IdTokenLocalAuthList,
    ParkingBayUnoccupied,
    StartOfflineTransaction,
)

_WITH_AND_WITHOUT_TRANSACTION: Final = start_points("ParkingBayOccupancy", "Authorized")


@case("TC_C_21_CS", "A listed token starts a session offline")
async def accepted(s: Scenario) -> None:
    e = s.evse()
    await _prepare(s, VALID_TOKEN, "Accepted")
    await s.reach(StartOfflineTransaction)

    s.step("1-2", "the driver stops and unplugs; all before the stop arose offline")
    await e.present()
    await e.expect_power(False)
    await e.unplug()
    events = await e.events()
    s.check(events, contains({"idToken": VALID_TOKEN}, {"triggerReason": "StopAuthorized"}), "the events")
    queued = list(takewhile(lambda event: event["triggerReason"] != "StopAuthorized", events))
    s.check(queued, every({"offline": True}), "the events before the stop")
    s.step(3, "the vehicle leaves")
    await s.reach(ParkingBayUnoccupied)
    s.check(e.in_transaction, False, "an open transaction")


@case("TC_C_22_CS", "A token listed as Invalid starts nothing offline", variants=_WITH_AND_WITHOUT_TRANSACTION)
async def invalid(s: Scenario) -> None:
    await _refuse_offline(s, INVALID_TOKEN, "Invalid")


@case("TC_C_23_CS", "A token listed as Blocked starts nothing offline", variants=_WITH_AND_WITHOUT_TRANSACTION)
async def blocked(s: Scenario) -> None:
    await _refuse_offline(s, BLOCKED_TOKEN, "Blocked")


@case("TC_C_24_CS", "A token listed as Expired starts nothing offline", variants=_WITH_AND_WITHOUT_TRANSACTION)
async def expired(s: Scenario) -> None:
    await _refuse_offline(s, EXPIRED_TOKEN, "Expired")


@case("TC_C_25_CS", "A refusal in the list outranks the cache")
async def list_before_cache(s: Scenario) -> None:
    s.step("Before")
    await s.configure(LocalAuthListEnabled=True, LocalPreAuthorize=True, LocalAuthorizeOffline=True)
    await s.configure(OfflineTxForUnknownIdEnabled=True, StopTxOnInvalidId=False)
    await configure_short_outage(s)
    await cache_token(s)
    await s.reach(IdTokenLocalAuthList, VALID_TOKEN, status="Invalid")
    await s.reach(EVConnectedPreSession)
    switched_on = times_switched_on(s)

    s.step("1-2", "the token is presented offline")
    async with s.offline():
        await s.evse().present()
        await s.wait(1)
    s.step(3, "nothing has started")
    await expect_nothing_starts(s, switched_on)


async def _prepare(s: Scenario, token: Payload, status: str) -> None:
    s.step("Before")
    await s.configure(LocalPreAuthorize=True, LocalAuthorizeOffline=True, OfflineTxForUnknownIdEnabled=False)
    await s.reach(IdTokenLocalAuthList, token, status=status)


async def _refuse_offline(s: Scenario, token: Payload, status: str) -> None:
    e = s.evse()
    await _prepare(s, token, status)
    await configure_short_outage(s)

    s.step("1-4", "the driver parks and presents the token offline")
    async with s.offline():
        await e.park()
        await e.present(token)
    s.step("5-6", "only the parking can have made an event")
    if s.settings.includes("TxStartPoint", "ParkingBayOccupancy"):
        await e.expect_event(None, {"triggerReason": "EVDetected", "offline": True})
    await e.expect_no_event()
    s.step("After", "a vehicle that plugs in gets no power")
    await s.reach(EVConnectedPreSession)
    await expect_nothing_starts(s, switched_on=0)
