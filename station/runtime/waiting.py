"""Waiting for a condition without polling, and failing with plain exceptions."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import anyio


class Changes:
    """Wakes those who wait for a condition whenever it may have changed. With nobody waiting, it costs nothing."""

    __slots__ = ("_event",)

    def __init__(self) -> None:
        self._event: anyio.Event | None = None

    def announce(self) -> None:
        if self._event is not None:
            self._event.set()
            self._event = None

    async def until(self, condition: Callable[[], object]) -> None:
        while not condition():
            if self._event is None:
                self._event = anyio.Event()
            await self._event.wait()


@contextmanager
def within(seconds: float | None, awaited: str, instead: Callable[[], list[str]] = list) -> Iterator[None]:
    with anyio.move_on_after(seconds) as scope:
        yield
    if scope.cancelled_caught:
        raise TimeoutError("; ".join([f"Waited {seconds:g} s for {awaited}", *instead()]))


def sole(error: BaseException) -> BaseException:
    """The one exception inside the groups that task groups put around it."""
    while isinstance(error, BaseExceptionGroup) and len(error.exceptions) == 1:
        error = error.exceptions[0]
    return error
