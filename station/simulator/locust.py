"""A Locust user that is a charging station. It needs the extra `locust`.

Locust runs on gevent, and the station on asyncio. All stations of a process share one asyncio loop, which runs in a
greenlet and waits through gevent. A user's greenlet hands work to that loop, and waits for the result.
"""

from __future__ import annotations

try:
    from locust import User, constant, events, task  # first, since it patches the standard library
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("This needs Locust: pip install 'ocpp-station[locust]'", name=error.name) from None

import asyncio
import heapq
import logging
import time
from collections.abc import Coroutine, Sequence
from functools import cache
from itertools import count
from pathlib import Path
from typing import Any, Final

import gevent
from gevent.queue import Queue
from locust.exception import StopUser
from locust.runners import MasterRunner, WorkerRunner

from station.runtime.user_files import InputError
from station.simulator.actions import Action, read_script
from station.simulator.fleet.member import Member
from station.simulator.fleet.roster import Roster
from station.simulator.player import ActionFailed

__all__ = ["StationUser"]

_ASK: Final = "ocpp_station_ask_number"
_GIVE: Final = "ocpp_station_give_number"
_RETURN: Final = "ocpp_station_return_number"
_BAD_INPUT: Final = 2

_logger = logging.getLogger("station")
_numbers_given: Queue[int] = Queue()


class StationUser(User):
    """Subclass it, and name the files. Each user is one station, which plays the script again and again.

    Locust's host, if one is given, replaces the networks in `config`.
    """

    abstract = True
    wait_time = constant(1)

    config: str | Path = "station.toml"
    script: str | Path | None = None
    credentials: str | Path | None = None
    seed: int = 0

    number: int | None = None
    """The station's number, from 1. No two stations that run have the same one, whichever worker they are on."""
    _life: _Life | None = None

    def on_start(self) -> None:
        self.environment.runner.send_message(_ASK)
        self.number = _numbers_given.get()
        self._reporter = _Reporter(self)
        try:
            roster, self._actions = _files(self.config, self.script, self.credentials, self.host)
            self._member = Member(
                roster.config(self.number), self.number, self._actions, self._reporter, seed=self.seed
            )
        except InputError as error:
            self._reporter.error("station", str(error))
            raise StopUser(str(error)) from None
        self._life = _Life(self._member)
        _await(self._life.start())

    @task
    def play_script(self) -> None:
        if not self._actions:
            return
        began, failure = time.monotonic(), None
        try:
            _await(self._member.player.play())
        except ActionFailed as error:
            failure = str(error)
        self._reporter.fire("script", Path(self.script or "").name, time.monotonic() - began, 0, failure)
        if any(action.verb == "quit" for action in self._actions):
            raise StopUser

    def on_stop(self) -> None:
        life, number, self._life, self.number = self._life, self.number, None, None
        if life:
            _await(life.stop())
        if number:
            self.environment.runner.send_message(_RETURN, number)


class _Life:
    """Keeps a station running in a task of its own, between the user's tasks too."""

    def __init__(self, member: Member) -> None:
        self._member = member
        self._started, self._stopping = asyncio.Event(), asyncio.Event()
        self._task: asyncio.Task[None] | None = None

    async def start(self) -> None:
        self._task = asyncio.create_task(self._run())
        await self._started.wait()
        if self._task.done():
            await self._task

    async def stop(self) -> None:
        self._stopping.set()
        if self._task:
            await asyncio.shield(self._task)

    async def _run(self) -> None:
        try:
            await self._member.hardware.attach(self._member.station)
            async with self._member.station:
                self._started.set()
                await self._stopping.wait()
        finally:
            self._started.set()


class _Reporter:
    """Gives what a station measures to Locust's statistics."""

    def __init__(self, user: User) -> None:
        self._user = user

    def frame(self, sent: bool) -> None:
        pass

    def call(self, action: str, seconds: float, size: int, error: str | None) -> None:
        self.fire("OCPP", action, seconds, size, error)

    def error(self, kind: str, cause: str) -> None:
        self.fire("error", kind, None, 0, cause)

    def fire(self, kind: str, name: str, seconds: float | None, size: int, error: str | None) -> None:
        self._user.environment.events.request.fire(
            request_type=kind,
            name=name,
            response_time=seconds and 1000 * seconds,
            response_length=size,
            exception=error and Exception(error),
            context=self._user.context(),
        )


@cache
def _loop() -> asyncio.AbstractEventLoop:
    loop = asyncio.SelectorEventLoop()
    gevent.spawn(loop.run_forever)
    return loop


def _await(work: Coroutine[Any, Any, None]) -> None:
    future = asyncio.run_coroutine_threadsafe(work, _loop())
    try:
        future.result()
    finally:
        future.cancel()  # Locust stops a user by raising in its greenlet


@cache
def _files(
    config: str | Path, script: str | Path | None, credentials: str | Path | None, url: str | None
) -> tuple[Roster, Sequence[Action]]:
    roster = Roster(Path(config), Path(credentials) if credentials else None, url or None)
    return roster, read_script(Path(script), roster.base.evses) if script else ()


def _prepare(environment: Any, **_: Any) -> None:
    runner = environment.runner
    if not isinstance(runner, WorkerRunner):
        _hand_out_numbers(runner)
    if not isinstance(runner, MasterRunner):
        runner.register_message(_GIVE, lambda msg, **_: _numbers_given.put(msg.data))
        _check_files(environment)
    if _logger.level == logging.NOTSET and not _logger.isEnabledFor(logging.DEBUG):
        _logger.setLevel(logging.ERROR)  # the statistics say what thousands of lines would


def _hand_out_numbers(runner: Any) -> None:
    """Always the lowest that is free, so that N users are the stations 1 to N, however many workers there are."""
    unused, returned = count(1), list[int]()

    def give(msg: Any, **_: Any) -> None:
        runner.send_message(_GIVE, heapq.heappop(returned) if returned else next(unused), client_id=msg.node_id)

    runner.register_message(_ASK, give)
    runner.register_message(_RETURN, lambda msg, **_: heapq.heappush(returned, msg.data))


def _check_files(environment: Any) -> None:
    try:
        for user in environment.user_classes:
            if issubclass(user, StationUser):
                _files(user.config, user.script, user.credentials, environment.host or user.host)[0].config(1)
    except InputError as error:
        _logger.critical("%s", error)
        raise SystemExit(_BAD_INPUT) from None


events.init.add_listener(_prepare)  # type: ignore[no-untyped-call]
