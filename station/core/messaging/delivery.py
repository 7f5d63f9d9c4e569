"""Drives the delivery table: picks the next call, and hands each response to whoever waits for it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from statemachines.machines.delivery import DELIVERY, E
from statemachines.machines.signals import Signal
from station.core.device_model import variables as v
from station.core.effects import Send
from station.core.kernel import Driver, Kernel
from station.core.messaging.outbox import Outbox, Outgoing
from station.core.messaging.queue import DurableQueue, Queued
from station.ocpp.actions import request_type
from station.ocpp.frames import Call, CallError, CallResult, Malformed, OcppError, parse_response

if TYPE_CHECKING:
    from station.core.provisioning.connection import Connection
    from station.core.provisioning.registration import Registration
    from station.core.storage import Storage

SHORT_QUEUE = 10
"""Behind at most this many queued messages, a call keeps its turn. A driver does not wait for a backlog."""


class Delivery(Driver):
    table = DELIVERY

    def __init__(
        self,
        kernel: Kernel,
        outbox: Outbox,
        queue: DurableQueue,
        storage: Storage,
        connection: Connection,
        registration: Registration,
    ) -> None:
        super().__init__(kernel)
        self._outbox = outbox
        self._queue = queue
        self._storage = storage
        self._connection = connection
        self._registration = registration
        self._in_flight: Outgoing | Queued | None = None
        self._message_id = ""
        self._failures = 0
        self._head_must_wait = False
        self._had_backlog = False

    def may_send(self, *, prompted: bool) -> bool:
        registration = self._registration
        return self._connection.is_open and (registration.is_accepted or (prompted and registration.is_pending))

    def backlog(self) -> int:
        return self._queue.length + len(self._outbox.waiting) + isinstance(self._in_flight, Outgoing)

    def finish_step(self) -> None:
        """Look at what the step left to send. A failed call's owner may send another, hence the loop."""
        while not all(map(self._may_go, self._outbox.waiting)):
            self._outbox.drop(unless=self._may_go)
            self.kernel.run_to_completion()
        if self._had_backlog and not self.backlog():
            self.kernel.broadcast(Signal.outbox_drained, None)
            self.kernel.run_to_completion()
        self._had_backlog = self.backlog() > 0
        if self._had_backlog and self._next():
            self.post(E.call_ready)

    def take(self, frame: CallResult | CallError | Malformed) -> None:
        if self._in_flight is None or frame.id != self._message_id:
            self.log("info", "A response came that no call waits for")
            return
        if isinstance(frame, CallResult):
            try:
                self.post(E.result, parse_response(self._action(), frame.payload))
                return
            except OcppError as error:
                problem = f"The response to {self._action()} is invalid: {error.description}"
        elif isinstance(frame, CallError):
            problem = f"The CSMS answered {self._action()} with {frame.code}"
        else:
            problem = f"The response to {self._action()} cannot be read: {frame.description}"
        self.log("warning", problem)
        self.post(E.error)

    def _action(self) -> str:
        call = self._in_flight
        assert call is not None
        return call.action if isinstance(call, Queued) else call.request.action

    def _may_go(self, call: Outgoing) -> bool:
        if call.request.action == "BootNotification":
            return self._connection.is_open
        return self.may_send(prompted=call.prompted)

    def _next(self) -> Outgoing | Queued | None:
        call = self._outbox.waiting[0] if self._outbox.waiting else None
        head = self._queue.head()
        if head is None or self._head_must_wait or not self._storage.works or not self.may_send(prompted=False):
            return call
        if call is None or (
            self._queue.offline_below <= head.number < call.behind and self._queue.length <= SHORT_QUEUE
        ):
            return head
        return call

    # Facts

    def queued(self) -> bool:
        return isinstance(self._in_flight, Queued)

    def attempts_left(self) -> bool:
        return self._failures + 1 < self.value(v.MessageAttemptsTransactionEvent)

    # Effects

    def send_next(self) -> None:
        self._in_flight = call = self._next()
        assert call is not None
        payload = (
            self._queue.as_sent(call) if isinstance(call, Queued) else self._outbox.waiting.pop(0).request.to_wire()
        )
        self._message_id = self.kernel.entropy.new_id()
        self.emit(Send(Call(self._message_id, self._action(), payload), durable=self.queued()))
        self.after(self._connection.message_timeout, E.timed_out)

    def pass_result(self) -> None:
        call, key = self._in_flight, ("answer", self._action())
        assert call is not None
        if isinstance(call, Outgoing) and call.on_reply:
            call.on_reply(self.given)
        if self.kernel.listeners(key):
            request = call.request if isinstance(call, Outgoing) else request_type(call.action).from_wire(call.payload)
            self.kernel.dispatch(key, request, self.given)

    def pass_failure(self) -> None:
        assert isinstance(self._in_flight, Outgoing)
        self._outbox.fail(self._in_flight)

    def dequeue(self) -> None:
        self._failures = 0
        self._queue.remove_head()

    def wait_to_retry(self) -> None:
        self._failures += 1
        self._head_must_wait = True
        self.after(self._failures * self.value(v.MessageAttemptIntervalTransactionEvent), E.retry_due)

    def reset_attempts(self) -> None:
        self._failures = -1  # so that the failure of the call in flight counts as none

    def allow_retry(self) -> None:
        self._head_must_wait = False

    def give_up(self) -> None:
        self.log("error", f"A {self._action()} is dropped: the CSMS did not take it in {self._failures + 1} attempts")

    def close_call(self) -> None:
        self.cancel(E.timed_out)
        self._in_flight, self._message_id = None, ""
