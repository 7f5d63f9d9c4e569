"""Drives the session table."""

from __future__ import annotations

from typing import TYPE_CHECKING

from statemachines import Event
from statemachines.machines.session import IN_SESSION, SESSION, E, S
from station.core.device_model import variables as v
from station.core.kernel import Driver

if TYPE_CHECKING:
    from station.core.charging.evse import Evse


class Session(Driver):
    table = SESSION

    def __init__(self, evse: Evse) -> None:
        super().__init__(evse.kernel, evse.id)
        self._evse = evse
        self.ended_by: Event | None = None

    @property
    def is_authorized(self) -> bool:
        return self.state in IN_SESSION

    @property
    def takes_token(self) -> bool:
        return not self.is_authorized and self.state is not S.StopAuthorized

    # Facts

    def parked(self) -> bool:
        return self._evse.bay.parked

    def connected(self) -> bool:
        return self._evse.bay.connected

    def in_service(self) -> bool:
        return self._evse.in_service

    def fixed_cable(self) -> bool:
        return self._evse.config.fixed_cable

    def may_reconnect(self) -> bool:
        vehicle_side = self.fixed_cable() or self._evse.bay.cable_in is not None
        return vehicle_side and not self.value(v.StopTxOnEVSideDisconnect)

    # Effects

    def await_vehicle(self) -> None:
        self.after(self.value(v.EVConnectionTimeOut), E.no_vehicle)
        self._evse.show("plug_in")

    def stop_waiting(self) -> None:
        self.cancel(E.no_vehicle)

    def note_end(self) -> None:
        self.stop_waiting()
        self.ended_by = self.event

    def say_timed_out(self) -> None:
        self._evse.show("timed_out")
