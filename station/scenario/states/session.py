"""Part 6's reusable states of a charging session, with its errata.

Each runs the states before it when they have not been reached, and works out from TxStartPoint and TxStopPoint
which events are due.
"""

from typing import Final

from station.scenario.answers import VALID_TOKEN
from station.scenario.evse import Evse
from station.scenario.failure import ScenarioFailed
from station.scenario.ledger import Message
from station.scenario.matching import PRESENT, Matcher, Pattern, Payload, one_of, optional
from station.scenario.scenario import Scenario

TRANSACTION_DURATION: Final = 1.0
_WITH_AUTHORIZATION: Final = ("Authorized", "PowerPathClosed", "EnergyTransfer")
"""The stop points that end a transaction when its authorization ends."""


async def ParkingBayOccupied(s: Scenario, evse: int = 1) -> None:
    e = await _begin(s, evse)
    was_open = e.in_transaction
    await e.park()
    if was_open:
        return
    if _starts(s, "ParkingBayOccupancy"):
        await e.expect_event(None, {"eventType": "Started", "triggerReason": "EVDetected"})
    else:
        await e.expect_no_event()


async def EVConnectedPreSession(s: Scenario, evse: int = 1, connector: int = 1) -> None:
    if not s.evse(evse).bay.parked:
        await s.reach(ParkingBayOccupied, evse)
    e = await _begin(s, evse)
    was_open, authorized = e.in_transaction, _is_authorized(s, e)
    await _plug(s, e, connector)
    if was_open or _starts(s, "EVConnected") or (authorized and _starts(s, "PowerPathClosed")):
        state = one_of("EVConnected", "SuspendedEVSE", "Charging") if authorized else "EVConnected"
        wanted = {
            "eventType": "Updated" if was_open else "Started",
            "triggerReason": one_of("CablePluggedIn", "ChargingStateChanged", "RemoteStart"),
            "transactionInfo": {"chargingState": state},
            "evse": {"id": evse, "connectorId": connector},
        }
        await e.expect_event(None, wanted)
    elif not authorized:
        await e.expect_no_event()


async def Authorized(
    s: Scenario,
    evse: int = 1,
    token: Payload = VALID_TOKEN,
    *,
    remote: bool | None = None,
    authorize: bool | None = None,
    request: Payload | None = None,
) -> Message | None:
    """Present the token, or start remotely with `request` laid over the usual one. Returns the event, if one is due.

    `authorize` says whether an Authorize must or must not come; left out, the settings decide. When the CSMS
    refuses the token (see `set_token`), the EVSE must stay unauthorized.
    """
    e, remote = s.evse(evse), s.remote if remote is None else remote
    if not e.bay.parked and e.bay.connector is None:
        await s.reach(ParkingBayOccupied, evse)
    await _begin(s, evse)
    was_open, begun = e.in_transaction, s.mark()
    e.bay.authorized, e.bay.stopped_by = True, None
    wanted: Payload = {
        "eventType": "Updated" if was_open else "Started",
        "triggerReason": "Authorized",
        "idToken": token,
    }
    if remote:
        start = {"idToken": token, "evseId": evse, "remoteStartId": s.new_id()} | (request or {})
        start = {key: value for key, value in start.items() if value is not None}
        running = {"transactionId": e.transaction.id} if was_open else {}
        await s.call("RequestStartTransaction", start, {"status": "Accepted"} | running)
        wanted |= {"triggerReason": "RemoteStart", "transactionInfo": {"remoteStartId": start["remoteStartId"]}}
    else:
        await e.present(token)
    if not await _take_authorize(
        s, token, _authorize_is_due(s, token, remote) if authorize is None else authorize, begun
    ):
        e.bay.authorized = False
        s.check(e.bay.powered, False, "power after a refusal")
        return None
    if was_open or _starts(s, "Authorized") or (e.bay.connector is not None and _starts(s, "PowerPathClosed")):
        return await e.expect_event(None, wanted)
    if e.bay.connector is None:
        await e.expect_no_event()
    return None


async def EnergyTransferStarted(
    s: Scenario, evse: int = 1, token: Payload = VALID_TOKEN, *, connector: int = 1, remote: bool | None = None
) -> None:
    e = s.evse(evse)
    await s.settle()
    if not _is_authorized(s, e):
        await s.reach(Authorized, evse, token, remote=remote)
    if e.bay.connector is None:
        await _connect_when_authorized(s, e, connector)
    event = await s.wait_for(
        lambda: _latest_state(e, "Charging"),
        f"a TransactionEvent on EVSE {evse} with chargingState Charging",
    )
    s.check(event, {"triggerReason": _or_remote_start(event, "ChargingStateChanged")}, "the event for Charging")
    starts_earlier = _starts(s, "ParkingBayOccupancy", "EVConnected", "Authorized", "PowerPathClosed", "DataSigned")
    s.check(event, {"eventType": "Updated" if starts_earlier else "Started"}, "the event for Charging")
    if e.transaction.events[0]["triggerReason"] != "RemoteStart" and s.settings["TxStartPoint"] == "DataSigned":
        s.check(e.transaction.events[0], {"triggerReason": "SignedDataReceived"}, "the first event")
    for each in e.transaction.events:
        each.claimed |= each.number <= event.number
    await e.expect_power()


async def EnergyTransferSuspended(s: Scenario, evse: int = 1, *, duration: float = TRANSACTION_DURATION) -> Message:
    e = await _charge_for(s, evse, duration)
    await e.suspend()
    if _stops(s, "EnergyTransfer"):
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
    if not _stops(s, *_WITH_AUTHORIZATION):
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
    named = earlier is not None and earlier.token is not None and not e.bay.authorized and _is_refused(earlier.events)
    if not named:
        if not e.bay.authorized:
            await s.reach(Authorized, evse, token)
        await s.settle()
        if e.bay.connector is None and not (e.bay.transaction and _is_refused(e.transaction.events)):
            await _plug(s, e, 1)
    first = next((event for event in e.transaction.events if "idToken" in event), None)
    if first is None or not _is_refused([first]):
        raise ScenarioFailed("no event with the idToken was refused; call set_token before that event is sent")
    s.check(first, {"idToken": token}, "the first event with an idToken")
    first.claimed = True
    if not s.settings.is_on("StopTxOnInvalidId"):
        return None
    plugged, ends = e.bay.connector is not None, _stops(s, *_WITH_AUTHORIZATION)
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
        event = await s.wait_for(lambda: _latest_state(e, "EVConnected"), "a TransactionEvent with EVConnected")
        s.check(event, {"eventType": "Updated", **_BACK_TO_CONNECTED}, "the event for EVConnected")
        event.claimed = True
    await e.expect_power(False)


async def EVDisconnected(s: Scenario, evse: int = 1, *, status: str = "Available") -> Message | None:
    """Unplug, after ending the session if there is one. Returns the event, if one is due."""
    e = s.evse(evse)
    await s.settle()
    if e.bay.connector is None and e.bay.stopped_by is not None:
        return None  # the session ended before a vehicle was connected
    if e.bay.connector is None or e.bay.authorized or e.bay.stopped_by in ("StopAuthorized", "RemoteStop"):
        await s.reach(EVConnectedPostSession, evse)
    await _begin(s, evse)
    was_open, connector, begun = e.in_transaction, e.bay.connector or 1, s.mark()
    await e.unplug()
    await s.expect_status(status, evse, connector, after=begun)
    if not was_open:
        await e.expect_no_event()
        return None
    wanted: Payload = {"triggerReason": "EVCommunicationLost", "transactionInfo": {"chargingState": "Idle"}}
    if _stops(s, "EVConnected") or s.settings["TxStopPoint"] == "ParkingBayOccupancy":
        wanted["eventType"] = "Ended" if _stops(s, "EVConnected") else "Updated"
    return await e.expect_event(None, wanted)


async def ParkingBayUnoccupied(s: Scenario, evse: int = 1) -> Message | None:
    e = s.evse(evse)
    await s.settle()
    if e.bay.connector is not None or e.bay.authorized or not e.bay.parked:
        await s.reach(EVDisconnected, evse)
    await _begin(s, evse)
    was_open, stopped_by = e.in_transaction, e.bay.stopped_by
    await e.leave()
    e.bay.stopped_by = None
    if not (was_open and _stops(s, "ParkingBayOccupancy")):
        return None
    reason = {"RemoteStop": "Remote", "StopAuthorized": "Local"}.get(stopped_by or "", optional(PRESENT))
    wanted = {"eventType": "Ended", "triggerReason": "EVDeparted", "transactionInfo": {"stoppedReason": reason}}
    return await e.expect_event(None, wanted)


_BACK_TO_CONNECTED: Final[Pattern] = {
    "triggerReason": "ChargingStateChanged",
    "transactionInfo": {"chargingState": "EVConnected"},
}


def _starts(s: Scenario, *points: str) -> bool:
    return s.settings.includes("TxStartPoint", *points)


def _stops(s: Scenario, *points: str) -> bool:
    return s.settings.includes("TxStopPoint", *points)


def _is_authorized(s: Scenario, e: Evse) -> bool:
    return e.bay.authorized or not s.settings.is_on("AuthEnabled")


def _is_refused(events: list[Message]) -> bool:
    answers = (event.answer or {} for event in events)
    return any(answer.get("idTokenInfo", {}).get("status", "Accepted") != "Accepted" for answer in answers)


def _open_events(e: Evse) -> list[Message]:
    return e.transaction.events if e.in_transaction else []


def _latest_state(e: Evse, state: str) -> Message | None:
    """The event with which the open transaction last came into this chargingState."""
    entered: Message | None = None
    current: str | None = None
    for event in _open_events(e):
        previous, current = current, event["transactionInfo"].get("chargingState", current)
        if current != previous:
            entered = event if current == state else None
    return entered


def _or_remote_start(event: Message, trigger: str) -> str:
    """By the general rules, the first event after a remote start has that for its reason, whatever else it reports."""
    is_first = event["eventType"] == "Started" and "remoteStartId" in event["transactionInfo"]
    return "RemoteStart" if is_first else trigger


async def _begin(s: Scenario, evse: int) -> Evse:
    """Pass over earlier events, so that only what a state sets off can satisfy it."""
    await s.evse(evse).events()
    return s.evse(evse)


async def _plug(s: Scenario, e: Evse, connector: int) -> None:
    begun = s.mark()
    await e.plug(connector)
    await s.expect_status("Occupied", e.id, connector, after=begun)


async def _connect_when_authorized(s: Scenario, e: Evse, connector: int) -> None:
    await _begin(s, e.id)
    was_open = e.in_transaction
    await _plug(s, e, connector)
    if was_open or _starts(s, "EVConnected"):
        trigger, state = "CablePluggedIn", "EVConnected"
    elif _starts(s, "PowerPathClosed") and not _starts(s, "DataSigned"):
        trigger, state = "ChargingStateChanged", "SuspendedEVSE"
    else:
        return
    event = await e.expect_event()
    wanted = {
        "eventType": "Updated" if was_open else "Started",
        "triggerReason": _or_remote_start(event, trigger),
        "transactionInfo": {"chargingState": state},
        "evse": {"id": e.id, "connectorId": connector},
    }
    s.check(event, wanted, "the event for plugging in")


async def _charge_for(s: Scenario, evse: int, seconds: float, remote: bool | None = None) -> Evse:
    e = s.evse(evse)
    await s.settle()
    has_charged = any(event["transactionInfo"].get("chargingState") == "Charging" for event in _open_events(e))
    if not (has_charged and e.bay.authorized):
        await s.reach(EnergyTransferStarted, evse, remote=remote)
    await s.wait(seconds)
    return await _begin(s, evse)


def _authorize_is_due(s: Scenario, token: Payload, remote: bool) -> bool | None:
    """None where Part 6 leaves it open: for a token that the station may know, or that holds a reservation."""
    if token["type"] == "NoAuthorization" or (remote and not s.settings.is_on("AuthorizeRemoteStart")):
        return False
    is_open = s.settings.is_on("LocalPreAuthorize") or not s.settings.is_on("AuthEnabled")
    return None if is_open or token in s.csms.ledger.reserved_for else True


async def _take_authorize(s: Scenario, token: Payload, is_due: bool | None, begun: int) -> bool:
    """Whether the token stands accepted."""
    if is_due is False:
        await s.expect_none("Authorize", after=begun)
        return True
    calls = [await s.expect("Authorize", after=begun)] if is_due else await s.collect("Authorize", after=begun)
    for call in calls:
        s.check(call, {"idToken": token}, "Authorize")
    await s.settle()
    return not _is_refused(calls)
