"""Long work, such as a transfer, of which only the latest order counts."""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, Any

import anyio

from station.core.effects import Effect
from station.core.inputs import Input

if TYPE_CHECKING:
    from station.runtime.life import Life

Work = Callable[["Life", Any], Awaitable[Input | None]]


class Jobs:
    """A new job cancels the one before, and begins once that has cleaned up. A station with a job still is `idle`."""

    def __init__(self) -> None:
        self._latest = anyio.CancelScope()
        self._turn = anyio.Lock()

    def start(self, life: Life, work: Work, order: Effect) -> None:
        self._latest.cancel()
        self._latest = anyio.CancelScope()
        life.spawn(self._run, self._latest, life, work, order)

    async def _run(self, scope: anyio.CancelScope, life: Life, work: Work, order: Effect) -> None:
        result = None
        with scope:
            async with self._turn:
                result = await work(life, order)
        if result is not None:
            life.feed(result)
