"""The diagnostics log: the latest of the station's log lines and changes of state, in memory. And its upload."""

from __future__ import annotations

from collections import deque
from typing import TYPE_CHECKING

import anyio

from station.core.effects import ReadDiagnostics, Transition, UploadLog
from station.core.inputs import DiagnosticsRead, LogUploaded
from station.ocpp.masking import mask_string

if TYPE_CHECKING:
    from station.runtime.life import Life

CAPACITY = 500
"""Log lines, and as many changes of state, so that a busy day pushes no warning out."""
LONGEST_LINE = 300


class Diagnostics:
    def __init__(self) -> None:
        self._lines: deque[tuple[float, str, str]] = deque(maxlen=CAPACITY)
        self._changes: deque[tuple[float, Transition]] = deque(maxlen=CAPACITY)

    def note_line(self, level: str, message: str) -> None:
        if level != "debug":  # frames, with their tokens
            self._lines.append((anyio.current_time(), level, mask_string(message)[:LONGEST_LINE]))

    def note_transition(self, fired: Transition) -> None:
        if fired.source is not fired.target and fired.table.name != "delivery":  # that one moves with every call
            self._changes.append((anyio.current_time(), fired))

    def entries(self) -> tuple[tuple[float, str, str], ...]:
        changes = ((at, "state", _describe(fired)) for at, fired in self._changes)
        return tuple(sorted((*self._lines, *changes), key=lambda entry: entry[0]))


def _describe(fired: Transition) -> str:
    place = "".join(f"/{number}" for number in (fired.evse, fired.connector) if number)
    return f"{fired.table.name}{place}: {fired.source.name} -> {fired.target.name} on {fired.event.name}"


async def read(life: Life, _: ReadDiagnostics) -> DiagnosticsRead:
    return DiagnosticsRead(life.engine.diagnostics.entries())


async def upload(life: Life, order: UploadLog) -> LogUploaded:
    from station.runtime import transfer

    try:
        await transfer.upload(order.url, order.roots, order.filename, order.content, life.engine.ports.http)
    except transfer.TransferError as error:
        return LogUploaded(order.ticket, error.failure)
    return LogUploaded(order.ticket)
