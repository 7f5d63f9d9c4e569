"""Drives the availability table, and sees to it that the CSMS knows the connector's status."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, cast

from statemachines.machines.availability import AVAILABILITY, OUT, S
from statemachines.machines.signals import Signal
from station.core.charging.hooks import Hook
from station.core.device_model import provides
from station.core.device_model import variables as v
from station.core.kernel import Driver, hears
from station.ocpp import messages as m

if TYPE_CHECKING:
    from station.core.availability.events import Events
    from station.core.availability.service import Service
    from station.core.charging.evse import Evse
    from station.core.messaging.csms import Csms
    from station.ocpp.model import Request, Response


class Connector(Driver):
    table = AVAILABILITY

    def __init__(self, evse: Evse, number: int, csms: Csms, service: Service, events: Events) -> None:
        super().__init__(evse.kernel, evse.id, number)
        self.number = number
        self._evse = evse
        self._csms = csms
        self._service = service
        self._events = events
        self._acknowledged: str | None = None
        """The status that the CSMS is known to have."""

    @property
    def is_usable(self) -> bool:
        return self.state not in OUT

    @provides(v.ConnectorEnabled, v.LockEnabled)
    def enabled(self) -> bool:
        return not self.inoperative()

    @provides(v.LockProblem)
    def lock_problem(self) -> bool:
        return self._evse.lock.is_jammed(self.number)

    @provides(v.ConnectorAvailabilityState)
    def status(self) -> m.ConnectorStatusEnum:
        return "Occupied" if self.state is S.UnavailableScheduled else cast("m.ConnectorStatusEnum", self.state.name)

    @hears(Signal.accepted, Signal.back_after_threshold)
    def report_anew(self, _: None) -> None:
        """B01.FR.05, B04.FR.01"""
        self._acknowledged = None
        self.kernel.when_settled(self._report_if_unknown)

    @hears(Signal.link_up)
    def report_change_while_offline(self, _: None) -> None:
        """B04.FR.02"""
        self.kernel.when_settled(self._report_if_unknown)

    def report_on_trigger(self) -> None:
        self._csms.send(self._status_notification(), prompted=True)

    def _report_if_unknown(self) -> None:
        if self._csms.online and self._acknowledged != self.status():
            self.report()

    def _status_notification(self) -> Request:
        now = self.kernel.clock.now()
        return m.StatusNotificationRequest(
            timestamp=now, connector_status=self.status(), evse_id=self._evse.id, connector_id=self.number
        )

    def _acknowledge(self, status: str, response: Response | None) -> None:
        self._acknowledged = status if response else None

    # Facts

    def fault(self) -> bool:
        return self._evse.faults.present() or not self._service.store_works

    def inoperative(self) -> bool:
        return self._service.is_inoperative(self._evse.id, self.number)

    def busy(self) -> bool:
        # While the whole EVSE waits to go out of service, so does each of its connectors.
        return self._evse.busy and (
            self._evse.bay.cable_in in (None, self.number) or self._service.is_inoperative(self._evse.id)
        )

    def reserved(self) -> bool:
        return any(self.kernel.dispatch(Hook.is_reserved, self.evse_id, evse_id=self.evse_id))

    def cable(self) -> bool:
        return self._evse.bay.cable_in == self.number

    # Effects

    def report(self) -> None:
        if self.value(v.ConnectorStatusMessage) == "NotifyEvent":
            evse = m.EVSE(id=self._evse.id, connector_id=self.number)
            request: Request = self._events.delta("Connector", evse, "AvailabilityState", self.status())
        else:
            request = self._status_notification()
        self._csms.notify(request, partial(self._acknowledge, self.status()) if self._csms.online else None)
