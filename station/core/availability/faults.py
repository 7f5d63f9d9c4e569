"""Whether one EVSE's hardware reports a fault."""

from __future__ import annotations

from typing import TYPE_CHECKING

from statemachines.machines.signals import Signal
from station.core.device_model import provides
from station.core.device_model import variables as v
from station.core.inputs import Faulted, Repaired
from station.core.kernel import Block, takes

if TYPE_CHECKING:
    from station.core.availability.events import Events
    from station.core.charging.evse import Evse


class Faults(Block):
    def __init__(self, evse: Evse, events: Events) -> None:
        super().__init__(evse.kernel, evse.id)
        self._events = events
        self._present = False

    @provides(v.EvseProblem)
    def present(self) -> bool:
        return self._present

    @takes(Faulted, Repaired)
    def take_report(self, report: Faulted | Repaired) -> None:
        if self._present != isinstance(report, Faulted):
            self._present = not self._present
            self._events.report_problem(
                "EVSE", report.evse, None, self._present, report.cause if isinstance(report, Faulted) else ""
            )
            self.kernel.broadcast(Signal.service_changed, self.evse_id)
