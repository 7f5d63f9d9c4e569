"""The resident memory that each further idle station adds to `fleet`."""

import asyncio
from collections.abc import Callable
from contextlib import AbstractContextManager

from benchmarks.csms import listening, until
from benchmarks.figure import Figure
from benchmarks.process import Process, baseline, fleet

FEW = 50
COUNTS = (500, 5000)
Program = Callable[[str, int], AbstractContextManager[Process]]


async def measure() -> list[Figure]:
    ours = await _kib_each(fleet)
    theirs = await _kib_each(lambda url, count: baseline("bare_connections", url, str(count)))
    return [
        Figure(
            f"Memory per further idle station, at {count:,}",
            f"{kib:.0f} KiB",
            f"a connection alone {their_kib:.0f} KiB",
            "at most 100 KiB",
            kib <= 100,
        )
        for count, kib, their_kib in zip(COUNTS, ours, theirs, strict=True)
    ]


async def _kib_each(program: Program) -> list[float]:
    few = await _resident_kib(program, FEW)
    return [(await _resident_kib(program, count) - few) / (count - FEW) for count in COUNTS]


async def _resident_kib(program: Program, count: int) -> int:
    async with listening() as csms:
        with program(csms.url, count) as process:
            await until(lambda: csms.calls["StatusNotification"] >= count, seconds=300)
            await asyncio.sleep(1)
            return process.resident_kib()
