"""A file server for scenarios: it serves firmware, takes logs, and can fail, stall or be slow."""

from __future__ import annotations

import base64
import math
import ssl
from collections.abc import AsyncIterator, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from email import message_from_bytes
from http import HTTPStatus
from typing import TYPE_CHECKING, Final, NamedTuple
from urllib.parse import unquote, urlsplit

from station.scenario.endpoint import HOST, server_context
from station.scenario.journal import Journal
from station.scenario.record import LinkChanged

if TYPE_CHECKING:
    from station.scenario.authority import Certificate

UPLOAD_FOLDER: Final = "/logs/"


@dataclass(frozen=True)
class FileRequest:
    at: float
    method: str
    target: str = field(repr=False)
    """The path and the query."""
    headers: Mapping[str, str] = field(repr=False)
    """With names in lower case."""


class Upload(NamedTuple):
    request: FileRequest
    filename: str | None
    content: bytes


class Reply(NamedTuple):
    status: int
    headers: Mapping[str, str]
    body: AsyncIterator[bytes]


@dataclass(eq=False)
class FileServer:
    """Any field but `secure` can be changed while the scenario runs."""

    journal: Journal = field(repr=False)
    secure: bool = False
    certificate: Certificate | None = None
    """Left out, a good one from `csms_root()`."""
    credentials: tuple[str, str] | None = field(default=None, repr=False)
    """Demand these by basic authentication."""
    delay: float = 0
    """Seconds that a transfer takes."""
    cut_short: bool = False
    """Close the connection halfway through a download."""
    announce_length: bool = True
    upload_methods: tuple[str, ...] = ("POST", "PUT")
    port: int = 0
    requests: list[FileRequest] = field(default_factory=list)
    uploads: list[Upload] = field(default_factory=list)
    """Those that the server has taken whole."""
    _files: dict[str, bytes] = field(default_factory=dict, repr=False)
    _redirects: dict[str, str] = field(default_factory=dict, repr=False)
    _failure: tuple[int, float] = (0, 0)
    _stalled: bool = False

    def url(self, path: str) -> str:
        """With the `credentials` in it, if there are any."""
        user = "{}:{}@".format(*self.credentials) if self.credentials else ""
        return f"{'https' if self.secure else 'http'}://{user}{HOST}:{self.port}/{path.removeprefix('/')}"

    @property
    def upload_url(self) -> str:
        """The one folder that takes uploads. Any other is not found."""
        return self.url(UPLOAD_FOLDER)

    def serve(self, name: str, content: bytes) -> str:
        """Returns the file's URL."""
        self._files[f"/{name}"] = content
        return self.url(name)

    def redirect(self, name: str, to: str) -> str:
        """Returns the URL that leads there."""
        self._redirects[f"/{name}"] = to
        return self.url(name)

    def fail(self, status: int = HTTPStatus.SERVICE_UNAVAILABLE, times: float = math.inf) -> None:
        """Answer the next requests with this error."""
        self._failure = status, times

    @contextmanager
    def stalling(self) -> Iterator[None]:
        """Until the block ends, a download hangs halfway, and an upload gets no answer."""
        self._stalled = True
        try:
            yield
        finally:
            self._stalled = False
            self.journal.wake()

    # For the transports. They cancel what a client has given up.

    def tls_context(self) -> ssl.SSLContext:
        from station.scenario.authority import usual_certificate

        return server_context(self.certificate or usual_certificate(HOST), 2, ssl.TLSVersion.TLSv1_3, None)

    async def answer(self, method: str, target: str, headers: Mapping[str, str], body: bytes) -> Reply:
        request = FileRequest(self.journal.elapsed, method, target, {k.lower(): each for k, each in headers.items()})
        path = unquote(urlsplit(target).path)
        self.requests.append(request)
        self.journal.add(LinkChanged(request.at, f"{method} {path} at the file server"))
        if status := self._refusal(request):
            return self._empty(status)
        if path in self._redirects:
            return self._empty(HTTPStatus.TEMPORARY_REDIRECT, Location=self._redirects[path])
        if method == "GET" and path in self._files:
            content = self._files[path]
            length = {"Content-Length": str(len(content))} if self.announce_length else {}
            return Reply(HTTPStatus.OK, length, self._in_halves(content))
        if method == "GET" or not path.startswith(UPLOAD_FOLDER):
            return self._empty(HTTPStatus.NOT_FOUND)
        if method not in self.upload_methods:
            return self._empty(HTTPStatus.METHOD_NOT_ALLOWED)
        await self._take_time()
        self.uploads.append(_upload(request, path, body))
        self.journal.wake()
        return self._empty(HTTPStatus.CREATED)

    def _refusal(self, request: FileRequest) -> int | None:
        status, times = self._failure
        if times > 0:
            self._failure = status, times - 1
            return status
        if self.credentials:
            wanted = "Basic " + base64.b64encode(unquote(":".join(self.credentials)).encode()).decode()
            return None if request.headers.get("authorization") == wanted else HTTPStatus.UNAUTHORIZED
        return None

    def _empty(self, status: int, **headers: str) -> Reply:
        return Reply(status, {"Content-Length": "0", **headers}, self._in_halves(b""))

    async def _in_halves(self, content: bytes) -> AsyncIterator[bytes]:
        if content:
            yield content[: len(content) // 2]
            await self._take_time()
            if not self.cut_short:
                yield content[len(content) // 2 :]

    async def _take_time(self) -> None:
        await self.journal.until(lambda: False, self.delay)
        while self._stalled:
            await self.journal.until(lambda: not self._stalled, 3600)


def _upload(request: FileRequest, path: str, body: bytes) -> Upload:
    form = message_from_bytes(f"Content-Type: {request.headers.get('content-type', '')}\r\n\r\n".encode() + body)
    for part in form.walk() if form.is_multipart() else ():
        if part.get_filename() and isinstance(content := part.get_payload(decode=True), bytes):
            return Upload(request, part.get_filename(), content)
    return Upload(request, path.rpartition("/")[2] or None, body)
