"""DataTransfer between the host and the CSMS (block P), both ways."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, cast, get_args

from station.core.effects import DataTransferAnswered, HandleDataTransfer
from station.core.inputs import DataTransferAsked, DataTransferHandled
from station.runtime.arguments import as_json
from station.runtime.callbacks import call_host
from station.runtime.errors import StationError

if TYPE_CHECKING:
    from station.runtime.life import Life

Status = Literal["Accepted", "Rejected", "UnknownMessageId", "UnknownVendorId"]
DataTransferHandler = Callable[[Any], Any]
MAX_RUNNING_HANDLERS = 16


@dataclass(frozen=True, slots=True)
class DataTransferResult:
    status: Status
    data: Any = None

    def __post_init__(self) -> None:
        if self.status not in get_args(Status):
            raise ValueError(f"There is no status {self.status!r}; there are {', '.join(get_args(Status))}")


class DataTransfers:
    def __init__(self) -> None:
        self._handlers: dict[tuple[str, str | None], DataTransferHandler] = {}
        self._answers: dict[int, DataTransferAnswered | None] = {}
        self._tickets = 0
        self._running = 0

    def register(self, vendor_id: str, message_id: str | None, handler: DataTransferHandler) -> None:
        if not callable(handler):
            raise TypeError(f"The handler must be a function, not {handler!r}")
        self._handlers[_key(vendor_id, message_id)] = handler

    async def handle(self, life: Life, call: HandleDataTransfer) -> DataTransferHandled:
        vendor, message = _key(call.vendor_id, call.message_id)
        handler = self._handlers.get((vendor, message))
        if handler is None:
            known = any(each == vendor for each, _ in self._handlers)
            return DataTransferHandled(call.ticket, "UnknownMessageId" if known else "UnknownVendorId")
        if self._running >= MAX_RUNNING_HANDLERS:
            return DataTransferHandled(call.ticket, "Rejected")
        self._running += 1
        try:
            returned = await call_host(handler, call.data, timeout=life.engine.hardware.timeout)
            result = returned if isinstance(returned, DataTransferResult) else DataTransferResult("Accepted", returned)
            return DataTransferHandled(call.ticket, result.status, as_json(result.data))
        except Exception as error:
            life.log.error(f"The handler of DataTransfer {call.vendor_id} {call.message_id} failed", error)
            return DataTransferHandled(call.ticket, "Rejected")
        finally:
            self._running -= 1

    async def ask(self, life: Life, vendor_id: str, message_id: str | None, data: Any) -> DataTransferResult:
        self._tickets = ticket = self._tickets + 1
        self._answers[ticket] = None
        try:
            life.feed(DataTransferAsked(ticket, vendor_id, message_id, as_json(data)))
            await life.changes.until(lambda: self._answers[ticket] or life.over)
        finally:
            answer = self._answers.pop(ticket)
        if answer is None or answer.status is None:
            raise StationError("The DataTransfer got no answer: the station is offline, or the CSMS failed to give one")
        return DataTransferResult(cast(Status, answer.status), answer.data)

    def answered(self, answer: DataTransferAnswered) -> None:
        if answer.ticket in self._answers:
            self._answers[answer.ticket] = answer


def _key(vendor_id: str, message_id: str | None) -> tuple[str, str | None]:
    return vendor_id.casefold(), message_id.casefold() if message_id else None
