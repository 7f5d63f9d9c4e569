"""The network of real time: the station's own WebSocket client, and servers on loopback."""

import asyncio
import socket
import ssl
from collections.abc import AsyncIterator, Coroutine
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from functools import partial
from typing import Any, Final, TypeVar

import anyio
from anyio.abc import ByteStream, SocketAttribute, SocketListener
from anyio.streams.tls import TLSAttribute, TLSStream
from websockets.frames import Frame, Opcode
from websockets.http11 import Request
from websockets.protocol import State
from websockets.server import ServerProtocol

from station.core.effects import Connect
from station.runtime import websocket
from station.runtime.ports import Connection, Connector, Keys
from station.scenario.csms import Csms
from station.scenario.endpoint import HOST, Attempt, Endpoint
from station.scenario.link import Link

T = TypeVar("T")

_LOOPBACK: Final = "127.0.0.1"
_TLS_RECORD: Final = b"\x16"
_GONE: Final = (anyio.EndOfStream, anyio.BrokenResourceError, anyio.ClosedResourceError, OSError)


class _LoopbackLoop(asyncio.SelectorEventLoop):
    """It knows one name, and asks no DNS."""

    async def getaddrinfo(self, host: bytes | str | None, port: Any, **_: Any) -> Any:  # type: ignore[override]
        if (host.decode() if isinstance(host, bytes) else host) not in (HOST, "localhost", _LOOPBACK):
            raise socket.gaierror(socket.EAI_NONAME, "a scenario reaches no other host")
        return [(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP, "", (_LOOPBACK, int(port or 0)))]


def run_on_loopback(main: Coroutine[Any, Any, T]) -> T:
    with asyncio.Runner(loop_factory=_LoopbackLoop) as runner:
        return runner.run(main)


class RealNetwork:
    def __init__(self, csms: Csms, resources: AsyncExitStack) -> None:
        self._csms = csms
        self._resources = resources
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
            return client is None and link is None and not self._changing
        return (client.frames_out, client.frames_in) == (link.frames_in, link.frames_out)

    async def listen(self, endpoint: Endpoint) -> None:
        listening = socket.create_server((_LOOPBACK, 0))
        listener = await SocketListener.from_socket(listening)
        endpoint.port = listener.extra(SocketAttribute.local_port)
        serving = asyncio.ensure_future(listener.serve(partial(self._serve, endpoint)))

        async def close() -> None:
            serving.cancel()
            await asyncio.wait([serving])
            await listener.aclose()

        self._resources.push_async_callback(close)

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

    async def _serve(self, endpoint: Endpoint, stream: ByteStream) -> None:
        attempt = endpoint.begin()
        try:
            async with stream:
                with suppress(*_GONE):
                    if (secured := await _secure(attempt, stream)) is not None:
                        await _Session(self._csms, attempt, secured).run()
        except Exception as error:
            self._csms.journal.fail(error)


async def _secure(attempt: Attempt, stream: ByteStream) -> ByteStream | None:
    endpoint = attempt.endpoint
    if not endpoint.accepting:
        endpoint.finish(attempt, "refused")
        return None
    peeking = stream.extra(SocketAttribute.raw_socket).dup()
    with peeking:
        await anyio.wait_readable(peeking)
        wants_tls = peeking.recv(1, socket.MSG_PEEK) == _TLS_RECORD
    if wants_tls != endpoint.is_secure:
        endpoint.finish(attempt, "refused")
        return None
    if not wants_tls:
        return stream
    # Driven by hand, because anyio would not send the alert that tells the station why a handshake failed.
    inbound, outbound = ssl.MemoryBIO(), ssl.MemoryBIO()
    tls = endpoint.tls_context().wrap_bio(inbound, outbound, server_side=True)
    secured = TLSStream(stream, False, tls, inbound, outbound)
    try:
        await secured._call_sslobject_method(tls.do_handshake)
    except _GONE:
        endpoint.finish(attempt, "tls_failed")
        await stream.send(outbound.read())
        return None
    attempt.secured(secured.extra(TLSAttribute.ssl_object))
    return secured


class _Session:
    """The server's side of one WebSocket."""

    def __init__(self, csms: Csms, attempt: Attempt, stream: ByteStream) -> None:
        self._csms = csms
        self._attempt = attempt
        self._stream = stream
        self._protocol = ServerProtocol(select_subprotocol=lambda *_: attempt.endpoint.subprotocol, max_size=None)  # type: ignore[arg-type,return-value]
        self._outbound: asyncio.Queue[bytes] = asyncio.Queue()
        self._link = Link(self._send, self._close)
        self._fragments: list[Frame] = []

    async def run(self) -> None:
        reading = asyncio.ensure_future(self._read())
        try:
            while data := await self._outbound.get():
                await self._stream.send(data)
        finally:
            reading.cancel()
            self._csms.closed(self._link)

    async def _read(self) -> None:
        try:
            while True:
                self._protocol.receive_data(await self._stream.receive())
                for event in self._protocol.events_received():
                    self._upgrade(event) if isinstance(event, Request) else self._take(event)
                self._flush()
        except _GONE:
            self._outbound.put_nowait(b"")
        except Exception as error:
            self._csms.journal.fail(error)

    def _upgrade(self, request: Request) -> None:
        endpoint = self._attempt.endpoint
        status = endpoint.refusal(self._attempt, request.path, dict(request.headers.raw_items()))
        self._protocol.send_response(self._protocol.reject(status, "") if status else self._protocol.accept(request))
        endpoint.finish(self._attempt, "rejected" if status else "accepted")
        if not status:
            self._csms.opened(self._link)

    def _take(self, frame: object) -> None:
        if isinstance(frame, Frame) and frame.opcode in (Opcode.TEXT, Opcode.BINARY, Opcode.CONT):
            self._fragments.append(frame)
            if frame.fin:
                parts, self._fragments = self._fragments, []
                data = b"".join(part.data for part in parts)
                self._csms.received(self._link, data.decode() if parts[0].opcode is Opcode.TEXT else data)

    def _send(self, data: str | bytes) -> None:
        if self._protocol.state is State.OPEN:
            self._protocol.send_text(data.encode()) if isinstance(data, str) else self._protocol.send_binary(data)
            self._flush()

    def _close(self) -> None:
        if self._protocol.state is State.OPEN:
            self._protocol.send_close(1001)
            self._flush()

    def _flush(self) -> None:
        for data in self._protocol.data_to_send():  # empty for the end of the stream
            self._outbound.put_nowait(data)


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
