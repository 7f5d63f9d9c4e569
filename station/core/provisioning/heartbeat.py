"""Heartbeats (G02). Other traffic does not put them off, since they are also what keeps the clock right."""

from __future__ import annotations

from typing import TYPE_CHECKING

from statemachines.machines.signals import Signal
from station.core.device_model import variables as v
from station.core.device_model import watches
from station.core.kernel import Block, Kernel, handles, hears
from station.ocpp import messages as m

if TYPE_CHECKING:
    from station.core.messaging.csms import Csms


class Heartbeat(Block):
    def __init__(self, kernel: Kernel, csms: Csms) -> None:
        super().__init__(kernel)
        self._csms = csms

    @hears(Signal.accepted)
    @watches(v.HeartbeatInterval)
    def wait(self, _: object = None) -> None:
        self.after(self.value(v.HeartbeatInterval), self.beat)

    def beat(self) -> None:
        # The next wait begins with the reply, so that heartbeats cannot pile up behind a slow CSMS.
        self._csms.send(m.HeartbeatRequest(), self.wait)

    @handles("TriggerMessage", "Heartbeat")
    def trigger(self, _: m.TriggerMessageRequest) -> m.TriggerMessageResponse:
        self._csms.send(m.HeartbeatRequest(), prompted=True)
        return m.TriggerMessageResponse(status="Accepted")
