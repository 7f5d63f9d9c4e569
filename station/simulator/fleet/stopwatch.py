"""Times a station's calls at its socket, so that the time it takes to store a message is not laid to the CSMS."""

from __future__ import annotations

import re
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Final, Protocol

import anyio

from station.core.effects import Connect
from station.ocpp.errors import ERROR_CODES
from station.runtime.keys import Keys
from station.runtime.ports import Connection, Connector

_HEAD: Final = re.compile(r'\s*\[\s*([234])\s*,\s*"([^"]{0,36})"(?:\s*,\s*"(\w{1,40})")?')


class Reporter(Protocol):
    """Hears what the stations of a fleet measure."""

    def frame(self, sent: bool) -> None: ...

    def call(self, action: str, seconds: float, size: int, error: str | None) -> None:
        """A station's call has its answer, of this size, or will have none."""

    def error(self, kind: str, cause: str) -> None:
        """Of the kind `link`, `script` or `station`."""


class Stopwatch:
    """A connector around another. It is its own connection, as a station has one at a time, and one call on that."""

    __slots__ = ("_call", "_connection", "_connector", "_reporter", "is_open")
    _connection: Connection

    def __init__(self, connector: Connector, reporter: Reporter) -> None:
        self._connector, self._reporter = connector, reporter
        self._call: tuple[str, str, float] | None = None
        self.is_open = False

    @asynccontextmanager
    async def connect(self, request: Connect, keys: Keys) -> AsyncIterator[Connection]:
        async with self._connector(request, keys) as self._connection:
            self.is_open = True
            try:
                yield self
            finally:
                self.is_open = False
                del self._connection
                self._conclude(0, "no answer before the link closed")

    async def send(self, text: str) -> None:
        if text.startswith("[2") and (head := _HEAD.match(text)):
            self._conclude(0, "no answer in time")
            self._call = head[2], head[3], anyio.current_time()
        await self._connection.send(text)
        self._reporter.frame(True)

    async def receive(self) -> str | bytes:
        data = await self._connection.receive()
        self._reporter.frame(False)
        head = _HEAD.match(data) if self._call and isinstance(data, str) else None
        if head and self._call and head[1] != "2" and head[2] == self._call[0]:
            code = head[3] if head[3] in ERROR_CODES else "an unknown error code"
            self._conclude(len(data), code if head[1] == "4" else None)
        return data

    async def ping(self) -> None:
        await self._connection.ping()

    def _conclude(self, size: int, error: str | None) -> None:
        if call := self._call:
            self._call = None
            self._reporter.call(call[1], anyio.current_time() - call[2], size, error)
