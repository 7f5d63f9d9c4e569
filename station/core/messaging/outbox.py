"""The calls that wait in memory only. They mean nothing once the link is gone."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from station.core.kernel import Block, Kernel

if TYPE_CHECKING:
    from station.ocpp.model import Request

OnReply = Callable[[Any], object]
MAX_WAITING = 1000


class Outgoing(NamedTuple):
    request: Request
    on_reply: OnReply | None = None
    prompted: bool = False
    """The CSMS asked for it, so it may go while the registration is Pending."""
    behind: int = 0
    """The messages of the durable queue with a lower number were made first."""


class Outbox(Block):
    def __init__(self, kernel: Kernel) -> None:
        super().__init__(kernel)
        self.waiting: list[Outgoing] = []

    def put(self, call: Outgoing) -> None:
        if len(self.waiting) < MAX_WAITING:
            self.waiting.append(call)
        else:
            self.log("warning", f"{call.request.action} is dropped: {MAX_WAITING} calls wait for the CSMS already")
            self.fail(call)

    def put_first(self, request: Request, on_reply: OnReply | None = None) -> None:
        """For the BootNotification, which precedes everything."""
        self.waiting.insert(0, Outgoing(request, on_reply, prompted=True))

    def drop(self, unless: Callable[[Outgoing], bool] = lambda _: False) -> None:
        waiting, self.waiting = self.waiting, []
        for call in waiting:
            if unless(call):
                self.waiting.append(call)
            else:
                self.fail(call)

    def fail(self, call: Outgoing) -> None:
        if call.on_reply:
            self.kernel.enqueue(call.on_reply, None)
