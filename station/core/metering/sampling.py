"""The meter values of one EVSE's transaction (J02): at its begin, at intervals, on a trigger and at its end."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import partial
from typing import TYPE_CHECKING, Literal

from station.core.charging.journal import Draft, OpenTransaction
from station.core.device_model import Variable, watches
from station.core.device_model import variables as v
from station.core.kernel import Block
from station.core.metering.values import ENERGY, meter_value
from station.core.readings import MeterReading
from station.ocpp import messages as m

if TYPE_CHECKING:
    from station.core.charging.evse import Evse

Measurands = Variable[tuple[str, ...]]


class Sampling(Block):
    def __init__(self, evse: Evse) -> None:
        super().__init__(evse.kernel, evse.id)
        self._evse = evse
        self._due: dict[str, float] = {}

    @property
    def metered(self) -> OpenTransaction | None:
        """The open transaction, once it has a connector and so a meter."""
        transaction = self._evse.transaction.open
        return transaction if transaction and transaction.connector else None

    @property
    def has_signed_reading(self) -> bool:
        reading = self._evse.meter.last
        return bool(reading and reading.signed and self.value(v.SampledDataSignReadings))

    def begin(self, draft: Draft, *, read_already: bool) -> None:
        self.restart_updates()
        self.restart_keeping()
        if read_already:
            self._take_begin(draft, self._evse.meter.last)
        else:
            self._await_meter(draft, "Transaction.Begin", self._take_begin)

    def end(self, draft: Draft) -> None:
        self.cancel(self._update)
        self.cancel(self._keep)
        if draft.transaction.connector:
            self._await_meter(draft, "Transaction.End", self._take_end)

    def end_unread(self, draft: Draft) -> None:
        """End with the last energy that is known, under the time at which it was read."""
        values = list(draft.transaction.kept.values())
        if last := draft.transaction.last_energy:
            value = meter_value(self, MeterReading(last[1]), last[0], "Transaction.End", v.ENERGY, kind="sampled")
            values = sorted([*values, value] if value else values, key=lambda each: each.timestamp)
        draft.fields["meter_value"] = values or None

    def triggered(self) -> None:
        """F06.FR.07. Unlike other updates it names the connector again, as TC_F_14_CS demands."""
        draft = self._evse.transaction.draft("Trigger", with_state=True)
        if draft.transaction.connector is not None:
            draft.fields["evse"] = m.EVSE(id=self._evse.id, connector_id=draft.transaction.connector)
        self._sample(draft, "Trigger", v.SampledDataTxUpdatedMeasurands)

    def aligned(self, at: float) -> None:
        """J01.FR.22"""
        draft = self._evse.transaction.draft("MeterValueClock")
        draft.at = at
        self._sample(draft, "Sample.Clock", v.AlignedDataMeasurands)

    def keep(self, at: float, context: m.ReadingContextEnum, measurands: Measurands) -> None:
        """Take a sample for the Ended event."""
        if transaction := self.metered:
            self._evse.meter.read(context, partial(self._take_kept, transaction, at, context, measurands))

    @watches(v.SampledDataTxUpdatedInterval)
    def restart_updates(self) -> None:
        self._schedule(self._update, v.SampledDataTxUpdatedInterval, self.kernel.clock.monotonic)

    @watches(v.SampledDataTxEndedInterval)
    def restart_keeping(self) -> None:
        self._schedule(self._keep, v.SampledDataTxEndedInterval, self.kernel.clock.monotonic)

    def _update(self) -> None:
        """J02.FR.11"""
        draft = self._evse.transaction.draft("MeterValuePeriodic")
        draft.at = self._take_due(self._update, v.SampledDataTxUpdatedInterval)
        if self._configured(v.SampledDataTxUpdatedMeasurands):
            self._sample(draft, "Sample.Periodic", v.SampledDataTxUpdatedMeasurands)

    def _keep(self) -> None:
        self.keep(
            self._take_due(self._keep, v.SampledDataTxEndedInterval), "Sample.Periodic", v.SampledDataTxEndedMeasurands
        )

    def _schedule(self, method: Callable[[], None], interval: Variable[int], since: float) -> None:
        self.cancel(method)
        if self.metered and (seconds := self.value(interval)):
            self._due[method.__name__] = since + seconds
            self.after(since + seconds - self.kernel.clock.monotonic, method)

    def _take_due(self, method: Callable[[], None], interval: Variable[int]) -> float:
        """The time of the sample that is due. The next counts from it, so that the interval does not drift."""
        due, now = self._due[method.__name__], self.kernel.clock.monotonic
        at = due if abs(now - due) < 1 else now
        self._schedule(method, interval, at)
        return at

    def _configured(self, measurands: Measurands) -> Collection[str]:
        enabled = v.AlignedDataEnabled if self._kind(measurands) == "aligned" else v.SampledDataEnabled
        return self.value(measurands) if self.value(enabled) else ()

    @staticmethod
    def _kind(measurands: Measurands) -> Literal["sampled", "aligned"]:
        return "aligned" if measurands in (v.AlignedDataMeasurands, v.AlignedDataTxEndedMeasurands) else "sampled"

    def _sample(self, draft: Draft, context: m.ReadingContextEnum, measurands: Measurands) -> None:
        self._await_meter(draft, context, partial(self._take_sample, context, measurands))
        self._evse.journal.add(draft)

    def _await_meter(self, draft: Draft, context: str, take: Callable[[Draft, MeterReading | None], None]) -> None:
        draft.awaits_meter = True
        self._evse.meter.read(context, partial(self._complete, draft, take))

    def _complete(
        self, draft: Draft, take: Callable[[Draft, MeterReading | None], None], reading: MeterReading | None
    ) -> None:
        take(draft, reading)
        draft.awaits_meter = False
        self._evse.journal.flush()

    def _value(
        self,
        transaction: OpenTransaction,
        reading: MeterReading | None,
        at: float,
        context: m.ReadingContextEnum,
        measurands: Measurands,
    ) -> m.MeterValue | None:
        moment = self.kernel.clock.at(at)
        if reading:
            transaction.last_energy = (moment, reading.energy_wh)
        return meter_value(
            self,
            reading,
            moment,
            context,
            self._configured(measurands),
            kind=self._kind(measurands),
            transaction=transaction,
        )

    def _take_sample(
        self, context: m.ReadingContextEnum, measurands: Measurands, draft: Draft, reading: MeterReading | None
    ) -> None:
        if value := self._value(draft.transaction, reading, draft.at, context, measurands):
            draft.fields["meter_value"] = [value]

    def _take_kept(
        self,
        transaction: OpenTransaction,
        at: float,
        context: m.ReadingContextEnum,
        measurands: Measurands,
        reading: MeterReading | None,
    ) -> None:
        if value := self._value(transaction, reading, at, context, measurands):
            self._evse.journal.keep(transaction, value)

    def _take_begin(self, draft: Draft, reading: MeterReading | None) -> None:
        transaction = draft.transaction
        transaction.begin_wh = reading.energy_wh if reading else None
        self._take_sample("Transaction.Begin", v.SampledDataTxStartedMeasurands, draft, reading)
        transaction.first_value = self._value(
            transaction, reading, draft.at, "Transaction.Begin", v.SampledDataTxEndedMeasurands
        )
        # If no other event has the energy that the bill counts from, it must outlast a power cut.
        if transaction.first_value and ENERGY not in self.value(v.SampledDataTxStartedMeasurands):
            self._evse.journal.keep(transaction, transaction.first_value)

    def _take_end(self, draft: Draft, reading: MeterReading | None) -> None:
        transaction = draft.transaction
        if reading is None:
            self.end_unread(draft)
            return
        last = self._value(transaction, reading, draft.at, "Transaction.End", v.SampledDataTxEndedMeasurands)
        earlier = transaction.kept.values() or [transaction.first_value]
        draft.fields["meter_value"] = [value for value in (*earlier, last) if value] or None
