"""The invariant of transactions: each is stored whole and in order, and reaches the wire as it was stored."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from station.ocpp.frames import Call
from station.scenario.explorer.broken import Broken, Invariant


class Stored(NamedTuple):
    transaction: str
    seq_no: int
    is_sent: bool = False


class Open(NamedTuple):
    evse: int | None
    seq_no: int


class TransactionWatch:
    """Thinning a full queue leaves gaps on purpose, so the queue must stay below MaxQueuedMessages."""

    def __init__(self) -> None:
        self.open: dict[str, Open] = {}
        self.waiting: dict[str, Stored] = {}
        """The events in the store, by their key there."""

    @property
    def is_at_rest(self) -> bool:
        return not self.open and not self.waiting

    def open_at(self, evse: int) -> str | None:
        return next((id_ for id_, each in self.open.items() if each.evse == evse), None)

    def observe(self, writes: Mapping[tuple[str, str], Any], sent: Call | None) -> list[dict[str, Any]]:
        """Returns the messages that this step queued."""
        queued = []
        for (collection, key), record in writes.items():
            if collection != "queue":
                continue
            if record is not None:
                queued.append(record)
                if record["action"] == "TransactionEvent":
                    self._stored(key, record["payload"])
            elif (event := self.waiting.pop(key, None)) and not event.is_sent:
                raise Broken(Invariant.TRANSACTION, "an event left the queue without having been sent")
        if sent and sent.action == "TransactionEvent":
            self._sent(sent.payload)
        return queued

    def _stored(self, key: str, event: dict[str, Any]) -> None:
        id_, kind, seq_no = event["transactionInfo"]["transactionId"], event["eventType"], event["seqNo"]
        before, evse = self.open.get(id_), event.get("evse", {}).get("id")
        if key in self.waiting:
            raise Broken(Invariant.TRANSACTION, f"{kind} overwrote an event in the queue")
        if (kind == "Started") != (before is None):
            raise Broken(Invariant.TRANSACTION, f"{kind} in a transaction that is {'open' if before else 'not open'}")
        if seq_no != (before.seq_no + 1 if before else 0):
            raise Broken(Invariant.TRANSACTION, f"the seqNo of {kind} does not follow the last one")
        if evse is not None and self.open_at(evse) not in (None, id_):
            raise Broken(Invariant.TRANSACTION, f"EVSE {evse} has a second transaction, and the first has not ended")
        self.open[id_] = Open(evse or (before.evse if before else None), seq_no)
        self.waiting[key] = Stored(id_, seq_no)
        if kind == "Ended":
            del self.open[id_]

    def _sent(self, event: dict[str, Any]) -> None:
        key, oldest = next(iter(self.waiting.items()), ("", None))
        if oldest is None or oldest[:2] != (event["transactionInfo"]["transactionId"], event["seqNo"]):
            raise Broken(Invariant.TRANSACTION, f"{event['eventType']} was sent, but is not the oldest stored event")
        self.waiting[key] = oldest._replace(is_sent=True)
