"""Frames from the CSMS: each call gets exactly one answer, from the block that handles its action."""

from __future__ import annotations

from typing import TYPE_CHECKING

from statemachines.machines.signals import Signal
from station.core.effects import Send
from station.core.inputs import FrameReceived
from station.core.kernel import Block, Kernel, hears, takes
from station.ocpp import messages as m
from station.ocpp.actions import FROM_CSMS
from station.ocpp.frames import Call, CallError, Malformed, OcppError, decode, parse_request

if TYPE_CHECKING:
    from station.core.messaging.delivery import Delivery
    from station.core.provisioning.registration import Registration
    from station.core.security.log import SecurityLog
    from station.core.storage import Storage
    from station.ocpp.model import Request

CALL_BURST = 5000
CALLS_PER_SECOND = 100
"""The limit on calls that may write to flash or make work. Reading a variable costs no more than refusing to."""


class Inbound(Block):
    def __init__(
        self,
        kernel: Kernel,
        delivery: Delivery,
        registration: Registration,
        storage: Storage,
        security_log: SecurityLog,
    ) -> None:
        super().__init__(kernel)
        self._delivery = delivery
        self._registration = registration
        self._storage = storage
        self._security_log = security_log
        self._paid_up_at = 0.0

    @takes(FrameReceived)
    def receive(self, received: FrameReceived) -> None:
        frame = decode(received.data)
        if isinstance(frame, Call):
            self._answer(frame)
        elif isinstance(frame, Malformed) and (reply := frame.reply()):
            self.log("warning", f"A frame from the CSMS is refused: {frame.description}")
            self._security_log.record("InvalidMessages", frame.description)
            self.emit(Send(reply))
        else:
            self._delivery.take(frame)

    @hears(Signal.link_down)
    def forget_open_calls(self, _: None) -> None:
        self.kernel.put_off.clear()

    def finish_step(self) -> None:
        if self.kernel.unanswered is not None:
            raise RuntimeError("a call from the CSMS was left without an answer")

    def _answer(self, call: Call) -> None:
        self.kernel.unanswered = call.id
        try:
            self._limit_rate(call)
            self._check_support(call)
            self._handle(parse_request(call))
        except OcppError as error:
            self.emit(Send(CallError(self.kernel.take_call(), error.code, error.description)))

    def _limit_rate(self, call: Call) -> None:
        if call.action != "GetVariables":
            now = self.kernel.clock.monotonic
            if self._paid_up_at - now >= CALL_BURST / CALLS_PER_SECOND:
                raise OcppError("GenericError", f"More than {CALLS_PER_SECOND} calls a second")
            self._paid_up_at = max(self._paid_up_at, now) + 1 / CALLS_PER_SECOND

    def _check_support(self, call: Call) -> None:
        """Before the payload is read, since no correction of that would help."""
        handled = call.action == "TriggerMessage" or self.kernel.listeners(("call", call.action, None))
        if not handled and call.action in FROM_CSMS and not self._registration.refusal(call):
            raise OcppError("NotSupported", f"This station does not support {call.action}")

    def _handle(self, request: Request) -> None:
        if refusal := self._registration.refusal(request) or self._storage.refusal(request):
            raise refusal
        variant = getattr(request, "requested_message") if request.action == "TriggerMessage" else None  # noqa: B009
        handlers = self.kernel.listeners(("call", request.action, variant))
        if handlers:
            [(block, handler)] = handlers
            response = handler(block, request)
        else:
            response = m.TriggerMessageResponse(status="NotImplemented")
        if response is not None:
            self.respond(response)
