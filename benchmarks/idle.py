"""The resident memory and the wake-ups of one station that has booted and has nothing to do."""

import asyncio

from benchmarks.csms import listening, until
from benchmarks.figure import Figure
from benchmarks.process import baseline, station

SETTLE_SECONDS = 2
WATCH_SECONDS = 15
"""No timer is due within this time: the first is the WebSocket ping."""


async def measure() -> list[Figure]:
    async with listening() as csms:
        with station(csms.url) as ours, baseline("imports_only", csms.url) as theirs:
            await until(lambda: csms.calls["BootNotification"] == 2 and csms.calls["StatusNotification"])
            await asyncio.sleep(SETTLE_SECONDS)
            before = ours.wake_ups()
            await asyncio.sleep(WATCH_SECONDS)
            wake_ups = ours.wake_ups() - before
            mib, their_mib = ours.resident_kib() / 1024, theirs.resident_kib() / 1024
    return [
        Figure("Memory, idle", f"{mib:.1f} MiB", f"imports alone {their_mib:.1f} MiB", "at most 64 MiB", mib <= 64),
        Figure(f"Wake-ups in {WATCH_SECONDS} idle seconds", str(wake_ups), "", "none", wake_ups == 0),
    ]
