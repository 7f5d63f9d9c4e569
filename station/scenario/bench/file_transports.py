"""How the station's HTTP requests reach a scenario's file server: in memory, or on loopback."""

from __future__ import annotations

import asyncio
import ssl
from collections.abc import AsyncIterator, Sequence
from contextlib import AsyncExitStack, suppress
from http import HTTPStatus

import httpx

from station.scenario.bench.virtual_network import shake_hands
from station.scenario.endpoint import HOST
from station.scenario.files import FileServer, Reply


class MemoryTransport(httpx.AsyncBaseTransport):
    def __init__(self, servers: Sequence[FileServer], trust: ssl.SSLContext) -> None:
        self._servers = servers
        self._trust = trust

    async def handle_async_request(self, request: httpx.Request) -> httpx.Response:
        url = request.url
        server = next((each for each in self._servers if (HOST, each.port) == (url.host, url.port)), None)
        if server is None or server.secure != (url.scheme == "https"):
            raise httpx.ConnectError("nothing listens there")
        if server.secure:
            try:
                shake_hands(self._trust, server.tls_context())
            except ssl.SSLError as error:
                raise httpx.ConnectError(str(error)) from error
        reply = await server.answer(request.method, url.raw_path.decode(), request.headers, await request.aread())
        return httpx.Response(reply.status, headers=dict(reply.headers), stream=_Body(reply))


class _Body(httpx.AsyncByteStream):
    def __init__(self, reply: Reply) -> None:
        self._reply = reply

    async def __aiter__(self) -> AsyncIterator[bytes]:
        missing = int(self._reply.headers.get("Content-Length", 0))
        async for chunk in self._reply.body:
            missing -= len(chunk)
            yield chunk
        if missing > 0:
            raise httpx.RemoteProtocolError("the server closed the connection before the end of the file")


async def listen_on_loopback(server: FileServer, resources: AsyncExitStack) -> None:
    """One request for each connection, until the run ends."""
    writers: set[asyncio.StreamWriter] = set()

    async def serve(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        writers.add(writer)
        with suppress(OSError, asyncio.IncompleteReadError, asyncio.CancelledError):
            first, *lines = (await reader.readuntil(b"\r\n\r\n")).decode("latin-1").strip().split("\r\n")
            method, target, _ = first.split(" ")
            headers = {name.lower(): value.strip() for name, _, value in (line.partition(":") for line in lines)}
            body = await reader.readexactly(int(headers.get("content-length", 0)))
            replying = asyncio.ensure_future(reply(writer, method, target, headers, body))
            try:
                await reader.read()  # until either side closes
            finally:
                replying.cancel()
        writers.discard(writer)
        writer.close()

    async def reply(
        writer: asyncio.StreamWriter, method: str, target: str, headers: dict[str, str], body: bytes
    ) -> None:
        status, fields, chunks = await server.answer(method, target, headers, body)
        lines = [f"HTTP/1.1 {status:d} {HTTPStatus(status).phrase}", *map(": ".join, fields.items())]
        writer.write("\r\n".join([*lines, "Connection: close", "", ""]).encode())
        async for chunk in chunks:
            writer.write(chunk)
        writer.close()

    def close() -> None:
        listener.close()
        for writer in writers:
            writer.transport.abort()

    listener = await asyncio.start_server(serve, "127.0.0.1", 0, ssl=server.tls_context() if server.secure else None)
    server.port = listener.sockets[0].getsockname()[1]
    resources.callback(close)
