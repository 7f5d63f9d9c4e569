"""Stopping on a signal."""

import signal
from collections.abc import Callable
from contextlib import suppress

import anyio
from anyio.abc import TaskStatus


async def obey_signals(
    stop: Callable[[], object], abort: Callable[[], object], *, task_status: TaskStatus[None]
) -> None:
    """The first signal stops cleanly. A second one does not wait for that."""
    names = ("SIGINT", "SIGTERM", "SIGHUP")
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    numbers = [each for each in numbers if each.name != "SIGHUP" or signal.getsignal(each) != signal.SIG_IGN]
    with suppress(NotImplementedError), anyio.open_signal_receiver(*numbers) as signals:
        task_status.started()
        async for _ in signals:
            stop()
            stop = abort
    task_status.started()  # Windows: Ctrl-C comes as KeyboardInterrupt
