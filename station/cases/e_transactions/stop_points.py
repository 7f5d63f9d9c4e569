"""When a transaction ends, by TxStopPoint (E06). Each point is tried alone, and among points that come later."""

from typing import Final

from station.cases.e_transactions.steps import (
    authorize_without_plugging_in,
    enable_authorization,
    expect_connection_timeout,
    expect_no_charging,
    points,
)
from station.scenario import (
    EVERY_START_POINT,
    LOCAL_AND_REMOTE,
    VALID_TOKEN,
    Scenario,
    case,
    combine,
    contains,
    every,
    one_of,
    optional,
)
from station.scenario.states import (
    EnergyTransferStarted,
    EnergyTransferSuspended,
    EVConnectedPostSession,
    EVDisconnected,
    IdTokenCached,
    IdTokenLocalAuthList,
    StartOfflineTransaction,
    StopAuthorized,
)

_AUTHORIZED: Final = points("Authorized", "ParkingBayOccupancy,EVConnected,Authorized")
_POWER_PATH: Final = points("PowerPathClosed", "ParkingBayOccupancy,EVConnected,PowerPathClosed")


async def _charging(s: Scenario, stop_points: str) -> None:
    s.step("Before")
    await s.configure(TxStopPoint=stop_points)
    await s.reach(EnergyTransferStarted)


@case("TC_E_07_CS", "A stop by token opens the power path and ends the transaction", variants=_POWER_PATH)
async def power_path_opened_locally(s: Scenario) -> None:
    await _charging(s, s.values["points"])

    s.step(1, "the token ends it")
    await s.reach(StopAuthorized, remote=False)


@case("TC_E_35_CS", "A remote stop opens the power path and ends the transaction", variants=_POWER_PATH)
async def power_path_opened_remotely(s: Scenario) -> None:
    await _charging(s, s.values["points"])

    s.step("1-4", "one event says RemoteStop, and the last ends it")
    last = await s.reach(StopAuthorized, remote=True)
    s.check(last, {"eventType": "Ended", "transactionInfo": {"stoppedReason": "Remote"}}, "the last event")


@case("TC_E_08_CS", "A stop ends the energy transfer, and so the transaction", variants=LOCAL_AND_REMOTE)
async def energy_transfer_stopped(s: Scenario) -> None:
    await _charging(s, "EnergyTransfer")

    s.step(1, "the stop ends it")
    await s.reach(StopAuthorized)


@case(
    "TC_E_22_CS",
    "A vehicle that stops drawing ends the transaction",
    variants=points("EnergyTransfer", "EVConnected,Authorized,EnergyTransfer"),
)
async def energy_transfer_suspended(s: Scenario) -> None:
    await _charging(s, s.values["points"])

    s.step("1-2", "the vehicle suspends")
    event = await s.reach(EnergyTransferSuspended)
    s.check(event, {"eventType": "Ended", "triggerReason": "ChargingStateChanged"}, "the last event")
    await s.evse().expect_power(False)


@case(
    "TC_E_14_CS",
    "Unplugging after a stop ends the transaction",
    variants=combine(points("EVConnected", "ParkingBayOccupancy,EVConnected"), LOCAL_AND_REMOTE),
)
async def unplugged_at_the_station(s: Scenario) -> None:
    e = s.evse()
    await _charging(s, s.values["points"])
    await s.reach(EVConnectedPostSession)
    await s.forget()

    s.step("1-2", "the cable comes out")
    await e.unplug()
    await e.expect_status("Available")
    s.step("3-4", "that ends it")
    reason = one_of("Remote", "EVDisconnected") if s.remote else optional(one_of("Local", "EVDisconnected"))
    info = {"chargingState": "Idle", "stoppedReason": reason}
    await e.expect_event(None, {"eventType": "Ended", "triggerReason": "EVCommunicationLost", "transactionInfo": info})


@case("TC_E_15_CS", "A stop by token ends the authorization and the transaction", variants=_AUTHORIZED)
async def authorization_ended_locally(s: Scenario) -> None:
    await _charging(s, s.values["points"])

    s.step("1-2", "one event reports the token and the end")
    event = await s.reach(StopAuthorized, remote=False)
    wanted = {"eventType": "Ended", "triggerReason": "StopAuthorized", "transactionInfo": {"stoppedReason": "Local"}}
    s.check(event, wanted, "the last event")


@case("TC_E_21_CS", "A remote stop ends the authorization and the transaction", variants=_AUTHORIZED)
async def authorization_ended_remotely(s: Scenario) -> None:
    await _charging(s, s.values["points"])

    s.step("1-4", "one event reports the request and the end")
    event = await s.reach(StopAuthorized, remote=True)
    wanted = {"eventType": "Ended", "triggerReason": "RemoteStop", "transactionInfo": {"stoppedReason": "Remote"}}
    s.check(event, wanted, "the last event")


@case(
    "TC_E_16_CS",
    "A transaction begun offline ends when the CSMS refuses its token",
    variants=points("Authorized", "PowerPathClosed", "Authorized,PowerPathClosed"),
)
async def token_refused_afterwards(s: Scenario) -> None:
    e = s.evse()
    s.step("Before")
    await s.configure(TxStopPoint=s.values["points"], OfflineTxForUnknownIdEnabled=True, StopTxOnInvalidId=True)
    await enable_authorization(s)
    await s.reach(IdTokenCached)
    await s.reach(IdTokenLocalAuthList)
    s.set_token(VALID_TOKEN, "Invalid", only="TransactionEvent")
    await s.reach(StartOfflineTransaction)

    s.step("1-2", "the queue is emptied, and the token refused")
    await s.expect("TransactionEvent", {"eventType": "Ended"})
    *queued, last = e.transaction.events
    s.check(queued, every({"offline": True}), "the queued events")
    s.check(queued, contains({"idToken": VALID_TOKEN}), "the queued events")
    s.step("3-4", "that ends it")
    wanted = {"triggerReason": "Deauthorized", "transactionInfo": {"stoppedReason": "DeAuthorized"}}
    s.check(last, {"eventType": "Ended", **wanted}, "the last event")
    await e.expect_power(False)


@case("TC_E_39_CS", "A cable that comes after the token has lapsed gets no power", variants=EVERY_START_POINT)
async def authorization_timed_out(s: Scenario) -> None:
    e = s.evse()
    s.step("Before")
    await s.configure(TxStopPoint="Authorized")
    await enable_authorization(s)
    since = await authorize_without_plugging_in(s)

    s.step("1-2", "the wait runs out")
    # The page has Updated after a start by parking, but the stop point Authorized ends it then too (E03.FR.05).
    await expect_connection_timeout(s, since, ends=True)
    s.step("3-4", "the cable goes in")
    await e.plug()
    await e.expect_status("Occupied")
    s.step("5-6", "at most the cable is reported")
    await expect_no_charging(s)
    # The page has Ended, but no transaction is open: an event can only start a new one (E01.FR.02).
    for event in await e.events():
        s.check(event, {"eventType": "Started", "triggerReason": "CablePluggedIn"}, "an event after the time-out")


@case("TC_E_19_CS", "Leaving the bay ends the transaction", variants=LOCAL_AND_REMOTE)
async def bay_left(s: Scenario) -> None:
    await _charging(s, "ParkingBayOccupancy")
    await s.reach(EVDisconnected)

    s.step("1-2", "the vehicle drives off")
    await s.evse().leave()
    info = {"stoppedReason": "Remote" if s.remote else "Local"}
    await s.evse().expect_event(None, {"eventType": "Ended", "triggerReason": "EVDeparted", "transactionInfo": info})
