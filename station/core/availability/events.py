"""NotifyEvent for the changes that the station reports without being set a monitor."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from station.core.inputs import Start
from station.core.kernel import Block, Kernel, takes
from station.ocpp import messages as m

if TYPE_CHECKING:
    from station.core.messaging.csms import Csms

_EVENT_IDS = 2**31


class Events(Block):
    def __init__(self, kernel: Kernel, csms: Csms) -> None:
        super().__init__(kernel)
        self._csms = csms
        self._last_id = 0

    @takes(Start)
    def choose_ids(self, _: Start) -> None:
        """A random first id keeps those of two lives apart, and costs no write."""
        self._last_id = int(self.kernel.entropy.up_to(_EVENT_IDS))

    def delta(self, component: str, evse: m.EVSE, variable: str, value: str, **details: Any) -> m.NotifyEventRequest:
        self._last_id = (self._last_id + 1) % _EVENT_IDS
        now = self.kernel.clock.now()
        event = m.EventData(
            event_id=self._last_id,
            timestamp=now,
            trigger="Delta",
            actual_value=value,
            event_notification_type="HardWiredNotification",
            component=m.Component(name=component, evse=evse),
            variable=m.Variable(name=variable),
            **details,
        )
        return m.NotifyEventRequest(generated_at=now, seq_no=0, event_data=[event])

    def report_problem(
        self, component: str, evse_id: int, connector_id: int | None, present: bool, cause: str = ""
    ) -> None:
        """Queued, so that a fault before the first connection arrives too."""
        evse, value = m.EVSE(id=evse_id, connector_id=connector_id), "true" if present else "false"
        cause = cause.encode(errors="replace").decode()[:500]
        self._csms.queue_if_room(
            self.delta(component, evse, "Problem", value, tech_info=cause or None, cleared=None if present else True)
        )
