"""A CSMS that accepts everything but the token BLOCKED, on loopback or in memory."""

import json
import threading
from contextlib import asynccontextmanager, contextmanager, suppress
from datetime import UTC, datetime

import anyio
from websockets.exceptions import ConnectionClosed
from websockets.sync.server import serve


class AgreeableCsms:
    def __init__(self):
        self.calls = []
        self.sockets = []

    def payloads(self, action):
        return [payload for each, payload in self.calls if each == action]

    def answer(self, text):
        kind, message_id, *rest = json.loads(text)
        if kind != 2:
            return None
        action, payload = rest
        self.calls.append((action, payload))
        now, reply = datetime.now(UTC).isoformat(timespec="milliseconds"), {}
        if action == "BootNotification":
            reply = {"status": "Accepted", "interval": 300, "currentTime": now}
        elif action == "Heartbeat":
            reply = {"currentTime": now}
        elif "idToken" in payload:
            reply = {"idTokenInfo": {"status": "Blocked" if payload["idToken"]["idToken"] == "BLOCKED" else "Accepted"}}
        return json.dumps([3, message_id, reply])

    @contextmanager
    def on_loopback(self):
        def talk(socket):
            self.sockets.append(socket)
            with suppress(ConnectionClosed):
                for text in socket:
                    if reply := self.answer(text):
                        socket.send(reply)

        with serve(talk, "127.0.0.1", 0, subprotocols=["ocpp2.0.1"]) as server:
            threading.Thread(target=server.serve_forever, daemon=True).start()
            self.url = f"ws://127.0.0.1:{server.socket.getsockname()[1]}/ocpp"
            yield self

    @asynccontextmanager
    async def connector(self, connect, keys):
        replies, inbox = anyio.create_memory_object_stream(100)
        with replies, inbox:
            yield _Connection(self, replies, inbox)


class _Connection:
    def __init__(self, csms, replies, inbox):
        self._csms, self._replies, self.receive = csms, replies, inbox.receive

    async def send(self, text):
        if reply := self._csms.answer(text):
            self._replies.send_nowait(reply)

    async def ping(self):
        pass
