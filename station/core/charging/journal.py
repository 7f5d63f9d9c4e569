"""An EVSE's transaction events on their way into the queue, and what is stored to end a transaction after a crash.

An event may wait for the meter, and those behind it wait too. It gets its seqNo as it enters the queue, in the
same commit as the transaction's record, so no crash leaves a gap or a second Ended.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Any

from station.core.inputs import Start
from station.core.kernel import Block, on
from station.core.kernel.clock import ClockSet
from station.ocpp import messages as m
from station.ocpp.times import format_time, parse_time

if TYPE_CHECKING:
    from station.core.charging.evse import Evse
    from station.core.messaging.csms import Csms

MAX_KEPT_VALUES = 200
"""For the Ended event. Beyond it, every second one is dropped (J02.FR.20)."""


@dataclass(slots=True, eq=False)
class OpenTransaction:
    id: str
    evse_id: int
    connector: int | None = None
    token_key: str | None = None
    stopped_reason: m.ReasonEnum | None = None
    seq_no: int = 0
    begin_wh: float | None = None
    last_energy: tuple[datetime, float] | None = None
    first_value: m.MeterValue | None = None
    kept: dict[int, m.MeterValue] = field(default_factory=dict)
    """The meter values for the Ended event, by a rising number."""
    public_key_sent: bool = False


@dataclass(slots=True, eq=False)
class Draft:
    transaction: OpenTransaction
    kind: m.TransactionEventEnum
    trigger: m.TriggerReasonEnum
    at: float
    """On the monotonic clock."""
    info: dict[str, Any] = field(default_factory=dict)
    fields: dict[str, Any] = field(default_factory=dict)
    awaits_meter: bool = False


class Journal(Block):
    def __init__(self, evse: Evse, csms: Csms) -> None:
        super().__init__(evse.kernel, evse.id)
        self._evse = evse
        self._csms = csms
        self._drafts: list[Draft] = []

    @property
    def has_drafts(self) -> bool:
        return bool(self._drafts)

    def has_drafts_of(self, transaction_id: str | None) -> bool:
        return any(transaction_id in (None, draft.transaction.id) for draft in self._drafts)

    def add(self, draft: Draft) -> None:
        self._drafts.append(draft)
        self.flush()

    def flush(self) -> None:
        while self._drafts and not self._drafts[0].awaits_meter:
            self._queue(self._drafts.pop(0))

    def keep(self, transaction: OpenTransaction, value: m.MeterValue) -> None:
        """Keep a meter value for the Ended event."""
        number = max(transaction.kept, default=-1) + 1
        transaction.kept[number] = value
        self._store_value(transaction, number)
        self._store_record(transaction)
        if len(transaction.kept) > MAX_KEPT_VALUES:
            self._drop_values(transaction, list(transaction.kept)[1:-1:2])

    def left_open(self, start: Start) -> list[OpenTransaction]:
        """This EVSE's stored transaction. EVSE 1 also answers for EVSEs that are no longer configured."""
        count, found = len(self.kernel.config.evses), []
        for transaction_id, record in start.records("transaction").items():
            if (record["evse"] if record["evse"] <= count else 1) == self.evse_id:
                transaction = OpenTransaction(transaction_id, record["evse"], seq_no=record["seq_no"])
                if energy := record["last_energy"]:
                    transaction.last_energy = (parse_time(energy["timestamp"]), energy["wh"])
                for key, value in sorted(start.records("transaction_value").items()):
                    if key.startswith(transaction_id):
                        transaction.kept[int(key.rpartition("/")[2])] = m.MeterValue.from_wire(value)
                found.append(transaction)
        return found

    @on(ClockSet)
    def correct_timestamps(self, _: ClockSet) -> None:
        correction = self.kernel.clock.correction
        transactions = {self._evse.transaction.open, *(draft.transaction for draft in self._drafts)}
        for transaction in filter(None, transactions) if correction else ():
            assert correction is not None
            if transaction.last_energy:
                transaction.last_energy = (correction.of_time(transaction.last_energy[0]), transaction.last_energy[1])
                self._store_record(transaction)
            if first := transaction.first_value:
                transaction.first_value = first.model_copy(update={"timestamp": correction.of_time(first.timestamp)})
            for number, value in transaction.kept.items():
                transaction.kept[number] = value.model_copy(update={"timestamp": correction.of_time(value.timestamp)})
                self._store_value(transaction, number)

    def _queue(self, draft: Draft) -> None:
        transaction = draft.transaction
        self._csms.queue(
            m.TransactionEventRequest(
                event_type=draft.kind,
                timestamp=self.kernel.clock.at(draft.at),
                trigger_reason=draft.trigger,
                seq_no=transaction.seq_no,
                transaction_info=m.Transaction(transaction_id=transaction.id, **draft.info),
                **draft.fields,
            )
        )
        transaction.seq_no += 1
        if draft.kind == "Ended":
            self.store("transaction", transaction.id, None)
            self._drop_values(transaction, list(transaction.kept))
            self._evse.may_be_idle()
        else:
            self._store_record(transaction)

    def _store_record(self, transaction: OpenTransaction) -> None:
        energy = transaction.last_energy and {
            "timestamp": format_time(transaction.last_energy[0]),
            "wh": transaction.last_energy[1],
        }
        if transaction.seq_no:
            self.store(
                "transaction",
                transaction.id,
                {"evse": transaction.evse_id, "seq_no": transaction.seq_no, "last_energy": energy},
            )

    def _store_value(self, transaction: OpenTransaction, number: int) -> None:
        value = transaction.kept.get(number)
        self.store("transaction_value", f"{transaction.id}/{number:09d}", value and value.to_wire())

    def _drop_values(self, transaction: OpenTransaction, numbers: list[int]) -> None:
        for number in numbers:
            del transaction.kept[number]
            self._store_value(transaction, number)
