"""What the hardware has reported about one EVSE. A report that repeats what is known changes nothing."""

from __future__ import annotations

from typing import TYPE_CHECKING

from statemachines.machines.session import E
from statemachines.machines.signals import Signal
from station.core.inputs import Departed, Parked, Plugged, Resumed, Suspended, Unplugged
from station.core.kernel import Block, takes

if TYPE_CHECKING:
    from station.core.charging.evse import Evse


class Bay(Block):
    def __init__(self, evse: Evse) -> None:
        super().__init__(evse.kernel, evse.id)
        self._evse = evse
        self.parked = False
        self.cable_in: int | None = None
        """The connector that holds a cable. An EVSE serves one at a time."""
        self.connected = False
        self.vehicle_ready = True

    @takes(Parked)
    def park(self, _: Parked) -> None:
        if not self.parked:
            self.parked = True
            self.kernel.broadcast(Signal.vehicle_arrived, self.evse_id)

    @takes(Departed)
    def depart(self, _: Departed) -> None:
        if self.parked:
            self.parked = False
            self.kernel.broadcast(Signal.vehicle_left, self.evse_id)

    @takes(Plugged)
    def plug(self, plugged: Plugged) -> None:
        if self.cable_in not in (None, plugged.connector):
            self.log("warning", f"EVSE {self.evse_id} has a cable in connector {self.cable_in}, and takes no second")
        elif not self.connected:
            self.cable_in, self.connected = plugged.connector, True
            self.kernel.broadcast(Signal.cable_inserted, self.evse_id)
            self._evse.session.post(E.plugged)

    @takes(Unplugged)
    def unplug(self, unplugged: Unplugged) -> None:
        cable_stays = unplugged.ev_side and not self._evse.config.fixed_cable
        if self.cable_in is None or (cable_stays and not self.connected):
            return
        self.connected, self.vehicle_ready = False, True
        if not cable_stays:
            self.cable_in = None
            self.kernel.broadcast(Signal.cable_removed, self.evse_id)
        self._evse.session.post(E.unplugged)

    @takes(Suspended, Resumed)
    def change_demand(self, change: Suspended | Resumed) -> None:
        self.vehicle_ready = isinstance(change, Resumed)
        self.kernel.broadcast(Signal.offer_changed, self.evse_id)
