"""The network of virtual time: frames pass in memory, and TLS is a real handshake between two buffers."""

import asyncio
import ssl
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Final
from urllib.parse import urlsplit

from station.core.effects import Connect
from station.runtime import tls
from station.runtime.keys import Keys
from station.runtime.ports import ConnectError, Connection, ConnectionLost, Connector
from station.runtime.websocket import handshake_headers
from station.scenario.csms.csms import Csms
from station.scenario.csms.link import Link
from station.scenario.endpoint import HOST, SUBPROTOCOL, Endpoint

_FIRST_PORT: Final = 9001
_MOST_FLIGHTS: Final = 4


class VirtualNetwork:
    is_quiet = True

    def __init__(self, csms: Csms) -> None:
        self._csms = csms
        self._endpoints: dict[int | None, Endpoint] = {}

    @property
    def connector(self) -> Connector:
        return self._connect

    async def listen(self, endpoint: Endpoint) -> None:
        endpoint.port = _FIRST_PORT + len(self._endpoints)
        self._endpoints[endpoint.port] = endpoint

    @asynccontextmanager
    async def _connect(self, connect: Connect, keys: Keys) -> AsyncIterator[Connection]:
        await self._admit(connect, keys)
        pipe = _Pipe(self._csms)
        self._csms.opened(pipe.link)
        try:
            yield pipe
        finally:
            self._csms.closed(pipe.link)

    async def _admit(self, connect: Connect, keys: Keys) -> None:
        url = urlsplit(connect.url)
        endpoint = self._endpoints.get(url.port) if url.hostname == HOST else None
        if endpoint is None:
            raise ConnectError("unreachable", "nothing listens there")
        attempt = endpoint.begin()
        try:
            await asyncio.sleep(endpoint.delay)
        except asyncio.CancelledError:
            endpoint.finish(attempt, "refused")
            raise
        if not endpoint.accepting or endpoint.is_secure != (url.scheme == "wss"):
            endpoint.finish(attempt, "refused")
            raise ConnectError("unreachable", "the CSMS closed the connection")
        if endpoint.is_secure:
            try:
                attempt.secured(shake_hands(tls.client_context(connect, keys), endpoint.tls_context()))
            except ssl.SSLError as error:
                endpoint.finish(attempt, "tls_failed")
                raise tls.classify(error) from None
        headers = {"Sec-WebSocket-Protocol": SUBPROTOCOL, **handshake_headers(connect)}
        status = endpoint.refusal(attempt, url.path + (f"?{url.query}" if url.query else ""), headers)
        endpoint.finish(attempt, "accepted" if status is None else "rejected")
        if status is not None:
            raise ConnectError("credentials" if status in (401, 403) else "handshake", f"the CSMS answered {status}")
        if endpoint.subprotocol != SUBPROTOCOL:
            raise ConnectError("handshake", f"the CSMS did not agree to {SUBPROTOCOL}")


def shake_hands(of_client: ssl.SSLContext, of_server: ssl.SSLContext) -> ssl.SSLObject:
    """Returns the server's side, or raises the error that the station's side sees."""
    up, down = ssl.MemoryBIO(), ssl.MemoryBIO()
    client = of_client.wrap_bio(down, up, server_hostname=HOST)
    server = of_server.wrap_bio(up, down, server_side=True)
    for _ in range(_MOST_FLIGHTS):
        with suppress(ssl.SSLWantReadError):
            client.do_handshake()
            client.read(1)  # in TLS 1.3, the refusal of a client certificate comes after the handshake
        with suppress(ssl.SSLError):  # the server's alert is on its way to the client
            server.do_handshake()
    if server.version() is None:
        raise ssl.SSLEOFError("the CSMS ended the handshake")
    return server


class _Pipe:
    """The station's end of a link."""

    def __init__(self, csms: Csms) -> None:
        self._csms = csms
        self._inbound: asyncio.Queue[str | bytes | None] = asyncio.Queue()
        self.link = Link(self._inbound.put_nowait, lambda: self._inbound.put_nowait(None))

    async def send(self, text: str) -> None:
        self._check_open()
        self._csms.received(self.link, text)

    async def receive(self) -> str | bytes:
        if (data := await self._inbound.get()) is None:
            self._inbound.put_nowait(None)
            raise ConnectionLost("the CSMS closed the connection")
        return data

    async def ping(self) -> None:
        self._check_open()
        self._csms.pinged()

    def _check_open(self) -> None:
        if self._csms.link is not self.link:
            raise ConnectionLost("the CSMS closed the connection")
