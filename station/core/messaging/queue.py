"""The durable queue: messages that are stored until the CSMS has answered them.

Only the oldest few are in memory; the rest are fetched from the store page by page. A record is
`{"action": ..., "payload": ...}` under its number. The collection `queue_index` holds the counters and the clock
corrections that still apply. `queue_ended` has a record for each transaction whose Ended event is in the queue.
"""

from __future__ import annotations

from collections.abc import Callable
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any, NamedTuple

from statemachines.machines.signals import Signal
from station.core.device_model import variables as v
from station.core.effects import Fetch
from station.core.inputs import Fetched, Start, UnreadableRecord
from station.core.kernel import Block, Kernel, hears, on, takes
from station.core.kernel.clock import ClockSet, Correction
from station.ocpp.actions import request_type

if TYPE_CHECKING:
    from station.ocpp.model import Request

PAGE = 64
CAPACITY = 1_000_000
"""Messages that cannot be thinned are never dropped. With this many stored, no new session begins."""
_UNSET_CLOCK_BEFORE = datetime(2020, 1, 1, tzinfo=UTC).timestamp()


class Queued(NamedTuple):
    number: int
    action: str
    payload: dict[str, Any]

    @property
    def transaction_id(self) -> str | None:
        return self.payload["transactionInfo"]["transactionId"] if self.action == "TransactionEvent" else None

    @property
    def is_periodic(self) -> bool:
        """A meter update that says nothing else, which is all that may be thinned."""
        trigger = self.payload.get("triggerReason")
        return trigger in ("MeterValuePeriodic", "MeterValueClock") and not {"evse", "idToken"} & self.payload.keys()


def _key(number: int) -> str:
    return f"{number:012d}"


def _ended_key(transaction_id: str) -> str:
    """The id alone sorts just before it, so a fetch can find it."""
    return f"{transaction_id}/ended"


def _from_record(key: str, record: Any) -> Queued:
    try:
        request_type(record["action"]).from_wire(record["payload"])
        return Queued(int(key), record["action"], record["payload"])
    except (LookupError, TypeError, ValueError):
        raise UnreadableRecord("queue", key) from None


class DurableQueue(Block):
    def __init__(self, kernel: Kernel) -> None:
        super().__init__(kernel)
        self.next_number = 0
        self.length = 0
        self.offline_below = 0
        """Messages with a lower number have been through an outage."""
        self._transaction_events = 0
        self._periodic = 0
        self._oldest: list[Queued] = []
        self._delivered_below = 0
        self._last_of_transaction: dict[str, int] = {}
        """For the open ones alone."""
        self._asked_about: list[tuple[str, Callable[[bool], object]]] = []
        self._corrections: list[tuple[int, int, Correction]] = []
        self._unconfirmed_from = 0
        self._fetching = False
        self._thinned_up_to = ""
        self._spared: set[str | None] = set()

    @takes(Start)
    def restore(self, start: Start) -> None:
        index = start.records("queue_index")
        counters = index.get("counters", {})
        self.next_number = self._unconfirmed_from = counters.get("next", 0)
        self.length = counters.get("length", 0)
        self._transaction_events = counters.get("transaction_events", 0)
        self._periodic = counters.get("periodic", 0)
        if (unset := counters.get("unset_clock")) and start.wall_clock.timestamp() < _UNSET_CLOCK_BEFORE:
            self._unconfirmed_from = unset["from"]
            self.kernel.clock.carry_on(unset["since"], unset["latest"])
        self._corrections = [(first, end, Correction(*rest)) for first, end, *rest in index.get("corrections", ())]
        self._fetch()

    def append(self, request: Request) -> None:
        message = Queued(self.next_number, request.action, request.to_wire())
        if len(self._oldest) == self.length < PAGE:
            self._oldest.append(message)
        self.next_number += 1
        self.store("queue", _key(message.number), {"action": message.action, "payload": message.payload})
        if transaction_id := message.transaction_id:
            self._last_of_transaction[transaction_id] = message.number
            if message.payload["eventType"] == "Ended":
                del self._last_of_transaction[transaction_id]
                self.store("queue_ended", _ended_key(transaction_id), message.number)
        self._count(message, +1)
        self._fetch()

    def head(self) -> Queued | None:
        """The oldest message, if it is in memory."""
        return self._oldest[0] if self._oldest else None

    def as_sent(self, message: Queued) -> dict[str, Any]:
        payload = message.payload
        for first, end, correction in self._corrections:
            if first <= message.number < end:
                payload = correction.of_payload(payload)
        if message.action == "TransactionEvent" and message.number < self.offline_below:
            payload = payload | {"offline": True}  # E04.FR.03, E11.FR.07
        return payload

    def remove_head(self) -> None:
        message = self._oldest.pop(0)
        self._delivered_below = message.number + 1
        self._remove(message)
        if (transaction_id := message.transaction_id) and message.payload["eventType"] == "Ended":
            self.store("queue_ended", _ended_key(transaction_id), None)
        if self._corrections and self._corrections[0][1] <= self._delivered_below:
            del self._corrections[0]
            self._store_corrections()
        self._fetch()

    def holds_events_of(self, transaction_id: str | None) -> bool | None:
        """Of this transaction or, with None, of any. None when only `look_up` can tell."""
        if transaction_id is None or not self._transaction_events:
            return self._transaction_events > 0
        if transaction_id in self._last_of_transaction:
            return self._last_of_transaction[transaction_id] >= self._delivered_below
        return None if transaction_id.isascii() else False

    def look_up(self, transaction_id: str, on_answer: Callable[[bool], object]) -> None:
        """In a later step, say whether this transaction's Ended event is in the queue."""
        self._asked_about.append((transaction_id, on_answer))
        self.emit(Fetch("queue.ended", "queue_ended", transaction_id, 1))

    @takes(Fetched)
    def answer_look_up(self, fetched: Fetched) -> None:
        if fetched.tag == "queue.ended":
            transaction_id, on_answer = self._asked_about.pop(0)
            on_answer(_ended_key(transaction_id) in dict(fetched.records))

    @hears(Signal.link_up)
    def mark_offline(self, _: None) -> None:
        self.offline_below = self.next_number

    @on(ClockSet)
    def correct_timestamps(self, _: ClockSet) -> None:
        if (correction := self.kernel.clock.correction) and self.length and self._unconfirmed_from < self.next_number:
            self._corrections.append((self._unconfirmed_from, self.next_number, correction))
            self._store_corrections()
            self._store_counters()

    @takes(Fetched)
    def take_page(self, fetched: Fetched) -> None:
        if fetched.tag not in ("queue.oldest", "queue.thin"):
            return
        self._fetching = False
        page = [_from_record(key, record) for key, record in fetched.records]
        if fetched.tag == "queue.thin":
            self._thin(page)
        elif page:
            self._oldest = page
        else:
            self.log("error", f"{self.length} queued messages are missing from the store")
            self.length = self._transaction_events = self._periodic = 0
            self._store_counters()
        self._fetch()

    def _fetch(self) -> None:
        if self._fetching:
            return
        if self.length and not self._oldest:
            self._fetching = True
            self.emit(Fetch("queue.oldest", "queue", "", PAGE))
        # A pass over the store is only worth its cost when it can drop a fair share.
        elif self.length > self.value(v.MaxQueuedMessages) and self._periodic > max(4, self.length // 20):
            self._fetching = True
            self.emit(Fetch("queue.thin", "queue", self._thinned_up_to, PAGE))

    def _thin(self, page: list[Queued]) -> None:
        """Drop every second periodic update of each transaction, in one sweep after another (E04.FR.08)."""
        head = self._oldest[0].number if self._oldest else self._delivered_below
        dropped = set()
        for message in page:
            if not message.is_periodic:
                if message.payload.get("eventType") == "Ended":
                    self._spared.discard(message.transaction_id)
            elif head < message.number < self.next_number - 1:
                if message.transaction_id not in self._spared:
                    dropped.add(message.number)
                    self._remove(message)
                self._spared ^= {message.transaction_id}
        self._oldest = [message for message in self._oldest if message.number not in dropped]
        if dropped and not self._thinned_up_to:
            self.log("warning", "The message queue is at its limit: every second periodic meter update is dropped")
        self._thinned_up_to = _key(page[-1].number) if len(page) == PAGE else ""
        if not self._thinned_up_to:
            self._spared.clear()

    def _remove(self, message: Queued) -> None:
        self.store("queue", _key(message.number), None)
        self._count(message, -1)

    def _count(self, message: Queued, change: int) -> None:
        self.length += change
        self._transaction_events += change * (message.action == "TransactionEvent")
        self._periodic += change * message.is_periodic
        self._store_counters()

    def _store_counters(self) -> None:
        counters: dict[str, Any] = {
            "next": self.next_number,
            "length": self.length,
            "transaction_events": self._transaction_events,
            "periodic": self._periodic,
        }
        since = self.kernel.clock.unconfirmed_since
        if since is not None and since < _UNSET_CLOCK_BEFORE:
            latest = self.kernel.clock.now().timestamp()
            counters["unset_clock"] = {"from": self._unconfirmed_from, "since": since, "latest": latest}
        self.store("queue_index", "counters", counters)

    def _store_corrections(self) -> None:
        self.store("queue_index", "corrections", [[first, end, *fix] for first, end, fix in self._corrections] or None)
