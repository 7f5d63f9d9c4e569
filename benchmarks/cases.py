"""The time that all bundled cases take in virtual time."""

import time

from benchmarks.figure import Figure
from benchmarks.process import python


async def measure() -> list[Figure]:
    with python("-m", "station", "test", "--json") as process:
        status, cpu_seconds, _ = await process.ended()
        seconds = time.perf_counter() - process.started_at
        count = len((process.folder / "stdout").read_text().splitlines())
    if status:
        raise RuntimeError("A case failed: run `ocpp-station test`")
    measured = f"{seconds:.1f} s, {cpu_seconds:.1f} s of CPU"
    return [Figure(f"All {count} cases in virtual time", measured, "", "under 30 s", seconds < 30)]
