"""Part 6's reusable states up to charging, with its errata.

Each runs the states before it when they have not been reached, and works out from TxStartPoint which events are due.
"""

from station.scenario.answers import VALID_TOKEN
from station.scenario.csms.ledger import Message
from station.scenario.evse import Evse
from station.scenario.matching import Payload, one_of
from station.scenario.scenario import Scenario
from station.scenario.states.reckoning import begin, is_refused, latest_state, plug_in, starts_on


async def ParkingBayOccupied(s: Scenario, evse: int = 1) -> None:
    e = await begin(s, evse)
    was_open = e.in_transaction
    await e.park()
    if was_open:
        return
    if starts_on(s, "ParkingBayOccupancy"):
        await e.expect_event(None, {"eventType": "Started", "triggerReason": "EVDetected"})
    else:
        await e.expect_no_event()


async def EVConnectedPreSession(s: Scenario, evse: int = 1, connector: int = 1) -> None:
    if not s.evse(evse).bay.parked:
        await s.reach(ParkingBayOccupied, evse)
    e = await begin(s, evse)
    was_open, authorized = e.in_transaction, _is_authorized(s, e)
    await plug_in(s, e, connector)
    if was_open or starts_on(s, "EVConnected") or (authorized and starts_on(s, "PowerPathClosed")):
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
    await begin(s, evse)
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
    parked = ("ParkingBayOccupancy",) if e.bay.parked else ()
    connected = ("EVConnected", "PowerPathClosed") if e.bay.connector is not None else ()
    if was_open or starts_on(s, "Authorized", *parked, *connected):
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
        lambda: latest_state(e, "Charging"),
        f"a TransactionEvent on EVSE {evse} with chargingState Charging",
    )
    s.check(event, {"triggerReason": _or_remote_start(event, "ChargingStateChanged")}, "the event for Charging")
    starts_earlier = starts_on(s, "ParkingBayOccupancy", "EVConnected", "Authorized", "PowerPathClosed", "DataSigned")
    s.check(event, {"eventType": "Updated" if starts_earlier else "Started"}, "the event for Charging")
    if e.transaction.events[0]["triggerReason"] != "RemoteStart" and s.settings["TxStartPoint"] == "DataSigned":
        s.check(e.transaction.events[0], {"triggerReason": "SignedDataReceived"}, "the first event")
    for each in e.transaction.events:
        each.claimed |= each.number <= event.number
    await e.expect_power()


def _is_authorized(s: Scenario, e: Evse) -> bool:
    return e.bay.authorized or not s.settings.is_on("AuthEnabled")


def _or_remote_start(event: Message, trigger: str) -> str:
    """By the general rules, the first event after a remote start has that for its reason, whatever else it reports."""
    is_first = event["eventType"] == "Started" and "remoteStartId" in event["transactionInfo"]
    return "RemoteStart" if is_first else trigger


async def _connect_when_authorized(s: Scenario, e: Evse, connector: int) -> None:
    await begin(s, e.id)
    was_open = e.in_transaction
    await plug_in(s, e, connector)
    if was_open or starts_on(s, "EVConnected"):
        trigger, state = "CablePluggedIn", "EVConnected"
    elif starts_on(s, "PowerPathClosed") and not starts_on(s, "DataSigned"):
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
    return not is_refused(calls)
