"""One life of a core, from `Start` until it reboots or stops, with every task that works for it.

There is no queue of inputs. Whichever task has one calls `feed`, and the step runs there and then.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Awaitable, Callable, Collection, Sequence
from typing import TYPE_CHECKING, Any

import anyio
from anyio.abc import TaskGroup

from station.core.effects import Effect, Limit, Reboot
from station.core.inputs import Input, Start, Stop, TimerDue, UnreadableRecord
from station.core.step import Core
from station.runtime.jobs import Jobs
from station.runtime.journal import Journal
from station.runtime.lane import Lane
from station.runtime.link import Link
from station.runtime.log import Log
from station.runtime.performers import AT_ONCE, PERFORMERS
from station.runtime.store.unreadable import unreadable_record
from station.runtime.waiting import sole

if TYPE_CHECKING:
    from station.runtime.engine import Engine

LAST_DELIVERY_SECONDS = 2
"""How long a station that stops waits for the CSMS to take its backlog."""
LAST_WORK_SECONDS = 30
"""How long it waits for the store and the hardware."""


class Life:
    _tasks: TaskGroup

    def __init__(self, engine: Engine, core: Core) -> None:
        self.engine: Engine = engine
        self.log: Log = engine.log
        self.subscribers = engine.subscribers
        self.changes = engine.changes
        self._core = core
        self._alarm = anyio.CancelScope()
        self._errands = 0
        self.journal: Journal = Journal(self)
        self.link: Link = Link(self)
        self.lanes: dict[int, Lane] = {evse: Lane(self, evse) for evse, _ in enumerate(engine.config.evses, 1)}
        self.limits: list[Limit] = []
        """Those that wait in any lane, oldest first."""
        self.jobs: defaultdict[str, Jobs] = defaultdict(Jobs)
        self.key_work: list[Effect] = []
        self.stopping = False
        """The host's reports are for the next core."""
        self.finished = False
        """The core takes no more input."""
        self.over = False
        """Nothing more is carried out."""
        self.reboot: Reboot | None = None
        self.bug: BaseException | None = None

    @property
    def idle(self) -> bool:
        busy = self.stopping or self._errands or not self.journal.idle or not self.link.idle
        return not busy and all(lane.idle for lane in self.lanes.values())

    async def run(self, start: Start, started: Callable[[], None]) -> None:
        """However this ends, power is off when it does."""
        async with anyio.create_task_group() as self._tasks:
            try:
                self._cut_power()
                self.feed(start)
                if self.engine.unstored:
                    self.journal.fail("writes from before the reboot are not stored yet")
                started()
                await self._keep_time()
                with anyio.move_on_after(LAST_WORK_SECONDS):
                    await self.journal.finish()
                    await self._lanes_idle(self.lanes)
                await self.link.close()
            finally:
                self.stopping = self.finished = self.over = True
                self._cut_power()  # shielded, so the task group waits for it
                self._tasks.cancel_scope.cancel()
                self.changes.announce()

    def feed(self, happened: Input) -> Sequence[Effect]:
        """Take the core through one step, and set its effects going."""
        if self.finished:
            return ()
        effects: Sequence[Effect] = ()
        try:
            now = anyio.current_time()
            try:
                effects = self._core.step(happened, now)
            finally:  # a trace must hold the input that broke the core, too
                for observer in self.engine.observers:
                    observer(happened, now, effects)
            for effect in effects:
                if at_once := AT_ONCE.get(type(effect)):
                    at_once(self, effect)
            if effects:
                self.journal.add(effects)
            self._set_alarm()
        except Exception as error:
            blamed = unreadable_record(happened, self.engine.new_core) if isinstance(happened, Start) else None
            self._crash(blamed or error)
        self.changes.announce()
        return effects

    def perform(self, effects: Sequence[Effect]) -> None:
        for effect in effects:
            if performer := PERFORMERS[type(effect)]:
                performer(self, effect)

    def spawn(self, work: Callable[..., Awaitable[object]], *arguments: Any) -> None:
        self._tasks.start_soon(self._guarded, work, arguments)

    def start_errand(self, work: Callable[[Life, Any], Awaitable[Input | None]], effect: Effect) -> None:
        self._errands += 1
        self.spawn(self._errand, work, effect)

    async def settle(self, evses: Collection[int]) -> None:
        """Wait until the steps so far are stored, and these EVSEs' hardware has answered, and so on until all rests."""
        while not self.over:
            await self._lanes_idle(evses)
            commands = [self.lanes[evse].commands for evse in evses]
            await self.journal.caught_up()
            if commands == [self.lanes[evse].commands for evse in evses]:
                return

    def stop(self, reboot: Reboot | None = None) -> None:
        if not self.stopping:
            self.stopping = True
            self.feed(Stop(to_reboot=reboot is not None))
            self.spawn(self._wind_down, reboot)

    def finish(self, reboot: Reboot | None = None) -> None:
        """Take no more input, carry out what is left, and end."""
        self.stopping = self.finished = True
        self.reboot = self.reboot or reboot
        self._alarm.cancel()

    async def _wind_down(self, reboot: Reboot | None) -> None:
        with anyio.move_on_after(LAST_WORK_SECONDS):
            await self.settle(self.lanes)
        with anyio.move_on_after(LAST_DELIVERY_SECONDS):
            await self.changes.until(lambda: not self.link.is_open or not self._core.backlog())
        self.finish(reboot)

    async def _keep_time(self) -> None:
        while not self.finished:
            self._alarm = anyio.CancelScope()
            self._set_alarm()
            with self._alarm:
                await anyio.sleep_forever()
            # A loop may wake a hair before the deadline, and a step may have moved the timer since.
            timer = self._core.next_timer()
            if timer and timer[0] <= anyio.current_time():
                self.feed(TimerDue(timer[1]))

    def _set_alarm(self) -> None:
        timer = self._core.next_timer()
        deadline = timer[0] if timer else math.inf
        if deadline != self._alarm.deadline:
            self._alarm.deadline = deadline

    async def _lanes_idle(self, evses: Collection[int]) -> None:
        await self.changes.until(lambda: self.over or all(self.lanes[evse].idle for evse in evses))

    async def _errand(self, work: Callable[[Life, Any], Awaitable[Input | None]], effect: Effect) -> None:
        result = await work(self, effect)
        self._errands -= 1
        if result is not None:
            self.feed(result)

    async def _guarded(self, work: Callable[..., Awaitable[object]], arguments: tuple[Any, ...]) -> None:
        try:
            await work(*arguments)
        except Exception as error:
            self._crash(sole(error))
            self._tasks.cancel_scope.cancel()  # what the task was to do will never be done

    def _crash(self, error: BaseException) -> None:
        self._cut_power()
        self.finish()
        self.bug = self.bug or error
        if not isinstance(error, UnreadableRecord):
            self.log.error("Power is cut and the station starts again from its store, because of a bug", error)

    def _cut_power(self) -> None:
        for lane in self.lanes.values():
            lane.cut_all()
