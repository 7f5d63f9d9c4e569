"""A CSMS on loopback that accepts everything, and counts what it gets."""

import asyncio
import json
import time
from collections import Counter, defaultdict
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from datetime import UTC, datetime
from typing import Any

from websockets import ConnectionClosed, Subprotocol
from websockets.asyncio.server import ServerConnection, serve

PATIENCE_SECONDS = 60


class Csms:
    url: str
    socket: ServerConnection
    """The latest connection."""

    def __init__(self) -> None:
        self.calls: Counter[str] = Counter()
        self.first_call_at = 0.0
        self.events: defaultdict[str, list[tuple[int, str]]] = defaultdict(list)
        """The seqNo and eventType of each TransactionEvent, by the station's path."""
        self.turns: asyncio.Semaphore | None = None
        """If set, each answer to a TransactionEvent waits for a release."""
        self.connections = 0
        self._results: asyncio.Queue[list[Any]] = asyncio.Queue()

    async def call(self, message_id: str, action: str, payload: object) -> Any:
        await self.socket.send(json.dumps([2, message_id, action, payload]))
        async with asyncio.timeout(PATIENCE_SECONDS):
            kind, answered, result, *_ = await self._results.get()
        if (kind, answered) != (3, message_id):
            raise RuntimeError(f"{action} was answered with {result}")
        return result

    async def serve(self, socket: ServerConnection) -> None:
        assert socket.request
        self.socket = socket
        self.connections += 1
        with suppress(ConnectionClosed):
            async for text in socket:
                frame = json.loads(text)
                if frame[0] == 2:
                    await socket.send(json.dumps([3, frame[1], await self._answer(socket.request.path, *frame[2:])]))
                else:
                    self._results.put_nowait(frame)

    async def _answer(self, path: str, action: str, payload: dict[str, Any]) -> dict[str, Any]:
        self.first_call_at = self.first_call_at or time.perf_counter()
        self.calls[action] += 1
        if action == "TransactionEvent":
            self.events[path].append((payload["seqNo"], payload["eventType"]))
            if self.turns:
                await self.turns.acquire()
        now = datetime.now(UTC).isoformat(timespec="milliseconds")
        if action == "BootNotification":
            return {"status": "Accepted", "interval": 300, "currentTime": now}
        if action == "Heartbeat":
            return {"currentTime": now}
        return {"idTokenInfo": {"status": "Accepted"}} if "idToken" in payload else {}


@asynccontextmanager
async def listening() -> AsyncIterator[Csms]:
    csms = Csms()
    async with serve(
        csms.serve,
        "127.0.0.1",
        0,
        subprotocols=[Subprotocol("ocpp2.0.1")],
        compression=None,
        ping_interval=None,
        backlog=4096,
    ) as server:
        csms.url = f"ws://127.0.0.1:{next(iter(server.sockets)).getsockname()[1]}/ocpp"
        yield csms


async def until(condition: Callable[[], object], seconds: float = PATIENCE_SECONDS) -> None:
    async with asyncio.timeout(seconds):
        while not condition():  # noqa: ASYNC110
            await asyncio.sleep(0.01)
