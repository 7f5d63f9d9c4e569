"""The network of real time: the station's own WebSocket client, and servers on loopback."""

import asyncio
import socket
import ssl
from collections.abc import AsyncIterator, Coroutine
from contextlib import AsyncExitStack, asynccontextmanager
from typing import Any, Final, TypeVar, cast

from websockets.frames import CloseCode, Frame, Opcode
from websockets.http11 import Request
from websockets.protocol import State
from websockets.server import ServerProtocol
from websockets.typing import Subprotocol

from station.core.effects import Connect
from station.runtime import websocket
from station.runtime.keys import Keys
from station.runtime.ports import Connection, Connector
from station.scenario.csms.csms import Csms
from station.scenario.csms.link import Link
from station.scenario.endpoint import HOST, Endpoint, Outcome

T = TypeVar("T")

_LOOPBACK: Final = "127.0.0.1"
_TLS_RECORD: Final = b"\x16"
_CHUNK: Final = 65536


class _LoopbackLoop(asyncio.SelectorEventLoop):
    """It knows one name, and asks no DNS."""

    async def getaddrinfo(self, host: bytes | str | None, port: Any, **_: Any) -> Any:
        if (host.decode() if isinstance(host, bytes) else host) not in (HOST, "localhost", _LOOPBACK):
            raise socket.gaierror(socket.EAI_NONAME, "a scenario reaches no other host")
        return [(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP, "", (_LOOPBACK, int(port or 0)))]


def run_on_loopback(main: Coroutine[Any, Any, T]) -> T:
    with asyncio.Runner(loop_factory=_LoopbackLoop) as runner:
        return runner.run(main)


class RealNetwork:
    def __init__(self, csms: Csms, resources: AsyncExitStack) -> None:
        self._csms = csms
        self._servers: list[asyncio.Server] = []
        self._connections: set[_Server] = set()
        resources.callback(self._close)
        self._client: _CountedConnection | None = None
        self._changing = 0
        """Connections that are opening or closing."""

    @property
    def connector(self) -> Connector:
        return self._connect

    @property
    def is_quiet(self) -> bool:
        client, link = self._client, self._csms.link
        if client is None or link is None:
            is_stalled = any(each.is_stalling for each in self._connections)
            return client is None and link is None and (is_stalled or not self._changing)
        return (client.frames_out, client.frames_in) == (link.frames_in, link.frames_out)

    async def listen(self, endpoint: Endpoint) -> None:
        loop = asyncio.get_running_loop()
        server = await loop.create_server(lambda: _Server(self._csms, endpoint, self._connections), _LOOPBACK, 0)
        endpoint.port = server.sockets[0].getsockname()[1]
        self._servers.append(server)

    def _close(self) -> None:
        for server in self._servers:
            server.close()
        for connection in list(self._connections):
            connection.abort()

    @asynccontextmanager
    async def _connect(self, connect: Connect, keys: Keys) -> AsyncIterator[Connection]:
        self._changing += 1
        try:
            async with websocket.connect(connect, keys) as connection:
                self._client = _CountedConnection(connection)
                try:
                    yield self._client
                finally:
                    self._client = None
        finally:
            self._changing -= 1


class _Server(asyncio.Protocol):
    """The CSMS's side of one connection. It does its own TLS, so that it sees each handshake, also one that fails."""

    _transport: asyncio.Transport

    def __init__(self, csms: Csms, endpoint: Endpoint, connections: set["_Server"]) -> None:
        self._is_waiting = False
        self._csms = csms
        self._endpoint = endpoint
        self._connections = connections
        self._attempt = endpoint.begin()
        self._outcome_so_far: Outcome | None = "refused"
        """None once the attempt is over."""
        self._tls: ssl.SSLObject | None = None
        self._inbound, self._outbound = ssl.MemoryBIO(), ssl.MemoryBIO()
        self._is_new = True
        self._websocket = ServerProtocol(select_subprotocol=lambda *_: self._subprotocol(), max_size=None)
        self._link = Link(self._send, self._close)
        self._fragments: list[Frame] = []

    @property
    def is_stalling(self) -> bool:
        return self._is_waiting and self._endpoint.delay > 0

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._connections.add(self)

    def connection_lost(self, _error: Exception | None) -> None:
        self._connections.discard(self)
        self._finish()
        self._csms.closed(self._link)

    def abort(self) -> None:
        self._transport.abort()

    def data_received(self, data: bytes) -> None:
        self._inbound.write(data)
        if self._is_new:
            self._is_new, self._is_waiting = False, True
            self._csms.journal.loop.call_later(self._endpoint.delay, self._csms.guarded, self._begin, data[:1])
        elif not self._is_waiting:
            self._csms.guarded(self._read)

    def _begin(self, first_byte: bytes) -> None:
        self._is_waiting = False
        if not self._endpoint.accepting or self._endpoint.is_secure != (first_byte == _TLS_RECORD):
            self.abort()
        if self._transport.is_closing():
            return
        if self._endpoint.is_secure:
            self._outcome_so_far = "tls_failed"
            self._tls = self._endpoint.tls_context().wrap_bio(self._inbound, self._outbound, server_side=True)
        self._read()

    def _read(self) -> None:
        try:
            while data := (self._tls.read(_CHUNK) if self._tls else self._inbound.read()):
                self._websocket.receive_data(data)
                for event in self._websocket.events_received():
                    if isinstance(event, Request):
                        self._upgrade(event)
                    elif isinstance(event, Frame):
                        self._take(event)
        except ssl.SSLWantReadError:
            pass
        except ssl.SSLError:
            self._transport.write(self._outbound.read())  # the alert that tells the station why
            self._transport.close()
        self._flush()

    def _subprotocol(self) -> Subprotocol | None:
        return None if self._endpoint.subprotocol is None else Subprotocol(self._endpoint.subprotocol)

    def _upgrade(self, request: Request) -> None:
        if self._tls is not None:
            self._attempt.secured(self._tls)
        status = self._endpoint.refusal(self._attempt, request.path, dict(request.headers.raw_items()))
        self._websocket.send_response(self._websocket.reject(status, "") if status else self._websocket.accept(request))
        self._outcome_so_far = "rejected" if status else "accepted"
        self._finish()
        if not status:
            self._csms.opened(self._link)

    def _finish(self) -> None:
        if self._outcome_so_far is not None:
            self._endpoint.finish(self._attempt, self._outcome_so_far)
            self._outcome_so_far = None

    def _take(self, frame: Frame) -> None:
        if frame.opcode is Opcode.PING:
            self._csms.pinged()
        elif frame.opcode in (Opcode.TEXT, Opcode.BINARY, Opcode.CONT):
            self._fragments.append(frame)
            if frame.fin:
                parts, self._fragments = self._fragments, []
                data = b"".join(part.data for part in parts)
                self._csms.received(self._link, data.decode() if parts[0].opcode is Opcode.TEXT else data)

    def _send(self, data: str | bytes) -> None:
        if self._websocket.state is State.OPEN:
            self._websocket.send_text(data.encode()) if isinstance(data, str) else self._websocket.send_binary(data)
            self._flush()

    def _close(self) -> None:
        if self._websocket.state is State.OPEN:
            self._websocket.send_close(CloseCode.GOING_AWAY)
            self._flush()

    def _flush(self) -> None:
        if self._transport.is_closing():
            return
        chunks = self._websocket.data_to_send()
        for chunk in filter(None, chunks):
            (self._tls or self._outbound).write(chunk)
        self._transport.write(self._outbound.read())
        if b"" in chunks:  # the end of the stream
            self._transport.close()


class _CountedConnection:
    """Counts the station's frames, so that the bench can tell when none is on its way."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self.frames_in = self.frames_out = 0

    async def send(self, text: str) -> None:
        self.frames_out += 1
        await self._connection.send(text)

    async def receive(self) -> str | bytes:
        data = await self._connection.receive()
        self.frames_in += 1
        return data

    async def ping(self) -> None:
        await self._connection.ping()
