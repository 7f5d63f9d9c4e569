"""Calling the host's code, which may be async or plain, and may raise or hang."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from inspect import isawaitable, iscoroutinefunction
from typing import Any

import anyio
from anyio import to_thread

in_callback: ContextVar[bool] = ContextVar("in_callback", default=False)
"""True in the host's code while the station waits for it, so what it asks of the station must not wait in turn."""


async def call_host(function: Callable[..., Any], *arguments: Any, timeout: float, retries: int = 0) -> Any:
    """Raises what the last try raises, or `TimeoutError`. A thread that overruns is left to finish alone."""
    for _ in range(retries):
        with suppress(Exception):
            return await call_host(function, *arguments, timeout=timeout)
        await anyio.sleep(1)
    token = in_callback.set(True)
    try:
        with anyio.move_on_after(timeout):
            if iscoroutinefunction(function):
                return await function(*arguments)
            # A limiter of its own: cutting power must not queue behind the busy threads of a shared pool.
            limiter = anyio.CapacityLimiter(1)
            result = await to_thread.run_sync(function, *arguments, abandon_on_cancel=True, limiter=limiter)
            return await result if isawaitable(result) else result
        raise TimeoutError(f"no answer within {timeout:g} s")
    except asyncio.CancelledError as error:
        if (task := asyncio.current_task()) and task.cancelling():
            raise
        raise RuntimeError("something that it waited for was cancelled") from error
    finally:
        in_callback.reset(token)
