"""What the runtime stands on, apart from the hardware. Virtual time and tests swap these; hosts do not."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from station.core.effects import Connect, Effect
from station.core.inputs import Input, LinkFault
from station.runtime.keys import Keys

if TYPE_CHECKING:
    from ssl import SSLContext

    from httpx import AsyncBaseTransport

Records = dict[str, dict[str, Any]]
Writes = Mapping[tuple[str, str], Any]
Observer = Callable[[Input, float, Sequence[Effect]], object]
"""Sees each input, its time and its step's effects, before any is carried out. Secrets are not masked."""


class Store(Protocol):
    """JSON values by collection and key. Any method may raise `StoreError`. Calls never overlap."""

    async def open(self) -> None: ...

    async def load(self) -> Records:
        """Every record, but for the paged collections."""

    async def commit(self, writes: Writes) -> None:
        """Store all of these for good, or none. None deletes."""

    async def fetch(self, collection: str, after: str, limit: int) -> list[tuple[str, Any]]:
        """The first records whose keys follow `after`, in key order."""

    async def close(self) -> None: ...


class ConnectError(Exception):
    """An attempt to connect failed."""

    def __init__(self, fault: LinkFault, detail: str) -> None:
        super().__init__(detail)
        self.fault = fault


class ConnectionLost(Exception):
    """An open connection closed. The message says how."""


class Connection(Protocol):
    """An open WebSocket. Each method raises `ConnectionLost` once it has closed."""

    async def send(self, text: str) -> None: ...

    async def receive(self) -> str | bytes: ...

    async def ping(self) -> None:
        """Send a ping, and wait for its pong."""


Connector = Callable[[Connect, Keys], AbstractAsyncContextManager[Connection]]
"""Entering makes one attempt, or raises `ConnectError`; the caller keeps the time limit.

Leaving closes the connection: in good order, or at once when cancelled or on an exception.
"""


Http = Callable[["SSLContext"], "AsyncBaseTransport"]


def _now() -> datetime:
    return datetime.now(UTC)


def _random_seed() -> bytes:
    return os.urandom(32)


@dataclass(frozen=True, slots=True, kw_only=True)
class Ports:
    """A port left at None is the real one."""

    store: Store | None = None
    connector: Connector | None = None
    keys: Keys | None = None
    http: Http | None = None
    """Carries one HTTP request. With this port swapped, transfers use no thread either."""
    image_folder: Callable[[], Path] | None = None
    """Where downloaded firmware waits. Asked only when there is some."""
    wall_clock: Callable[[], datetime] = _now
    seed: Callable[[], bytes] = _random_seed
    """Asked at each start of a core, and must differ each time."""
    survive_bugs: bool = True
    """Reboot after an exception out of the core. Otherwise it is raised to whoever runs the station."""
