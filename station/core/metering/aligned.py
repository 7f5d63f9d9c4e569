"""Clock-aligned meter values (J01), and MeterValues on a trigger."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from station.core.device_model import Variable, watches
from station.core.device_model import variables as v
from station.core.inputs import Start
from station.core.kernel import Block, Kernel, handles, on, takes
from station.core.kernel.clock import ClockSet
from station.core.metering.values import meter_value
from station.core.readings import MeterReading
from station.ocpp import messages as m

if TYPE_CHECKING:
    from station.core.charging.evses import Evses
    from station.core.messaging.csms import Csms

DAY = 86_400


def next_aligned(after: float, interval: int) -> float:
    """The next multiple of the interval, counted from each midnight UTC. Both times are POSIX seconds."""
    midnight = after // DAY * DAY
    return min(midnight + ((after - midnight) // interval + 1) * interval, midnight + DAY)


class AlignedData(Block):
    def __init__(self, kernel: Kernel, csms: Csms, evses: Evses) -> None:
        super().__init__(kernel)
        self._csms = csms
        self._evses = evses
        self._due: dict[str, float] = {}
        self._taken: dict[str, float] = {}

    @takes(Start)
    @on(ClockSet)
    @watches(v.AlignedDataEnabled, v.AlignedDataInterval, v.AlignedDataTxEndedInterval)
    def align(self, _: object = None) -> None:
        self._schedule(self._report, v.AlignedDataInterval)
        self._schedule(self._keep, v.AlignedDataTxEndedInterval)

    @handles("TriggerMessage", "MeterValues")
    def trigger(self, request: m.TriggerMessageRequest) -> m.TriggerMessageResponse:
        """F06.FR.06"""
        evses = self._evses.named_by(request.evse) if self.value(v.AlignedDataMeasurands) else []
        for evse in evses:
            evse.meter.read("Trigger", partial(self._send, evse.id, self.kernel.clock.monotonic, "Trigger"))
        return m.TriggerMessageResponse(status="Accepted" if evses else "Rejected")

    def _schedule(self, method: Callable[[], None], interval: Variable[int]) -> None:
        name, now = method.__name__, self.kernel.clock.now().timestamp()
        missed = self._due.pop(name, None)
        self.cancel(method)
        if self.value(v.AlignedDataEnabled) and (seconds := self.value(interval)):
            # A small step of the clock must neither repeat a moment nor skip one.
            taken = self._taken.get(name, 0)
            due = (
                missed
                if missed and 0 <= now - missed < 1
                else next_aligned(taken if 0 <= taken - now < seconds else now, seconds)
            )
            self._due[name] = due
            self.after(due - now, method)

    def _take_due(self, method: Callable[[], None], interval: Variable[int]) -> float:
        """The aligned moment that is due, on the monotonic clock."""
        clock, name = self.kernel.clock, method.__name__
        self._taken[name] = due = self._due.pop(name)
        self._schedule(method, interval)
        return clock.monotonic_at(due)

    def _report(self) -> None:
        at = self._take_due(self._report, v.AlignedDataInterval)
        paused = self.value(v.AlignedDataSendDuringIdle) and any(
            evse.transaction.open for evse in self._evses
        )  # J01.FR.20
        for evse in self._evses if self.value(v.AlignedDataMeasurands) and not paused else ():
            if evse.sampling.metered:
                evse.sampling.aligned(at)
            else:
                evse.meter.read("Sample.Clock", partial(self._send, evse.id, at, "Sample.Clock"))

    def _keep(self) -> None:
        at = self._take_due(self._keep, v.AlignedDataTxEndedInterval)
        for evse in self._evses:
            evse.sampling.keep(at, "Sample.Clock", v.AlignedDataTxEndedMeasurands)

    def _send(self, evse_id: int, at: float, context: m.ReadingContextEnum, reading: MeterReading | None) -> None:
        value_of = partial(meter_value, self, reading, self.kernel.clock.at(at), context, kind="aligned")
        value = value_of(self.value(v.AlignedDataMeasurands))
        if value is None and context == "Trigger":  # F06.FR.10, where the measurands need a vehicle
            value = value_of(v.ENERGY)
        if value:
            request = m.MeterValuesRequest(evse_id=evse_id, meter_value=[value])
            if context == "Trigger":
                self._csms.send(request, prompted=True)
            else:
                self._csms.notify(request)
