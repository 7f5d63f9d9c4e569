"""Gives TimeOffset its next value at NextTimeOffsetTransitionDateTime. Only a host's display reads the offset."""

from __future__ import annotations

from typing import TYPE_CHECKING

from station.core.device_model import variables as v
from station.core.device_model import watches
from station.core.effects import VariableChanged
from station.core.inputs import Start
from station.core.kernel import Block, Kernel, on, takes
from station.core.kernel.clock import ClockSet
from station.ocpp.times import format_time

if TYPE_CHECKING:
    from station.core.device_model import Variables


class OffsetTransition(Block):
    def __init__(self, kernel: Kernel, variables: Variables) -> None:
        super().__init__(kernel)
        self._variables = variables
        self._made: str | None = None
        """The time of the last transition, which must not undo an offset that was set after it."""

    @takes(Start)
    def restore(self, start: Start) -> None:
        self._made = start.records("clock").get("offset_transition")
        self.kernel.when_settled(self.make_when_due)

    @on(ClockSet)
    @watches(v.NextTimeOffsetTransitionDateTime)
    def make_when_due(self, _: object = None) -> None:
        moment = self.value(v.NextTimeOffsetTransitionDateTime)
        if moment is None or format_time(moment) == self._made:
            return
        if (wait := self.kernel.clock.seconds_until(moment)) > 0.001:
            self.after(wait, self.make_when_due)
            return
        self._made, offset = format_time(moment), self.value(v.TimeOffsetNextTransition)
        self.store("clock", "offset_transition", self._made)
        self._variables.write(v.TimeOffset, offset)
        self.emit(VariableChanged(v.TimeOffset.name, offset))
