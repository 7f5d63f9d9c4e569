"""Store first, act second: each step's effects wait for its commit, and for those of the steps before it.

The core goes on stepping meanwhile, so a slow disk delays no decision to cut power.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import anyio

from station.core.effects import Commit, Effect, Fetch, KeepKeys, Power, Send
from station.core.inputs import Fetched, StoreFailed, StoreRecovered
from station.ocpp.frames import CallError, CallResult
from station.runtime.errors import StoreError

if TYPE_CHECKING:
    from station.runtime.life import Life

FIRST_RETRY_SECONDS = 1
LONGEST_RETRY_SECONDS = 30
MAX_WAITING_STEPS = 32
"""With more than these, no further frame is read."""
MAX_UNSTORED_RECORDS = 50_000
"""Kept while the store fails: more than any one step writes, which is a whole local list replaced."""


class Journal:
    """One task makes all calls to the store, and exists only while there is something to do."""

    def __init__(self, life: Life) -> None:
        self._life = life
        self._store = life.engine.store
        self._unstored = life.engine.unstored
        self._steps: list[Sequence[Effect]] = []
        self._fetches: list[Fetch] = []
        self._held_power: dict[tuple[int, int], Power] = {}
        self._working = False
        self._finished_steps = 0
        self._retry_seconds: float = FIRST_RETRY_SECONDS
        self._retry_at = 0.0
        self.failure: str | None = None

    @property
    def idle(self) -> bool:
        return not self._steps and not (self._fetches and self.failure is None)

    @property
    def has_room(self) -> bool:
        return len(self._steps) < MAX_WAITING_STEPS

    def add(self, effects: Sequence[Effect]) -> None:
        if self._steps or self.failure is not None or type(effects[0]) is Commit:
            self._steps.append(effects)
            self._wake()
        else:
            self._life.perform(effects)

    def fetch(self, fetch: Fetch) -> None:
        self._fetches.append(fetch)
        self._wake()

    async def caught_up(self) -> None:
        """Wait until the steps so far are carried out, or the core's life is over."""
        last = self._finished_steps + len(self._steps)
        await self._life.changes.until(lambda: self._finished_steps >= last or self._life.over)

    async def finish(self) -> None:
        """Carry out the last steps, and give writes that failed one more try."""
        await self.caught_up()
        if self.failure is not None:
            self._retry_at = 0
            self._wake()
            await self._life.changes.until(lambda: self.failure is None or self._retry_at)

    def fail(self, cause: str) -> None:
        self.failure = cause
        self._retry_seconds = FIRST_RETRY_SECONDS
        self._retry_at = anyio.current_time() + self._retry_seconds
        self._life.log.write("error", f"Nothing can be stored, so nothing is acknowledged: {cause}")
        self._life.feed(StoreFailed(cause))
        self._wake()

    def _wake(self) -> None:
        if not self._working:
            self._working = True
            self._life.spawn(self._work)
        elif self.failure is not None:
            self._life.changes.announce()

    async def _work(self) -> None:
        while not self.idle or self.failure is not None:
            if self._fetches and self.failure is None:
                await self._fetch()
            elif self._steps:
                await self._finish_step()
            elif anyio.current_time() >= self._retry_at:
                await self._retry()
            else:
                with anyio.move_on_at(self._retry_at) as waited:
                    await self._life.changes.until(lambda: self._steps or not self._retry_at)
                if waited.cancelled_caught:
                    self._retry_at = 0
            self._life.changes.announce()
        self._working = False

    async def _finish_step(self) -> None:
        effects = self._steps[0]
        commit = effects[0] if isinstance(effects[0], Commit) else None
        if commit and self.failure is None:
            try:
                await self._store.commit(commit.writes)
            except StoreError as error:
                self.fail(str(error))
        if self.failure is not None:
            if commit:
                self._unstored.update(commit.writes)
            effects = self._without_promises(effects, wrote=commit is not None)
        self._life.perform(effects)
        del self._steps[0]
        self._finished_steps += 1
        if len(self._unstored) > MAX_UNSTORED_RECORDS:
            self._give_up()

    def _give_up(self) -> None:
        """None of it was acknowledged, so starting again from the store is no worse than a power cut."""
        self._life.log.write("error", f"{len(self._unstored)} records cannot be stored; starting again without them")
        self._life.finish()
        self._finished_steps += len(self._steps)
        for kept in (self._unstored, self._steps, self._fetches, self._held_power):
            kept.clear()
        self.failure = None

    def _without_promises(self, effects: Sequence[Effect], wrote: bool) -> list[Effect]:
        kept: list[Effect] = []
        for effect in effects:
            match effect:
                case Send(frame=CallResult(id=message_id)) if wrote:
                    kept.append(Send(CallError(message_id, "InternalError", "The station cannot store anything")))
                case Send(durable=True):
                    pass  # the core sends it again
                case KeepKeys():
                    pass  # what is stored may still name the other keys
                case Power(on=True):
                    self._held_power[effect.evse, effect.connector] = effect
                case _:
                    kept.append(effect)
        return kept

    async def _fetch(self) -> None:
        fetch = self._fetches[0]
        try:
            records = await self._store.fetch(fetch.collection, fetch.after, fetch.limit)
        except StoreError as error:
            self.fail(str(error))
        else:
            del self._fetches[0]
            self._life.feed(Fetched(fetch.tag, tuple(records)))

    async def _retry(self) -> None:
        try:
            if self._unstored:
                await self._store.commit(self._unstored)
                self._unstored.clear()
            for fetch in self._fetches[:1]:  # a store that cannot be read has not recovered
                await self._store.fetch(fetch.collection, fetch.after, fetch.limit)
        except StoreError:
            self._retry_seconds = min(2 * self._retry_seconds, LONGEST_RETRY_SECONDS)
            self._retry_at = anyio.current_time() + self._retry_seconds
            return
        self.failure = None
        self._life.log.write("warning", "The store works again, and has all that it missed")
        held, self._held_power = self._held_power, {}
        self._life.perform(list(held.values()))  # a lane drops those that a power-off has overtaken
        self._life.feed(StoreRecovered())
