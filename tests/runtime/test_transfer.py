"""Real transfers, against file servers on loopback."""

import asyncio
import hashlib
import stat
from contextlib import AsyncExitStack
from dataclasses import replace
from datetime import UTC, datetime

import anyio
import pytest

from station.runtime import transfer
from station.runtime.firmware import ImageFile
from station.runtime.transfer import TransferError
from station.scenario import case, run_real
from station.scenario.authority import EXPIRED, csms_root, root
from station.scenario.bench.file_transports import listen_on_loopback
from station.scenario.bench.real_network import run_on_loopback
from station.scenario.endpoint import HOST
from station.scenario.files import FileServer
from station.scenario.firmware import firmware_image, trust_manufacturer
from station.scenario.journal import Journal
from tests.support.firmware import VERIFIED, ask, boots_into, image_file, statuses

IMAGE = firmware_image(size=1_000_000)


def on_loopback(script):
    """The script gets a function that starts a server."""

    async def main():
        async with AsyncExitStack() as resources:

            async def start(**fields):
                server = FileServer(Journal(datetime.now(UTC)), **fields)
                await listen_on_loopback(server, resources)
                return server

            await script(start)

    return lambda: run_on_loopback(main())


async def download(url, max_bytes=2**30, chunks=None):
    chunks = [] if chunks is None else chunks

    async def take(chunk):
        chunks.append(chunk)

    await transfer.download(url, (csms_root().pem,), max_bytes, take, None)
    return b"".join(chunks)


async def upload(url):
    await transfer.upload(url, (csms_root().pem,), "log.jsonl", b"one\r\ntwo\n", None)


@on_loopback
async def test_a_file_is_streamed_with_the_credentials_of_its_url(start):
    for secure in (False, True):
        server, chunks = await start(secure=secure, credentials=("user", "p%40ss")), []
        assert await download(server.serve("a b", IMAGE), len(IMAGE), chunks) == IMAGE
        assert len(chunks) > 2
        assert server.requests[0].headers["host"] == f"{HOST}:{server.port}"


@on_loopback
async def test_a_bad_certificate_is_refused(start):
    ours = csms_root()
    for certificate in (root("Other").issue(HOST), ours.issue("other.example.test"), ours.issue(HOST, days=EXPIRED)):
        server = await start(secure=True, certificate=certificate)
        for attempt in (download(server.serve("a", IMAGE)), upload(server.upload_url)):
            with pytest.raises(TransferError, match="CERTIFICATE_VERIFY_FAILED"):
                await attempt
        assert not server.requests


@on_loopback
async def test_the_size_limit_holds_whether_the_length_is_announced_or_not(start):
    for announce_length in (True, False):
        server, chunks = await start(announce_length=announce_length), []
        with pytest.raises(TransferError, match="larger than 600000 bytes"):
            await download(server.serve("a", IMAGE), 600_000, chunks)
        assert sum(map(len, chunks)) <= (0 if announce_length else 600_000)


@on_loopback
async def test_half_a_file_is_a_failure_that_may_pass(start):
    with pytest.raises(TransferError) as raised:
        await download((await start(cut_short=True)).serve("a", IMAGE))
    assert raised.value.failure.may_pass


@on_loopback
async def test_a_silent_server_is_given_up(start):
    server = await start(delay=3600)
    for limit, attempt in (("SILENCE", download(server.serve("a", IMAGE))), ("ANSWER", upload(server.upload_url))):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(transfer, f"{limit}_SECONDS", 0.05)
            with pytest.raises(TransferError, match="took too long"):
                await attempt


@on_loopback
async def test_a_transfer_can_be_canceled(start):
    server = await start()
    with server.stalling():
        async with anyio.create_task_group() as tasks:
            tasks.start_soon(upload, server.upload_url)
            await server.journal.until(lambda: server.requests, 10)
            tasks.cancel_scope.cancel()
        while len(asyncio.all_tasks()) > 1:  # noqa: ASYNC110 (the server's tasks end when the connection does)
            await asyncio.sleep(0.01)
    assert (len(server.requests), server.uploads) == (1, [])


@on_loopback
async def test_redirects_keep_credentials_at_home_and_never_weaken_tls(start):
    home, other, secure = await start(credentials=("user", "secret")), await start(), await start(secure=True)
    home.redirect("second", other.serve("a", b"image"))
    assert await download(home.redirect("first", "/second")) == b"image"
    assert "authorization" not in other.requests[0].headers
    assert await download(other.redirect("up", secure.serve("a", b"image"))) == b"image"
    for url, cause in (
        (secure.redirect("down", other.url("a")), "weaker"),
        (other.redirect("ftp", f"ftp://{HOST}/a"), "unknown protocol"),
        (other.redirect("loop", "/loop"), "more than 5 redirects"),
    ):
        with pytest.raises(TransferError, match=cause):
            await download(url)


@on_loopback
async def test_proxy_variables_are_not_obeyed(start):
    server, proxy = await start(), await start()
    with pytest.MonkeyPatch.context() as patch:
        for name in ("http_proxy", "HTTP_PROXY", "ALL_PROXY"):
            patch.setenv(name, proxy.url(""))
        assert await download(server.serve("a", b"image")) == b"image"
    assert not proxy.requests


@on_loopback
async def test_an_upload_is_a_form_or_else_a_put(start):
    for method in ("POST", "PUT"):
        server = await start(secure=True, upload_methods=(method,))
        await upload(server.redirect("moved", "/logs/moved") if method == "POST" else server.upload_url + "?a=%2F")
        [(request, filename, content)] = server.uploads
        assert (request.method, filename, content) == (method, "log.jsonl", b"one\r\ntwo\n")
    assert request.target == "/logs/log.jsonl?a=%2F"


@on_loopback
async def test_a_url_cannot_add_a_header(start):
    files = await start()
    with pytest.raises(TransferError, match="not valid"):
        await upload(f"{files.upload_url}\r\nX-Forged: 1")
    await upload(f"{files.upload_url}?%0D%0AX-Forged: 1")
    [request] = files.requests
    assert "x-forged" not in map(str.lower, request.headers)


@on_loopback
async def test_an_error_never_quotes_the_url(start):
    server = await start()
    for url in (f"http://user:secret@{HOST}:secret/", server.url("secret\n"), server.url("missing?key=secret")):
        with pytest.raises(TransferError) as raised:
            await download(url)
        assert "secret" not in str(raised.value)


def test_without_a_data_directory_the_image_is_private_and_goes_with_the_station():
    image = ImageFile(None, None)
    with image.create() as file:
        file.write(b"image")
    path = image.path()
    assert (image.sha256(), stat.S_IMODE(path.stat().st_mode)) == (hashlib.sha256(b"image").hexdigest(), 0o600)
    image.close()
    assert not path.parent.exists()


def test_a_whole_update_over_https_whose_url_has_no_say_in_the_path():
    def adjust(config):
        config = trust_manufacturer(config)
        return replace(config, certificates=replace(config.certificates, csms_roots=(csms_root().pem,)))

    @case("real", adjust=adjust)
    async def update(s):
        files = await s.file_server(secure=True)
        files.serve("../escaped.bin", IMAGE)
        request_id = await ask(s, files, IMAGE, location=files.url("..%2Fescaped.bin"), install_in=3600)
        await statuses(s, request_id, *VERIFIED, "InstallScheduled")
        assert (image_file(s).name, image_file(s).read_bytes()) == ("firmware.image", IMAGE)
        s.shift_clock(3600)
        await s.power_cycle()
        await s.expect("BootNotification")
        await statuses(s, request_id, "Installing")
        await boots_into(s, request_id)
        assert len(files.requests) == 1

    [result] = run_real([update])
    assert result.outcome == "passed", result.report


@on_loopback
async def test_a_server_that_hangs_up_on_a_post_gets_a_put(start):
    methods = []

    async def serve(reader, writer):
        methods.append((await reader.readuntil(b"\r\n\r\n")).split()[0])
        if methods[-1] == b"PUT":
            await reader.readuntil(b"two\n")
            writer.write(b"HTTP/1.1 %d X\r\nContent-Length: 0\r\n\r\n" % status)
        writer.close()

    async with await asyncio.start_server(serve, "127.0.0.1", 0) as server:
        url, status = f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}/", 201
        await upload(url)
        assert methods == [b"POST", b"PUT"]
        status = 405
        with pytest.raises(TransferError) as caught:
            await upload(url)
        assert caught.value.failure.may_pass
