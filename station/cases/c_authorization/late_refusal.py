"""Sessions that begin offline, and whose token the CSMS refuses when it hears of them (C12, C15, E05)."""

from typing import Final

from station.cases.c_authorization.steps import (
    QUIET,
    cache_token,
    configure_short_outage,
    expect_charging_goes_on,
)
from station.cases.steps import start_points
from station.scenario import VALID_TOKEN, Message, Scenario, between, case, contains, every, none_of, optional, variant
from station.scenario.states import (
    EVConnectedPostSession,
    EVConnectedPreSession,
    EVDisconnected,
    IdTokenLocalAuthList,
    StartOfflineTransaction,
    StopAuthorized,
)

_WITH_AND_WITHOUT_AUTHORIZED_EVENT: Final = start_points("PowerPathClosed", "EnergyTransfer")
_SUSPENDED: Final = {"triggerReason": "ChargingStateChanged", "transactionInfo": {"chargingState": "SuspendedEVSE"}}
_AUTHORIZED_OFFLINE: Final = {"triggerReason": "Authorized", "idToken": VALID_TOKEN, "offline": True}
_SMALL_ALLOWANCE: Final = 40
"""Wh. The page's 10 kWh take half an hour or more, so a second run has an allowance that is gone in seconds."""
_OVERSHOOT_SECONDS: Final = 2


@case(
    "TC_C_15_CS",
    "A refused token may go on charging up to MaxEnergyOnInvalidId",
    variants=[
        *(each + variant("10 kWh", {"allowance": 10_000}) for each in _WITH_AND_WITHOUT_AUTHORIZED_EVENT),
        variant("until the allowance is gone", {"allowance": _SMALL_ALLOWANCE}),
    ],
)
async def allowance(s: Scenario) -> None:
    e, allowed = s.evse(), s.values["allowance"]
    s.step("Before")
    await s.configure(LocalAuthorizeOffline=True, OfflineTxForUnknownIdEnabled=True)
    await s.configure(StopTxOnInvalidId=False, MaxEnergyOnInvalidId=allowed)
    await configure_short_outage(s)
    await _prepare_known_token(s)
    at_start = s.hardware.bay(e.id).energy_wh

    await _start_offline(s, seconds=1)
    at_refusal, watts = s.hardware.bay(e.id).energy_wh, s.hardware.bay(e.id).power()

    s.step("After", "charging goes on, as far as the allowance")
    if allowed != _SMALL_ALLOWANCE:
        await expect_charging_goes_on(s)
        s.check(e.transaction.events, every(none_of({"triggerReason": "Deauthorized"}, _SUSPENDED)), "the events")
        return
    await e.expect_event(None, _SUSPENDED | {"eventType": "Updated"})
    await e.expect_power(False)
    # Part 2 leaves open whether the allowance counts from the start or from the refusal.
    most = at_refusal - at_start + allowed + watts * _OVERSHOOT_SECONDS / 3600
    s.check(s.hardware.bay(e.id).energy_wh - at_start, between(allowed - 1, most), "the Wh delivered")
    await e.expect_no_event()


@case("TC_C_16_CS", "With StopTxOnInvalidId, a refusal ends the session", variants=_WITH_AND_WITHOUT_AUTHORIZED_EVENT)
async def stop(s: Scenario) -> None:
    s.step("Before")
    await s.configure(LocalAuthorizeOffline=True, StopTxOnInvalidId=True, MaxEnergyOnInvalidId=0)
    await _prepare_known_token(s)

    await _start_offline(s, seconds=5)
    await _expect_deauthorized(s)


@case("TC_C_17_CS", "Without StopTxOnInvalidId, a refusal cuts the power and leaves the transaction open")
async def suspend(s: Scenario) -> None:
    e = s.evse()
    s.step("Before")
    await s.configure(OfflineTxForUnknownIdEnabled=True, StopTxOnInvalidId=False, MaxEnergyOnInvalidId=0)
    await _prepare_known_token(s)

    s.check(await _start_offline(s, seconds=5), contains(_AUTHORIZED_OFFLINE), "the queued events")
    # The page calls SuspendedEVSE a triggerReason; by E05.FR.02 it is the chargingState.
    s.step("5-6", "the station suspends")
    await e.expect_event(None, _SUSPENDED | {"eventType": "Updated"})
    s.step("After", "the power is off, and nothing is deauthorized")
    await e.expect_power(False, within=0)
    await e.expect_no_event(QUIET)


@case(
    "TC_C_18_CS",
    "With StopTxOnInvalidId, a refusal ends the session despite an allowance",
    variants=_WITH_AND_WITHOUT_AUTHORIZED_EVENT,
)
async def stop_despite_allowance(s: Scenario) -> None:
    s.step("Before")
    await s.configure(LocalAuthorizeOffline=True, OfflineTxForUnknownIdEnabled=True)
    await s.configure(StopTxOnInvalidId=True, MaxEnergyOnInvalidId=500)
    await configure_short_outage(s)
    await _prepare_known_token(s)

    await _start_offline(s, seconds=1)
    await _expect_deauthorized(s)


@case("TC_C_26_CS", "An unknown token charges offline, until the CSMS refuses it")
async def unknown_token(s: Scenario) -> None:
    e = s.evse()
    s.step("Before")
    await s.configure(LocalAuthListEnabled=True, LocalPreAuthorize=True, LocalAuthorizeOffline=True)
    await s.configure(OfflineTxForUnknownIdEnabled=True, StopTxOnInvalidId=False, MaxEnergyOnInvalidId=0)
    s.set_token(VALID_TOKEN, "Invalid")
    await s.reach(StartOfflineTransaction)

    s.step("1-2", "the connector's status and the queue arrive, and the refusal suspends charging")
    await e.expect_status("Occupied")
    await _take_queue(s)
    # The page wants `offline` on this event too, but it arises online, from the response.
    await e.expect_event(None, _SUSPENDED | {"eventType": "Updated"})
    await e.expect_power(False, within=0)
    s.step("3-5", "the driver stops and unplugs")
    await s.reach(StopAuthorized)
    await s.reach(EVConnectedPostSession)
    await s.reach(EVDisconnected)


async def _prepare_known_token(s: Scenario) -> None:
    await s.configure(AuthCacheEnabled=True, LocalPreAuthorize=True)
    await cache_token(s)
    await s.reach(IdTokenLocalAuthList)
    await s.reach(EVConnectedPreSession)


async def _start_offline(s: Scenario, seconds: float) -> list[Message]:
    s.step(1, "charging starts offline")
    await s.go_offline()
    await s.evse().present()
    await s.evse().expect_power()
    await s.wait(seconds)
    s.step("2-4", "the queue arrives, and the CSMS refuses the token")
    s.set_token(VALID_TOKEN, "Invalid")
    await s.go_online()
    return await _take_queue(s)


async def _take_queue(s: Scenario) -> list[Message]:
    """The events up to the start of charging, all of which arose offline."""
    queued: list[Message] = []
    while not queued or queued[-1]["transactionInfo"].get("chargingState") != "Charging":
        queued.append(await s.evse().expect_event())
    s.check(queued, every({"offline": True}), "the queued events")
    s.check(queued, contains({"idToken": VALID_TOKEN}, {"triggerReason": "ChargingStateChanged"}), "the queued events")
    return queued


async def _expect_deauthorized(s: Scenario) -> None:
    s.step("5-6", "the station deauthorizes")
    await s.evse().expect_event("Deauthorized", {"offline": optional(False)}, within=QUIET)
    s.step("After", "the power is off")
    await s.evse().expect_power(False, within=0)
