"""What keeps a connector from serving: the CSMS's operational status, other blocks' holds, and the station's state."""

from __future__ import annotations

from typing import TYPE_CHECKING

from statemachines.machines.signals import Signal
from station.core.device_model import variables as v
from station.core.inputs import Start, Stop
from station.core.kernel import Block, Kernel, takes

if TYPE_CHECKING:
    from station.core.messaging.csms import Csms
    from station.core.provisioning.registration import Registration
    from station.core.storage import Storage

Scope = tuple[int, int]
"""An EVSE and a connector. 0 stands for all."""


class Service(Block):
    def __init__(self, kernel: Kernel, csms: Csms, registration: Registration, storage: Storage) -> None:
        super().__init__(kernel)
        self._csms = csms
        self._registration = registration
        self._storage = storage
        self._inoperative: set[Scope] = set()
        self._holds: dict[tuple[str, int | None], bool] = {}

    @takes(Start)
    def restore(self, start: Start) -> None:
        self._inoperative = {(record["evse"], record["connector"]) for record in start.records("inoperative").values()}
        self.kernel.broadcast(Signal.service_changed, None)

    @takes(Stop)
    def stop(self, stop: Stop) -> None:
        self.kernel.broadcast(Signal.restarting if stop.to_reboot else Signal.shutting_down, None)
        self.hold("stop", None, unavailable=False)

    @property
    def store_works(self) -> bool:
        return self._storage.works

    def set_operative(self, scope: Scope, operative: bool) -> None:
        """Each level keeps its own setting, so that the others return to theirs (G03.FR.07, G03.FR.08)."""
        if operative == (scope in self._inoperative):
            self._inoperative ^= {scope}
            self.store(
                "inoperative", "{}/{}".format(*scope), None if operative else {"evse": scope[0], "connector": scope[1]}
            )
            self.kernel.broadcast(Signal.service_changed, scope[0] or None)

    def hold(self, reason: str, evse_id: int | None, *, unavailable: bool) -> None:
        self._holds[reason, evse_id] = unavailable
        self.kernel.broadcast(Signal.service_changed, evse_id)

    def release(self, reason: str, evse_id: int | None) -> None:
        self._holds.pop((reason, evse_id), None)
        self.kernel.broadcast(Signal.service_changed, evse_id)

    def is_inoperative(self, evse_id: int = 0, connector_id: int = 0) -> bool:
        """At this level or one above it."""
        held = any(unavailable for (_, where), unavailable in self._holds.items() if where in (None, evse_id))
        return held or not self._inoperative.isdisjoint({(0, 0), (evse_id, 0), (evse_id, connector_id)})

    def takes_sessions(self, evse_id: int, connector_id: int) -> bool:
        return (
            not self.is_inoperative(evse_id, connector_id)
            and not any(where in (None, evse_id) for _, where in self._holds)
            and (self._registration.is_accepted or self.value(v.TxBeforeAcceptedEnabled))
            and not self._csms.queue_is_full
        )
