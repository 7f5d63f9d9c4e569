"""An asyncio loop whose clock jumps to the next timer whenever every task waits."""

import asyncio
import math
from collections.abc import Coroutine
from typing import Any, TypeVar

T = TypeVar("T")


class _VirtualLoop(asyncio.BaseEventLoop):
    """It has no sockets, so the loop is its own selector, and waiting for I/O only moves the clock."""

    def __init__(self) -> None:
        super().__init__()
        self._now = 0.0
        self._selector = self

    def time(self) -> float:
        return self._now

    def select(self, timeout: float | None) -> list[Any]:
        if timeout is None:
            raise RuntimeError("every task waits for something that can never happen")
        if timeout > 0:
            # One step further, so that rounding never leaves the clock just short of a deadline.
            self._now = math.nextafter(self._now + timeout, math.inf)
        return []

    def run_in_executor(self, *_: Any) -> Any:  # type: ignore[override]
        raise RuntimeError("a thread cannot be used in virtual time")

    def _process_events(self, _events: list[Any]) -> None:
        pass

    def _write_to_self(self) -> None:
        pass


def run_in_virtual_time(main: Coroutine[Any, Any, T]) -> T:
    with asyncio.Runner(loop_factory=_VirtualLoop, debug=False) as runner:
        return runner.run(main)
