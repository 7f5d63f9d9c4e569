"""What the scripted CSMS knows of each EVSE and transaction, from the wire and the hardware port alone."""

from dataclasses import dataclass, field
from typing import Any, Final

from station.scenario.matching import Payload

_GRANTS: Final = ("Authorized", "RemoteStart")
_STOPS: Final = ("StopAuthorized", "RemoteStop", "Deauthorized", "EVConnectTimeout")


class Message(dict[str, Any]):
    """The payload of a call or response from the station, with what else is known about it."""

    def __init__(self, payload: Payload, action: str, id: str, at: float, number: int) -> None:
        super().__init__(payload)
        self.action = action
        self.id = id
        self.at = at
        """Seconds since the run began."""
        self.number = number
        """Its place among all that happened."""
        self.answer: Payload | None = None
        """What the CSMS answered to a call."""
        self.claimed = False
        """An expectation has used it, so no other can."""


@dataclass
class Transaction:
    id: str
    evse: int
    events: list[Message] = field(default_factory=list)
    """Without repeats."""
    stopped_locally: bool = False

    @property
    def is_open(self) -> bool:
        return bool(self.events[-1]["eventType"] != "Ended")

    @property
    def token(self) -> Payload | None:
        return next((event["idToken"] for event in self.events if "idToken" in event), None)


@dataclass
class Bay:
    """An EVSE and the space in front of it."""

    parked: bool = False
    connector: int | None = None
    """Where a vehicle is plugged in."""
    powered: bool = False
    locked: bool = False
    authorized: bool = False
    stopped_by: str | None = None
    """The triggerReason with which the last authorization ended."""
    tokens: list[Payload] = field(default_factory=list)
    """All that were presented here, or sent in a remote start."""
    remote_start: Payload | None = None
    """An accepted request that no event has named yet."""
    transaction: Transaction | None = None
    """The latest, open or not."""


class Ledger:
    def __init__(self, evses: int) -> None:
        self.bays = {number: Bay() for number in range(1, evses + 1)}
        self.transactions: dict[str, Transaction] = {}
        self.reserved_for: list[Payload] = []
        """The tokens of accepted reservations."""
        self.last_used = 1
        """Where the last thing happened: the EVSE of a transaction that begins without naming one."""

    def transaction_of(self, event: Message) -> Transaction:
        id_ = event["transactionInfo"]["transactionId"]
        if id_ not in self.transactions:
            self.transactions[id_] = Transaction(id_, event.get("evse", {}).get("id", self.last_used))
        return self.transactions[id_]

    def enter(self, event: Message) -> None:
        transaction = self.transaction_of(event)
        transaction.events.append(event)
        bay = self.bays[transaction.evse]
        bay.transaction = transaction
        trigger = event["triggerReason"]
        if trigger in _STOPS or not transaction.is_open:
            if bay.authorized:
                bay.authorized, bay.stopped_by = False, trigger
        elif trigger in _GRANTS or event["transactionInfo"].get("chargingState") == "Charging":
            bay.authorized, bay.stopped_by = True, None
