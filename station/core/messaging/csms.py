"""The CSMS, as a block sees it."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from station.core.device_model import variables as v
from station.core.messaging.outbox import OnReply, Outbox, Outgoing
from station.core.messaging.queue import CAPACITY, DurableQueue

if TYPE_CHECKING:
    from station.core.messaging.delivery import Delivery
    from station.core.storage import Storage
    from station.ocpp.model import Request


class Csms:
    delivery: Delivery
    """Set last by the assembly, since delivery reads blocks that send through this."""

    def __init__(self, outbox: Outbox, queue: DurableQueue, storage: Storage) -> None:
        self._outbox = outbox
        self._queue = queue
        self._storage = storage

    @property
    def online(self) -> bool:
        """The link is open and the station is accepted."""
        return self.delivery.may_send(prompted=False)

    @property
    def backlog(self) -> int:
        return self.delivery.backlog()

    @property
    def queue_is_full(self) -> bool:
        return self._queue.length >= CAPACITY

    def send(self, request: Request, on_reply: OnReply | None = None, *, prompted: bool = False) -> None:
        """Send a call if it may go now. `on_reply` is called once: with the response, or with None."""
        call = Outgoing(request, on_reply, prompted, self._queue.next_number)
        if self.delivery.may_send(prompted=prompted):
            self._outbox.put(call)
        else:
            self._outbox.fail(call)

    def notify(self, request: Request, on_reply: OnReply | None = None) -> None:
        """Send a status or a meter value, or queue it if QueueAllMessages says so. A queued one has no `on_reply`."""
        if self._queue.value(v.QueueAllMessages) and self._storage.works and not self.queue_is_full:
            self.queue(request)
        else:
            self.send(request, on_reply)

    def queue(self, request: Request) -> None:
        """Store a call with this step, and deliver it in order, through outages and reboots."""
        self._queue.append(request)

    def queue_if_room(self, request: Request) -> None:
        """For faults and security events, which keep coming when a full queue lets no session begin."""
        if self.queue_is_full:
            self._queue.log("error", f"A {request.action} is dropped: {CAPACITY} messages are queued")
        else:
            self.queue(request)

    def ask_for_events_of(self, transaction_id: str | None, on_answer: Callable[[bool], object]) -> None:
        """Say, now or in a later step, whether the queue holds events of this transaction or, with None, of any."""
        holds = self._queue.holds_events_of(transaction_id)
        if holds is None and transaction_id is not None and self._storage.works:
            self._queue.look_up(transaction_id, on_answer)
        else:
            on_answer(holds is not False)  # in doubt, the CSMS had better wait
