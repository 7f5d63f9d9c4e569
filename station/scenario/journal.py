"""A run's clock and record, and the one way in which a scenario waits."""

import asyncio
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import TypeVar

from station.scenario.record import Entry

T = TypeVar("T")


class Journal:
    def __init__(self, began: datetime, watch: Callable[[Entry], object] | None = None) -> None:
        self.loop = asyncio.get_running_loop()
        self.entries: list[Entry] = []
        self.broken: asyncio.Future[BaseException] = self.loop.create_future()
        """Set by the first fault that is found in the background. It ends the run."""
        self.began = began
        self._watch = watch
        self._zero = self.loop.time()
        self._waiters: set[asyncio.Future[None]] = set()

    @property
    def elapsed(self) -> float:
        return self.loop.time() - self._zero

    def now(self) -> datetime:
        return self.began + timedelta(seconds=self.elapsed)

    def add(self, entry: Entry) -> None:
        self.entries.append(entry)
        if self._watch is not None:
            self._watch(entry)
        self.wake()

    def wake(self) -> None:
        for waiter in self._waiters:
            _release(waiter)

    def fail(self, error: BaseException) -> None:
        if not self.broken.done():
            self.broken.set_result(error)

    async def until(self, look: Callable[[], T], seconds: float) -> T:
        """Look again after each entry, until something true is found or the time is up."""
        deadline = self.loop.time() + seconds
        while not (found := look()) and self.loop.time() < deadline:
            waiter = self.loop.create_future()
            self._waiters.add(waiter)
            timer = self.loop.call_at(deadline, _release, waiter)
            try:
                await waiter
            finally:
                timer.cancel()
                self._waiters.discard(waiter)
        return found


def _release(waiter: asyncio.Future[None]) -> None:
    if not waiter.done():
        waiter.set_result(None)
