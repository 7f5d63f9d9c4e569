"""Asks one EVSE's meter, and hands each reading to whoever waits for it."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from statemachines.machines.signals import Signal
from station.core.device_model import provides
from station.core.device_model import variables as v
from station.core.effects import ReadMeter
from station.core.inputs import MeterRead
from station.core.kernel import Block, Kernel, takes
from station.core.readings import MeterReading

OnReading = Callable[[MeterReading | None], object]
SAMPLES = ("Sample.Periodic", "Sample.Clock", "Trigger")
SLOW = 0.9
"""Seconds. While an answer is this late, new samples share the last one's, or the meter would never catch up."""


class Question(NamedTuple):
    at: float
    is_sample: bool
    waiting: list[OnReading]


class Meter(Block):
    def __init__(self, kernel: Kernel, evse_id: int) -> None:
        super().__init__(kernel, evse_id)
        self._id = evse_id
        self.last: MeterReading | None = None
        self.read_at = 0.0
        self._wanted: dict[str | None, list[OnReading]] = {}
        self._asked: list[Question] = []

    def read(self, context: str | None, on_reading: OnReading | None = None) -> None:
        """Ask once the step has settled, so after its power-off and once per context. With None, any reading does."""
        self._wanted.setdefault(context, []).extend([on_reading] if on_reading else [])
        self.kernel.when_settled(self._ask)

    def _ask(self) -> None:
        wanted, self._wanted, now = self._wanted, {}, self.kernel.clock.monotonic
        if self._asked and self._asked[-1].is_sample and now - self._asked[0].at >= SLOW:
            for context in SAMPLES:
                self._asked[-1].waiting.extend(wanted.pop(context, ()))
        if None in wanted:
            any_reading = wanted.pop(None)
            wanted.setdefault(next(iter(wanted), "Other"), []).extend(any_reading)
        for asked, waiting in wanted.items():
            self._asked.append(Question(now, asked in SAMPLES, waiting))
            self.emit(ReadMeter(self._id, asked or "Other"))

    @takes(MeterRead)
    def take_reading(self, answer: MeterRead) -> None:
        self.last = answer.reading or self.last
        self.read_at = self.kernel.clock.monotonic
        for on_reading in self._asked.pop(0).waiting if self._asked else ():
            on_reading(answer.reading)
        if not self._asked:
            self.kernel.broadcast(Signal.meter_read, self.evse_id)

    @provides(v.EvsePower)
    def power_w(self) -> float:
        samples = [each for each in (self.last.samples if self.last else ()) if each.measurand == "Power.Active.Import"]
        overall = [each for each in samples if each.phase is None] or samples
        return float(sum(each.value * (1000 if each.unit == "kW" else 1) for each in overall))
