"""Downloads and uploads over HTTP(S). Import this inside functions only: it loads `httpx`.

Requests go straight to a transport. An `httpx` client would log each URL, and obey proxy variables and `.netrc`.
"""

from __future__ import annotations

import base64
import ssl
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager
from typing import Any

import anyio
import httpx

from station.core.inputs import TransferFailure
from station.ocpp.masking import mask_string
from station.runtime import tls
from station.runtime.log import describe
from station.runtime.ports import Http
from station.runtime.waiting import sole

ANSWER_SECONDS = 120
"""From connecting until the response's headers, so including an upload's body."""
SILENCE_SECONDS = 60
"""Between two parts of a download."""
DOWNLOAD_SECONDS = 6 * 3600
MOST_REDIRECTS = 5

_KEEP_METHOD = (307, 308)
_WRONG_METHOD = (405, 501)
_HUNG_UP = (httpx.ReadError, httpx.WriteError, httpx.RemoteProtocolError)


class TransferError(Exception):
    """All that can go wrong leaves this module as this. It never quotes the URL."""

    def __init__(self, cause: str, *, may_pass: bool = False, http_status: int | None = None) -> None:
        super().__init__(cause)
        self.failure = TransferFailure(cause, may_pass, http_status)


async def download(
    url: str, roots: tuple[str, ...], max_bytes: int, take: Callable[[bytes], Awaitable[object]], http: Http | None
) -> None:
    """Give `take` the file, piece by piece and as it was sent, but never more than `max_bytes`."""
    too_large = TransferError(f"the file is larger than {max_bytes} bytes")
    with _as_transfer_error(), anyio.fail_after(DOWNLOAD_SECONDS):
        async with _exchange("GET", httpx.URL(url), roots, http) as response:
            if response.status_code != httpx.codes.OK:
                raise _refusal(response.status_code)
            if int(response.headers.get("Content-Length", 0)) > max_bytes:
                raise too_large
            size, chunks = 0, response.aiter_raw()
            while True:
                with anyio.fail_after(SILENCE_SECONDS):
                    chunk = await anext(chunks, None)
                if chunk is None:
                    return
                if (size := size + len(chunk)) > max_bytes:
                    raise too_large
                await take(chunk)


async def upload(url: str, roots: tuple[str, ...], filename: str, content: bytes, http: Http | None) -> None:
    """POST a form (N01.FR.19). If the server does not take that method, PUT the bare file."""
    with _as_transfer_error():
        target = httpx.URL(url)
        form = {"uploadfile": (filename, content, "application/octet-stream")}
        hung_up: Exception | None = None
        try:
            async with _exchange("POST", target, roots, http, files=form) as response:
                pass
        except _HUNG_UP as error:  # a server that refuses a form without reading it may take its answer along
            hung_up = error
        if hung_up or response.status_code in _WRONG_METHOD:
            path, mark, query = target.raw_path.partition(b"?")
            if path.endswith(b"/"):
                target = target.copy_with(raw_path=path + filename.encode() + mark + query)
            async with _exchange("PUT", target, roots, http, content=content) as response:
                pass
        if hung_up and response.status_code in _WRONG_METHOD:
            raise hung_up
        if not response.is_success:
            raise _refusal(response.status_code)


@asynccontextmanager
async def _exchange(
    method: str, url: httpx.URL, roots: tuple[str, ...], http: Http | None, **body: Any
) -> AsyncIterator[httpx.Response]:
    """The last response, after any redirects, with its body unread."""
    for _ in range(1 + MOST_REDIRECTS):
        # Plain HTTP gets a context that trusts nobody, since loading the system's roots is slow.
        trust = tls.transfer_context(roots) if url.scheme == "https" else ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        async with AsyncExitStack() as stack:
            transport = await stack.enter_async_context(http(trust) if http else httpx.AsyncHTTPTransport(verify=trust))
            request = httpx.Request(method, url.copy_with(userinfo=b""), headers=_headers(url), **body)
            with anyio.fail_after(ANSWER_SECONDS):
                response = await transport.handle_async_request(request)
            stack.push_async_callback(response.aclose)
            if not response.has_redirect_location or (method != "GET" and response.status_code not in _KEEP_METHOD):
                yield response
                return
            url = _redirected(url, response.headers["Location"])
    raise TransferError(f"more than {MOST_REDIRECTS} redirects")


def _headers(url: httpx.URL) -> dict[str, str]:
    headers = {"User-Agent": "ocpp-station", "Accept-Encoding": "identity"}
    if url.userinfo:
        headers["Authorization"] = "Basic " + base64.b64encode(f"{url.username}:{url.password}".encode()).decode()
    return headers


def _redirected(url: httpx.URL, location: str) -> httpx.URL:
    """Credentials go along to the same server only."""
    target = url.copy_with(userinfo=b"").join(location)
    if target.scheme not in ("https", url.scheme):
        raise TransferError("a redirect leads to a weaker or unknown protocol")
    same_server = (target.scheme, target.host, target.port) == (url.scheme, url.host, url.port)
    return target.copy_with(userinfo=url.userinfo) if same_server and not target.userinfo else target


def _refusal(status: int) -> TransferError:
    may_pass = status in (408, 429) or (status >= 500 and status not in _WRONG_METHOD)
    return TransferError(f"the server answered {status}", may_pass=may_pass, http_status=status)


@contextmanager
def _as_transfer_error() -> Iterator[None]:
    try:
        yield
    except TransferError:
        raise
    except httpx.InvalidURL:
        raise TransferError("the URL is not valid") from None
    except TimeoutError:
        raise TransferError("the server took too long", may_pass=True) from None
    except Exception as error:  # the layers below raise more than httpx's own errors
        raise TransferError(mask_string(describe(sole(error)))[:200], may_pass=True) from None
