"""The link to the CSMS: one attempt or connection at a time, with its frames and pings."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import anyio
from anyio.abc import TaskGroup

from station.core import inputs
from station.core.effects import Connect
from station.ocpp.frames import Frame, encode
from station.ocpp.masking import mask_string, mask_text
from station.runtime.callbacks import call_host
from station.runtime.events import FrameReceived, FrameSent, RawFrame
from station.runtime.hardware import supplies
from station.runtime.log import describe
from station.runtime.ports import ConnectError, Connection, ConnectionLost

if TYPE_CHECKING:
    from station.runtime.life import Life

CLOSE_SECONDS = 2
"""For the last frames and the closing handshake."""
PONG_SECONDS = (5, 30)
"""A pong may take as long as the ping interval, within these bounds."""
PAUSE_READING_AT = 32
GIVE_UP_AT = 1024
"""Frames that wait for a CSMS that does not read."""
FORCED_DOWN = "the link is forced down"


class Link:
    def __init__(self, life: Life) -> None:
        self._life = life
        self._attempt: _Attempt | None = None
        self.unheeded = 0
        """The core's Connects and Disconnects that wait for a commit. With any, it has done with this attempt."""

    @property
    def is_open(self) -> bool:
        return self._attempt is not None and self._attempt.connection is not None

    @property
    def idle(self) -> bool:
        return self._attempt is None or not self._attempt.unsent

    def foresee_change(self) -> None:
        self.unheeded += 1

    def connect(self, request: Connect) -> None:
        self.disconnect()
        previous, self._attempt = self._attempt, _Attempt(self._life, request)
        self._life.spawn(self._attempt.run, previous)

    def disconnect(self) -> None:
        self.unheeded -= 1
        if self._attempt:
            self._attempt.close()

    def send(self, frame: Frame) -> None:
        if self._attempt:
            self._attempt.send(encode(frame))

    def set_ping_interval(self, seconds: float) -> None:
        if self._attempt:
            self._attempt.ping_every(seconds)

    def drop(self, detail: str) -> None:
        if self._attempt:
            self._attempt.drop(detail)

    async def close(self) -> None:
        if attempt := self._attempt:
            attempt.close()
            await self._life.changes.until(lambda: attempt.over)


class _Attempt:
    """One attempt to connect and, if it succeeds, the connection."""

    def __init__(self, life: Life, request: Connect) -> None:
        self._life = life
        self._request = request
        self._scope = anyio.CancelScope()
        self._tasks: TaskGroup | None = None
        self._pinging: anyio.CancelScope | None = None
        self._ping_interval = request.ping_interval
        self._flushing = False
        self._closing = False
        self._detail = ""
        self.connection: Connection | None = None
        self.unsent: list[str] = []
        self.over = False

    async def run(self, previous: _Attempt | None) -> None:
        try:
            await self._life.changes.until(lambda: previous is None or previous.over)
            self._report(await self._connect_and_serve())
        finally:
            self.over = True
            self._life.changes.announce()

    def send(self, text: str) -> None:
        if self._tasks is None or self.connection is None or self._closing:
            return
        self.unsent.append(text)
        if len(self.unsent) > GIVE_UP_AT:
            self.drop("the CSMS reads nothing")
        elif not self._flushing:
            self._flushing = True
            self._tasks.start_soon(self._flush, self.connection)

    def ping_every(self, seconds: float) -> None:
        self._ping_interval = seconds
        if self._pinging:
            self._pinging.cancel()
        if seconds > 0 and self._tasks and self.connection:
            self._pinging = anyio.CancelScope()
            self._tasks.start_soon(self._ping, self.connection, self._pinging)

    def close(self) -> None:
        """Send what waits, and close in good order. Nothing more is reported."""
        self._closing = True
        if self._tasks is None:
            self._scope.cancel()
            return
        self._scope.deadline = min(self._scope.deadline, anyio.current_time() + CLOSE_SECONDS)
        if not self._flushing:
            self._tasks.cancel_scope.cancel()

    def drop(self, detail: str) -> None:
        self._detail = self._detail or detail
        self._scope.cancel()

    async def _connect_and_serve(self) -> inputs.Input:
        engine, request = self._life.engine, self._request
        self._scope.deadline = anyio.current_time() + request.timeout
        try:
            with self._scope:
                await anyio.lowlevel.checkpoint_if_cancelled()
                if not engine.online:
                    raise ConnectError("unreachable", FORCED_DOWN)
                await self._select_interface()
                async with engine.connector(request, engine.keys) as connection:
                    self._scope.deadline = math.inf
                    await self._serve(connection)
        except ConnectError as error:
            return inputs.LinkFailed(error.fault, mask_string(str(error)))
        if self._tasks is None:
            return inputs.LinkFailed("unreachable", self._detail or f"no answer within {request.timeout:g} s")
        return inputs.LinkLost(mask_string(self._detail))

    async def _select_interface(self) -> None:
        hardware, interface = self._life.engine.hardware, self._request.interface
        if interface in hardware.interfaces and supplies(hardware, "select_interface"):
            try:
                await call_host(hardware.select_interface, interface, timeout=hardware.timeout)
            except Exception as error:
                raise ConnectError("unreachable", f"{interface} cannot be selected: {describe(error)}") from error

    async def _serve(self, connection: Connection) -> None:
        async with anyio.create_task_group() as self._tasks:
            self.connection = connection
            try:
                self.ping_every(self._ping_interval)
                self._report(inputs.LinkOpened())
                await self._read(connection)
            except ConnectionLost as lost:
                self.drop(str(lost))
            finally:
                self.connection = None
                self.unsent.clear()

    async def _read(self, connection: Connection) -> None:
        while True:
            data = await connection.receive()
            self._tell(FrameReceived, data)
            # Unless another task is at it, the reply goes out from this one, which saves starting a task.
            mine, self._flushing = not self._flushing, True
            self._report(inputs.FrameReceived(data))
            del data  # it may be large, and the next may be long in coming
            if mine:
                await self._flush(connection)
            if not self._has_room():
                await self._life.changes.until(self._has_room)

    def _has_room(self) -> bool:
        return len(self.unsent) < PAUSE_READING_AT and self._life.journal.has_room

    async def _flush(self, connection: Connection) -> None:
        try:
            while self.unsent:
                self._tell(FrameSent, self.unsent[0])
                await connection.send(self.unsent[0])
                del self.unsent[:1]
        except ConnectionLost as lost:
            self.drop(str(lost))
        self._flushing = False
        self._life.changes.announce()
        if self._closing:
            self.close()

    async def _ping(self, connection: Connection, scope: anyio.CancelScope) -> None:
        patience = min(max(self._ping_interval, PONG_SECONDS[0]), PONG_SECONDS[1])
        try:
            with scope:
                while True:
                    await anyio.sleep(self._ping_interval)
                    with anyio.fail_after(patience):
                        await connection.ping()
        except TimeoutError:
            self.drop(f"no pong within {patience:g} s")
        except ConnectionLost:
            pass  # the reader hears of it too, after the frames that came first

    def _report(self, happened: inputs.Input) -> None:
        if not self._closing and not self._life.link.unheeded:
            self._life.feed(happened)

    def _tell(self, kind: type[FrameSent | FrameReceived], data: str | bytes) -> None:
        log, subscribers = self._life.log, self._life.subscribers
        if log.debugging:
            log.write("debug", f"{'sent' if kind is FrameSent else 'received'} {mask_text(data)}")
        if subscribers.want(kind):
            subscribers.publish(kind(RawFrame(kind is FrameSent, data).masked()))
        if subscribers.want(RawFrame):
            subscribers.publish(RawFrame(kind is FrameSent, data))
