"""The real connector: `websockets` on the running event loop, with each of its defaults decided here."""

from __future__ import annotations

import logging
import ssl
from base64 import b64encode
from collections.abc import AsyncIterator, Iterator
from contextlib import AsyncExitStack, asynccontextmanager
from functools import cache
from importlib import import_module
from typing import Any
from urllib.parse import urlsplit

import anyio
from websockets.exceptions import ConnectionClosed, InvalidStatus, WebSocketException
from websockets.frames import Opcode

from station.core.effects import Connect
from station.ocpp.limits import MAX_FRAME_BYTES
from station.runtime import tls
from station.runtime.keys import Keys
from station.runtime.log import describe
from station.runtime.ports import ConnectError, Connection, ConnectionLost

SUBPROTOCOL = "ocpp2.0.1"

# The library's debug log shows headers and frames. This logger is outside the hierarchy, so nobody can turn it on.
_SILENT = logging.Logger("websockets.silent", logging.CRITICAL + 1)


def handshake_headers(request: Connect) -> dict[str, str]:
    """Basic credentials exactly as typed, in UTF-8: a password that looks like hex is not decoded."""
    if request.credentials is None:
        return {}
    return {"Authorization": "Basic " + b64encode(":".join(request.credentials).encode()).decode()}


@asynccontextmanager
async def connect(request: Connect, keys: Keys) -> AsyncIterator[Connection]:
    backend = "asyncio" if anyio.get_cancelled_exc_class().__module__.startswith("asyncio") else "trio"
    async with AsyncExitStack() as stack:
        try:
            socket = await stack.enter_async_context(_dial(backend, request, keys))
        except ConnectError:
            raise
        except Exception as error:
            raise _explain(error) from error
        if socket.subprotocol == SUBPROTOCOL:
            try:
                yield _Connection(socket)
                await stack.aclose()
            finally:
                if backend == "asyncio":  # on trio, the library's own task closes the stream when cancelled
                    socket.transport.abort()
            return
    raise ConnectError("handshake", f"the CSMS did not agree to the subprotocol {SUBPROTOCOL}")


def _dial(backend: str, request: Connect, keys: Keys) -> Any:
    url = urlsplit(request.url)
    if request.security_profile >= 2 and url.scheme != "wss":
        raise ConnectError("handshake", f"security profile {request.security_profile} needs a wss:// URL")
    dialler, socket = _client(backend)
    return dialler(
        url._replace(netloc=url.netloc.rpartition("@")[2]).geturl(),  # only the profile's credentials are sent
        ssl=tls.client_context(request, keys) if url.scheme == "wss" else None,
        subprotocols=[SUBPROTOCOL],
        additional_headers=handshake_headers(request),
        user_agent_header="ocpp-station",
        proxy=None,  # a stray environment variable must not reroute credentials
        compression=None,  # optional in Part 4, 3.3; it costs memory, and lets lengths betray secrets
        open_timeout=None,  # the link keeps these three times itself
        ping_interval=None,
        close_timeout=2,
        max_size=MAX_FRAME_BYTES,
        max_queue=4,
        logger=_SILENT,
        create_connection=socket,
        # Unlike trio, asyncio waits for each address in turn, so a dead IPv6 route would use up every attempt.
        **({"happy_eyeballs_delay": 0.25} if backend == "asyncio" else {}),
    )


@cache
def _client(backend: str) -> tuple[Any, Any]:
    library: Any = import_module(f"websockets.{backend}.client")

    class Dialler(library.connect):  # type: ignore[misc]
        def process_redirect(self, error: Exception) -> Exception:
            return error  # never followed

    class Socket(library.ClientConnection):  # type: ignore[misc]
        """Notes which messages are text. Left to decode them, the library would close the link over bad UTF-8."""

        def __init__(self, *arguments: Any, **options: Any) -> None:
            self.are_text: list[bool] = []
            super().__init__(*arguments, **options)

        def process_event(self, event: Any) -> None:
            if getattr(event, "opcode", None) in (Opcode.TEXT, Opcode.BINARY):
                self.are_text.append(event.opcode is Opcode.TEXT)
            super().process_event(event)

    return Dialler, Socket


class _Connection:
    __slots__ = ("_socket",)

    def __init__(self, socket: Any) -> None:
        self._socket = socket

    async def send(self, text: str) -> None:
        try:
            await self._socket.send(text)
        except ConnectionClosed as closed:
            raise _lost(closed) from None

    async def receive(self) -> str | bytes:
        try:
            data: bytes = await self._socket.recv(decode=False)
        except ConnectionClosed as closed:
            raise _lost(closed) from None
        try:
            return data.decode() if self._socket.are_text.pop(0) else data
        except UnicodeDecodeError:
            return data

    async def ping(self) -> None:
        try:
            pong = await self._socket.ping()
            await (pong.wait() if hasattr(pong, "wait") else pong)  # trio's event, or asyncio's future
        except ConnectionClosed as closed:
            raise _lost(closed) from None


def _lost(closed: ConnectionClosed) -> ConnectionLost:
    if closed.rcvd and closed.rcvd_then_sent is not False:
        return ConnectionLost(f"the CSMS closed the link with {closed.rcvd}")
    return ConnectionLost(f"the station closed the link with {closed.sent}" if closed.sent else "the link broke")


def _explain(error: Exception) -> ConnectError:
    causes = list(_causes(error))
    for cause in causes:
        if isinstance(cause, ssl.SSLError):
            return tls.classify(cause)
    if isinstance(error, InvalidStatus):
        status = error.response.status_code
        if status in (401, 403):
            return ConnectError("credentials", f"the CSMS refused the station's credentials with HTTP {status}")
        remark = ", a redirect, which is never followed" if 300 <= status < 400 else ""
        return ConnectError("handshake", f"the CSMS answered HTTP {status}{remark}")
    if isinstance(error, WebSocketException):
        return ConnectError("handshake", str(error)[:200])
    if any(isinstance(cause, ConnectionRefusedError) for cause in causes):
        return ConnectError("unreachable", "the connection was refused")
    return ConnectError("unreachable", describe(causes[-1])[:200])


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.exceptions[0] if isinstance(error, BaseExceptionGroup) else error.__cause__
