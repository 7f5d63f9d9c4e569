"""What the session's states share: reading the start and stop points, and the transaction so far."""

from station.scenario.csms.ledger import Message
from station.scenario.evse import Evse
from station.scenario.scenario import Scenario


def starts_on(s: Scenario, *points: str) -> bool:
    return s.settings.includes("TxStartPoint", *points)


def stops_on(s: Scenario, *points: str) -> bool:
    return s.settings.includes("TxStopPoint", *points)


def is_refused(events: list[Message]) -> bool:
    answers = (event.answer or {} for event in events)
    return any(answer.get("idTokenInfo", {}).get("status", "Accepted") != "Accepted" for answer in answers)


def open_events(e: Evse) -> list[Message]:
    return e.transaction.events if e.in_transaction else []


def latest_state(e: Evse, state: str) -> Message | None:
    """The event with which the open transaction last came into this chargingState."""
    entered: Message | None = None
    current: str | None = None
    for event in open_events(e):
        previous, current = current, event["transactionInfo"].get("chargingState", current)
        if current != previous:
            entered = event if current == state else None
    return entered


async def begin(s: Scenario, evse: int) -> Evse:
    """Pass over earlier events, so that only what a state sets off can satisfy it."""
    await s.evse(evse).events()
    return s.evse(evse)


async def plug_in(s: Scenario, e: Evse, connector: int) -> None:
    begun = s.mark()
    await e.plug(connector)
    await s.expect_status("Occupied", e.id, connector, after=begun)
