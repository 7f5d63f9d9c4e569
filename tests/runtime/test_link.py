"""The link over real sockets on loopback, on both event loops."""

import json
import logging
import socket
import ssl
import sys
import threading
from base64 import b64decode
from contextlib import contextmanager, suppress
from datetime import UTC, datetime

import anyio
import pytest
import trustme
from websockets.exceptions import ConnectionClosed
from websockets.server import ServerProtocol
from websockets.sync.server import serve

from station import FrameReceived as Received
from station.core.effects import FACTORY_KEY, Commit, Connect, Disconnect, Send, SetPingInterval
from station.core.inputs import FrameReceived, LinkFailed, LinkLost, LinkOpened
from station.ocpp.frames import Call, CallResult
from station.ocpp.limits import MAX_FRAME_BYTES
from station.runtime import link
from station.runtime.keys import Keys, MemoryKeyStore
from tests.support.puppet import Puppet, eventually

pytestmark = pytest.mark.anyio

CA = trustme.CA()
ROOTS = (CA.cert_pem.bytes().decode(),)
SECRET = "0123456789abcdef0123456789abcdef"


class Server:
    def __init__(self):
        self.requests, self.sockets, self.events = [], [], []

    def talk(self, connection):
        self.sockets.append(connection)
        with suppress(ConnectionClosed):
            self.events.extend(connection)
        self.events.append(connection.close_code)


@contextmanager
def serving(status=None, subprotocols=("ocpp2.0.1",), tls=None):
    server = Server()

    def on_request(connection, request):
        server.requests.append(request)
        if status:
            response = connection.respond(status, "")
            response.headers["Location"] = "/elsewhere"
            return response
        return None

    options = {"subprotocols": subprotocols, "ssl": tls, "logger": logging.Logger("quiet", 100), "max_size": None}
    with serve(server.talk, "127.0.0.1", 0, process_request=on_request, **options) as listener:
        threading.Thread(target=listener.serve_forever, daemon=True).start()
        server.port = listener.socket.getsockname()[1]
        server.url = f"wss://localhost:{server.port}/CS1" if tls else f"ws://127.0.0.1:{server.port}/CS1"
        yield server


@contextmanager
def deaf_server(handshake=True):
    """Keeps TCP open, and reads nothing after the handshake."""
    kept = []

    def accept():
        with suppress(OSError):
            while True:
                peer = listener.accept()[0]
                kept.append(peer)
                if handshake:
                    protocol = ServerProtocol(subprotocols=["ocpp2.0.1"])
                    protocol.receive_data(peer.recv(4096))
                    protocol.send_response(protocol.accept(protocol.events_received()[0]))
                    peer.sendall(b"".join(protocol.data_to_send()))

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=accept, daemon=True).start()
        yield f"ws://127.0.0.1:{listener.getsockname()[1]}/CS1"
        listener.shutdown(socket.SHUT_RDWR)
    for peer in kept:
        peer.close()


def to(url, **options):
    return Connect(url=url, security_profile=2 if url.startswith("wss") else 1, **options)


async def attempt(request, **ports):
    async with Puppet().running(**ports) as p:
        p.do(request)
        return await p.hears(LinkOpened, LinkFailed)


def server_tls(certificate, client_ca=None):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    certificate.configure_cert(context)
    if client_ca:
        client_ca.configure_trust(context)
        context.verify_mode = ssl.CERT_REQUIRED
    return context


@pytest.fixture(autouse=True)
def quick_close(monkeypatch):
    monkeypatch.setattr(link, "CLOSE_SECONDS", 0.5)


@pytest.mark.parametrize("password", [SECRET, "with:colon:0123456789", "pässwörd-0123456789"])
async def test_the_handshake_carries_credentials_as_typed_and_past_any_proxy(password, monkeypatch):
    with serving() as server, serving(status=500) as proxy:
        monkeypatch.delenv("no_proxy", raising=False)
        monkeypatch.delenv("NO_PROXY", raising=False)
        monkeypatch.setenv("ws_proxy", f"http://127.0.0.1:{proxy.port}")
        url = server.url.replace("//", "//other:secret@") + "?key=1"
        assert await attempt(to(url, credentials=("CS1", password))) == LinkOpened()
    (request,) = server.requests
    assert request.path == "/CS1?key=1"
    assert b64decode(request.headers["Authorization"].removeprefix("Basic ")).decode() == f"CS1:{password}"
    assert "Sec-WebSocket-Extensions" not in request.headers


@pytest.mark.parametrize(
    ("options", "fault", "cause"),
    [
        ({"subprotocols": None}, "handshake", "subprotocol"),
        ({"status": 401}, "credentials", "401"),
        ({"status": 404}, "handshake", "404"),
        ({"status": 302}, "handshake", "redirect"),
    ],
)
async def test_a_refused_handshake_names_its_cause(options, fault, cause):
    with serving(**options) as server:
        failed = await attempt(to(server.url))
    assert (failed.fault, cause in failed.detail, len(server.requests)) == (fault, True, 1)


async def test_a_closed_port_and_a_silent_server_are_unreachable():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        failed = await attempt(to(f"ws://127.0.0.1:{unused.getsockname()[1]}"))
        assert failed == LinkFailed("unreachable", "the connection was refused")
    with deaf_server(handshake=False) as url:
        assert await attempt(to(url, timeout=0.1)) == LinkFailed("unreachable", "no answer within 0.1 s")


async def test_frames_come_as_they_were_sent_and_bad_text_leaves_the_link_up():
    with serving() as server:
        async with Puppet().running() as p:
            p.do(to(server.url))
            await eventually(lambda: server.sockets)
            peer = server.sockets[0]
            peer.send("é".encode()[:1], text=True)
            peer.send(b"[]")
            await anyio.to_thread.run_sync(peer.send, ["x" * 1000] * 200)
            await p.hears(FrameReceived, count=3)
            assert [each.data for each in p.heard(FrameReceived)] == [b"\xc3", b"[]", "x" * 200_000]
            with suppress(ConnectionClosed):
                await anyio.to_thread.run_sync(peer.send, "x" * (MAX_FRAME_BYTES + 1))
            assert "too big" in (await p.hears(LinkLost)).detail


async def test_a_burst_of_calls_is_answered_in_order_through_a_slow_store():
    with serving() as server:
        async with Puppet().running() as p:
            p.replies[FrameReceived] = lambda frame: [Commit({("a", "b"): 1}), Send(CallResult(frame.data, {}))]
            p.do(to(server.url))
            await eventually(lambda: server.sockets)
            p.store.hold("commit")
            for number in range(200):
                server.sockets[0].send(str(number))
            await p.hears(FrameReceived, count=32)
            await anyio.wait_all_tasks_blocked()
            assert len(p.heard(FrameReceived)) == 32
            p.store.release("commit")
            await eventually(lambda: len(server.events) == 200)
    assert [json.loads(text)[1] for text in server.events[:200]] == [str(number) for number in range(200)]


async def test_the_old_link_is_closed_in_good_order_before_the_next_opens():
    with serving() as server:
        async with Puppet().running() as p:
            p.do(to(server.url))
            await p.hears(LinkOpened)
            p.do(Send(CallResult("last", {})), Disconnect(), to(server.url), Disconnect(), to(server.url))
            await p.hears(LinkOpened, count=2)
            assert server.sockets[0].close_code == 1000
            await eventually(lambda: server.events == ['[3,"last",{}]', 1000])
            assert (len(server.requests), p.heard(LinkLost, LinkFailed)) == (2, [])


async def test_nothing_is_reported_after_a_disconnect_that_waits_for_its_commit():
    with serving() as server:
        async with Puppet().running() as p:
            p.do(to(server.url))
            await p.hears(LinkOpened)
            await eventually(lambda: server.sockets)
            p.store.hold("commit")
            p.do(Commit({("a", "b"): 1}), Disconnect())
            server.sockets[0].send("late")
            await anyio.to_thread.run_sync(server.sockets[0].close)
            await eventually(lambda: not p.engine.life.link.is_open)
            p.store.release("commit")
    assert not p.heard(FrameReceived, LinkLost)


async def test_a_server_that_stops_reading_and_answering_pings_is_left(monkeypatch):
    monkeypatch.setattr(link, "PONG_SECONDS", (0.05, 0.05))
    with deaf_server() as url:
        async with Puppet().running() as p:
            p.do(to(url))
            await p.hears(LinkOpened)
            p.do(*[Send(Call("1", "DataTransfer", {"data": "x" * 4_000_000}))] * 4)
            await p.station.plugged(1)
            assert not p.engine.life.link.idle
            p.do(SetPingInterval(0.01))
            assert await p.hears(LinkLost) == LinkLost("no pong within 0.05 s")


async def test_answered_pings_keep_the_link(monkeypatch):
    monkeypatch.setattr(link, "PONG_SECONDS", (1, 1))
    with serving() as server:
        async with Puppet().running() as p:
            p.do(to(server.url, ping_interval=0.005))
            await p.hears(LinkOpened)
            connection = p.engine.life.link._attempt.connection
            await connection.ping()
            assert connection._socket.latency > 0
            await eventually(lambda: server.sockets)
            await anyio.to_thread.run_sync(server.sockets[0].close, 1001)
            assert "the CSMS closed the link with 1001" in (await p.hears(LinkLost)).detail


async def test_the_link_can_be_forced_down_and_up():
    with serving() as server:
        async with Puppet().running() as p:
            p.do(to(server.url))
            await p.hears(LinkOpened)
            p.engine.set_online(False)
            await p.hears(LinkLost)
            await eventually(lambda: server.events)
            p.do(to(server.url))
            await p.hears(LinkFailed)
            p.engine.set_online(True)
            p.do(to(server.url))
            await p.hears(LinkOpened, count=2)
    assert len(server.requests) == 2


async def test_no_secret_reaches_a_debug_log_or_a_subscriber(caplog):
    caplog.set_level(logging.DEBUG)
    frame = [2, "1", "RequestStartTransaction", {"idToken": {"idToken": "9876", "type": "KeyCode"}, "x": "\x1b[2J"}]
    with serving() as server:
        async with Puppet().running() as p:
            seen = []
            p.station.subscribe(Received, seen.append)
            p.do(to(server.url, credentials=("CS1", SECRET)))
            await eventually(lambda: server.sockets)
            server.sockets[0].send(json.dumps(frame))
            await p.hears(FrameReceived)
    assert seen[0].frame[3]["idToken"]["idToken"] == "*" * 16
    logged = "".join(caplog.messages)
    assert "RequestStartTransaction" in logged
    assert not any(secret in logged for secret in ("9876", "\x1b", server.requests[0].headers["Authorization"]))


@pytest.mark.parametrize(
    ("certificate", "cause"),
    [
        (lambda: CA.issue_cert("localhost"), None),
        (lambda: CA.issue_cert("ops@csms.example", common_name="localhost"), None),  # no DNS name
        (lambda: CA.create_child_ca().issue_cert("localhost", key_type=trustme.KeyType.RSA), None),
        (lambda: CA.issue_cert("csms.example"), "mismatch"),
        (lambda: CA.issue_cert("localhost", not_after=datetime(2020, 1, 1, tzinfo=UTC)), "expired"),
        (lambda: trustme.CA().issue_cert("localhost"), "issuer"),
    ],
)
async def test_the_servers_certificate_is_checked_before_credentials_go(certificate, cause):
    with serving(tls=server_tls(certificate())) as server:
        outcome = await attempt(to(server.url, roots=ROOTS, credentials=("CS1", SECRET)))
    if cause is None:
        assert outcome == LinkOpened()
    else:
        assert (outcome.fault, cause in outcome.detail, server.requests) == ("csms_certificate", True, [])


async def test_a_host_whose_clock_is_behind_checks_the_dates_before_credentials_go():
    def year(number):
        return datetime(number, 1, 1, tzinfo=UTC)

    with serving(tls=server_tls(CA.issue_cert("localhost", not_before=year(2200), not_after=year(2202)))) as server:
        failed = await attempt(to(server.url, roots=ROOTS, known_time=year(2203).timestamp()))
        assert (failed.fault, "expired" in failed.detail, server.requests) == ("csms_certificate", True, [])
        assert await attempt(to(server.url, roots=ROOTS, known_time=year(2201).timestamp())) == LinkOpened()


@pytest.mark.skipif(sys.platform != "linux", reason="Linux leaves a connection to a full backlog unanswered")
async def test_an_address_that_never_answers_does_not_hide_the_next(monkeypatch):
    with serving() as server, socket.create_server(("127.0.0.1", 0), backlog=0) as dead:
        addresses = [dead.getsockname(), ("127.0.0.1", server.port)]
        with await anyio.to_thread.run_sync(socket.create_connection, dead.getsockname()):
            found = [(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP, "", each) for each in addresses]
            monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: found)
            assert await attempt(to(f"ws://localhost:{server.port}/CS1", timeout=4)) == LinkOpened()


async def test_profile_3_presents_the_stations_certificate():
    own = CA.issue_cert("station.example", common_name="SN-1")
    keys = Keys(MemoryKeyStore(), own.private_key_pem.bytes().decode())
    options = {"roots": ROOTS, "certificate_chain": own.cert_chain_pems[0].bytes().decode(), "key_id": FACTORY_KEY}
    with serving(tls=server_tls(CA.issue_cert("localhost"), client_ca=CA)) as server:
        assert await attempt(to(server.url, **options), keys=keys) == LinkOpened()
        assert "cannot be used" in (await attempt(to(server.url, **options))).detail
        assert isinstance(await attempt(to(server.url, roots=ROOTS)), LinkFailed)
    assert len(server.requests) == 1


async def test_a_profile_with_tls_never_connects_without():
    with serving() as server:
        failed = await attempt(Connect(url=server.url, security_profile=2, credentials=("CS1", SECRET)))
    assert ("wss://" in failed.detail, server.requests) == (True, [])
