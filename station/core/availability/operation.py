"""The CSMS's calls about availability (G03, G04), and the state of an EVSE and of the station as variables."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING

from station.core.device_model import provides
from station.core.device_model import variables as v
from station.core.kernel import Block, Kernel, handles
from station.ocpp import messages as m

if TYPE_CHECKING:
    from station.core.availability.service import Service
    from station.core.charging.evse import Evse
    from station.core.charging.evses import Evses


def _first_of(order: tuple[str, ...], statuses: Collection[str]) -> str:
    return next(status for status in order if status in statuses)


class EvseStatus(Block):
    def __init__(self, evse: Evse, service: Service) -> None:
        super().__init__(evse.kernel, evse.id)
        self._evse = evse
        self._service = service

    @provides(v.EvseEnabled)
    def enabled(self) -> bool:
        return not self._service.is_inoperative(self._evse.id)

    @provides(v.EvseAvailabilityState)
    def status(self) -> str:
        statuses = {connector.status() for connector in self._evse.connectors.values()}
        return _first_of(("Faulted", "Occupied", "Reserved", "Available", "Unavailable"), statuses)


class Operation(Block):
    def __init__(self, kernel: Kernel, service: Service, evses: Evses) -> None:
        super().__init__(kernel)
        self._service = service
        self._evses = evses
        self._statuses = [EvseStatus(evse, service) for evse in evses]

    @provides(v.StationEnabled)
    def enabled(self) -> bool:
        return not self._service.is_inoperative()

    @provides(v.StationAvailabilityState)
    def status(self) -> str:
        statuses = {each.status() for each in self._statuses}
        return "Available" if statuses - {"Unavailable", "Faulted"} else _first_of(("Unavailable", "Faulted"), statuses)

    @handles("ChangeAvailability")
    def change_availability(self, request: m.ChangeAvailabilityRequest) -> m.ChangeAvailabilityResponse:
        named, evses = request.evse, self._evses.named_by(request.evse)
        if named and not evses:
            reason = "UnknownConnectorId" if named.id in self._evses.ids else "UnknownEvse"
            return m.ChangeAvailabilityResponse(status="Rejected", status_info=m.StatusInfo(reason_code=reason))
        evse_id, connector_id = (named.id, named.connector_id or 0) if named else (0, 0)
        operative = request.operational_status == "Operative"
        self._service.set_operative((evse_id, connector_id), operative)
        connectors = [each for evse in evses for each in evse.connectors.values() if connector_id in (0, each.number)]
        for connector in connectors:
            if not operative and connector.status() == "Unavailable":
                connector.report()  # Part 6 expects a confirmation, though nothing changes
        waits = not operative and any(each.is_usable and each.busy() for each in connectors)  # G03.FR.05
        return m.ChangeAvailabilityResponse(status="Scheduled" if waits else "Accepted")

    @handles("TriggerMessage", "StatusNotification")
    def trigger(self, request: m.TriggerMessageRequest) -> m.TriggerMessageResponse:
        """F06.FR.11: without a connector, all of them."""
        evses, connector_id = self._evses.named_by(request.evse), request.evse and request.evse.connector_id
        for evse in evses:
            for connector in evse.connectors.values():
                if not connector_id or connector_id == connector.number:
                    connector.report_on_trigger()
        return m.TriggerMessageResponse(status="Accepted" if evses else "Rejected")
