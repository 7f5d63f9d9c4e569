"""Each station of a fleet boots and completes a scripted session. The CSMS counts what arrives."""

import json

from benchmarks.csms import listening
from benchmarks.figure import Figure
from benchmarks.process import fleet

COUNTS = (500, 5000)
SCRIPT = """
until Booted
plug 1
present 1 DRIVER-{n:05} Central
until 1 EnergyTransferStarted
wait %d
present 1 DRIVER-{n:05} Central
unplug 1
"""
STATIONS_A_SECOND = 100
"""Each charges for as long as the fleet would take to start at this rate, so the sessions overlap at any size."""


async def measure() -> list[Figure]:
    _, _, start_seconds, start_kib = await _run(1)
    figures = []
    for count in COUNTS:
        whole, errors, seconds, kib = await _run(count)
        cost = f"{(seconds - start_seconds) / (count - 1) * 1000:.1f} ms, {(kib - start_kib) / (count - 1):.0f} KiB"
        figures += [
            Figure(f"Whole sessions at the CSMS, of {count:,}", f"{whole:,}", "", "all", whole == count),
            Figure("  CPU and peak memory per station", cost),
            Figure("  Errors that the fleet counted", str(errors)),
        ]
    return figures


async def _run(count: int) -> tuple[int, int, float, int]:
    async with listening() as csms:
        with fleet(csms.url, count, SCRIPT % (count // STATIONS_A_SECOND)) as process:
            status, seconds, kib = await process.ended()
            summary = json.loads((process.folder / "stdout").read_text())
    if status or csms.calls["BootNotification"] != count:
        raise RuntimeError(f"The fleet failed: {summary}")
    return sum(map(_is_whole, csms.events.values())), sum(summary["errors"].values()), seconds, kib


def _is_whole(events: list[tuple[int, str]]) -> bool:
    return events == list(enumerate(["Started", *["Updated"] * (len(events) - 2), "Ended"]))
