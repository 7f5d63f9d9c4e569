"""Part 6's reusable states from charging to an empty bay, with its errata. TxStopPoint decides which events are due."""

from typing import Final

from station.scenario.answers import VALID_TOKEN
from station.scenario.csms.ledger import Message
from station.scenario.evse import Evse
from station.scenario.failure import ScenarioFailed
from station.scenario.matching import Matcher, Pattern, Payload, one_of, optional
from station.scenario.scenario import Scenario
from station.scenario.states.reckoning import begin, is_refused, latest_state, open_events, plug_in, stops_on
from station.scenario.states.starting import Authorized, EnergyTransferStarted

TRANSACTION_DURATION: Final = 1.0
_WITH_AUTHORIZATION: Final = ("Authorized", "PowerPathClosed", "EnergyTransfer")
"""The stop points that end a transaction when its authorization ends."""
_BACK_TO_CONNECTED: Final[Pattern] = {
    "triggerReason": "ChargingStateChanged",
    "transactionInfo": {"chargingState": "EVConnected"},
}


async def EnergyTransferSuspended(s: Scenario, evse: int = 1, *, duration: float = TRANSACTION_DURATION) -> Message:
    e = await _charge_for(s, evse, duration)
    await e.suspend()
    if stops_on(s, "EnergyTransfer"):
        info = {"chargingState": one_of("EVConnected", "SuspendedEV"), "stoppedReason": "StoppedByEV"}
        event = await e.expect_event(None, {"eventType": "Ended", "transactionInfo": info})
    else:
        info = {"chargingState": one_of("EVConnected", "SuspendedEV")}
        event = await e.expect_event(None, {"eventType": "Updated", "transactionInfo": info})
    if event["transactionInfo"]["chargingState"] == "SuspendedEV":
        s.check(event, {"triggerReason": "ChargingStateChanged"}, "the event for SuspendedEV")
    return event


async def StopAuthorized(
    s: Scenario,
    evse: int = 1,
    token: Payload | None = None,
    *,
    remote: bool | None = None,
    duration: float = TRANSACTION_DURATION,
) -> Message:
    """Stop with the token that started, or with `token`, or remotely. Returns the last event."""
    e = await _charge_for(s, evse, duration, remote)
    if s.remote if remote is None else remote:
        await s.call("RequestStopTransaction", {"transactionId": e.transaction.id}, "Accepted")
        event = await e.expect_event(None, {"triggerReason": "RemoteStop"})
        reason: str | Matcher = "Remote"
    else:
        token = token or e.transaction.token or VALID_TOKEN
        e.transaction.stopped_locally = True
        await e.present(token)
        event = await e.expect_event(None, {"triggerReason": "StopAuthorized", "idToken": optional(token)})
        reason = optional("Local")
    await e.expect_power(False)
    if not stops_on(s, *_WITH_AUTHORIZATION):
        s.check(event, {"eventType": "Updated"}, "the event for the stop")
        return event
    if event["eventType"] != "Ended":
        event = await e.expect_event(None, _BACK_TO_CONNECTED)
    s.check(event, {"eventType": "Ended", "transactionInfo": {"stoppedReason": reason}}, "the last event")
    return event


async def Deauthorized(
    s: Scenario, evse: int = 1, token: Payload = VALID_TOKEN, status: str = "Invalid"
) -> Message | None:
    """The response to the first event with the token refuses it. Returns the event that reports this, if one is due.

    When that first event comes before this state, refuse the token beforehand with `set_token`.
    """
    e = s.evse(evse)
    await s.settle()
    s.set_token(token, status, only="TransactionEvent")
    earlier = e.bay.transaction
    named = earlier is not None and earlier.token is not None and not e.bay.authorized and is_refused(earlier.events)
    if not named:
        if not e.bay.authorized:
            await s.reach(Authorized, evse, token)
        await s.settle()
        if e.bay.connector is None and not (e.bay.transaction and is_refused(e.transaction.events)):
            await plug_in(s, e, 1)
    first = next((event for event in e.transaction.events if "idToken" in event), None)
    if first is None or not is_refused([first]):
        raise ScenarioFailed("no event with the idToken was refused; call set_token before that event is sent")
    s.check(first, {"idToken": token}, "the first event with an idToken")
    first.claimed = True
    if not s.settings.is_on("StopTxOnInvalidId"):
        return None
    plugged, ends = e.bay.connector is not None, stops_on(s, *_WITH_AUTHORIZATION)
    info: Payload = {"chargingState": one_of("EVConnected", "SuspendedEVSE")} if plugged else {}
    info |= {"stoppedReason": "DeAuthorized"} if ends else {}
    event = await e.expect_event("Deauthorized", {"eventType": "Ended" if ends else "Updated", "transactionInfo": info})
    await e.expect_power(False)
    if e.bay.locked:
        await s.call("UnlockConnector", {"evseId": evse, "connectorId": e.bay.connector or 1})
    return event


async def EVConnectedPostSession(s: Scenario, evse: int = 1) -> None:
    e = s.evse(evse)
    await s.settle()
    if e.bay.authorized or e.bay.stopped_by is None:
        await s.reach(StopAuthorized, evse)
    if e.in_transaction and e.bay.stopped_by != "Deauthorized":
        event = await s.wait_for(lambda: latest_state(e, "EVConnected"), "a TransactionEvent with EVConnected")
        s.check(event, {"eventType": "Updated", **_BACK_TO_CONNECTED}, "the event for EVConnected")
        event.claimed = True
    await e.expect_power(False)


async def EVDisconnected(s: Scenario, evse: int = 1, *, status: str | Matcher = "Available") -> Message | None:
    """Unplug, after ending the session if there is one. Returns the event, if one is due."""
    e = s.evse(evse)
    await s.settle()
    if e.bay.connector is None and e.bay.stopped_by is not None:
        return None  # the session ended before a vehicle was connected
    if e.bay.connector is None or e.bay.authorized or e.bay.stopped_by in ("StopAuthorized", "RemoteStop"):
        await s.reach(EVConnectedPostSession, evse)
    await begin(s, evse)
    was_open, connector, begun = e.in_transaction, e.bay.connector or 1, s.mark()
    await e.unplug()
    await s.expect_status(status, evse, connector, after=begun)
    if not was_open:
        await e.expect_no_event()
        return None
    wanted: Payload = {"triggerReason": "EVCommunicationLost", "transactionInfo": {"chargingState": "Idle"}}
    if stops_on(s, "EVConnected") or s.settings["TxStopPoint"] == "ParkingBayOccupancy":
        wanted["eventType"] = "Ended" if stops_on(s, "EVConnected") else "Updated"
    return await e.expect_event(None, wanted)


async def ParkingBayUnoccupied(s: Scenario, evse: int = 1) -> Message | None:
    e = s.evse(evse)
    await s.settle()
    if e.bay.connector is not None or e.bay.authorized or not e.bay.parked:
        await s.reach(EVDisconnected, evse)
    await begin(s, evse)
    was_open, stopped_by = e.in_transaction, e.bay.stopped_by
    await e.leave()
    e.bay.stopped_by = None
    if not (was_open and stops_on(s, "ParkingBayOccupancy")):
        return None
    wanted: Payload = {"eventType": "Ended", "triggerReason": "EVDeparted"}
    if reason := {"RemoteStop": "Remote", "StopAuthorized": "Local"}.get(stopped_by or ""):
        wanted["transactionInfo"] = {"stoppedReason": reason}
    return await e.expect_event(None, wanted)


async def _charge_for(s: Scenario, evse: int, seconds: float, remote: bool | None = None) -> Evse:
    e = s.evse(evse)
    await s.settle()
    has_charged = any(event["transactionInfo"].get("chargingState") == "Charging" for event in open_events(e))
    if not (has_charged and e.bay.authorized):
        await s.reach(EnergyTransferStarted, evse, remote=remote)
    await s.wait(seconds)
    return await begin(s, evse)
