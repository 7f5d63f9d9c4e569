"""What a running fleet shows: a summary that is redrawn on a terminal, and is one line at a time elsewhere."""

import logging
import sys
from collections.abc import AsyncIterator
from typing import Any, Final

import anyio

from station.cli.output import Output
from station.cli.terminal import wants_colour
from station.runtime.log import printable
from station.simulator.fleet.fleet import Fleet

_REDRAW_SECONDS: Final = 1
_LINE_SECONDS: Final = 5
_ERRORS_SHOWN: Final = 5
_MAX_WARNINGS: Final = 50


class OnceEach(logging.Filter):
    """Lets a message pass for the first station that logs it, and only so many in all."""

    def __init__(self) -> None:
        super().__init__()
        self._seen: set[str] = set()

    def filter(self, record: logging.LogRecord) -> bool:
        text = record.getMessage().replace(getattr(record, "identity", ""), "")
        if text in self._seen or len(self._seen) >= _MAX_WARNINGS:
            return False
        self._seen.add(text)
        return True


async def show_progress(fleet: Fleet, output: Output) -> None:
    if not wants_colour(sys.stderr):
        async for summary, rate in _summaries(fleet, _LINE_SECONDS):
            output.note("info", "; ".join(" ".join(line.split()) for line in _lines(summary, rate) if line))
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    with Live(console=Console(stderr=True), auto_refresh=False, transient=True, redirect_stdout=False) as live:
        async for summary, rate in _summaries(fleet, _REDRAW_SECONDS):
            live.update(Text("\n".join(map(printable, _lines(summary, rate)))), refresh=True)


async def _summaries(fleet: Fleet, interval: float) -> AsyncIterator[tuple[dict[str, Any], float]]:
    """Each with the messages a second since the last."""
    messages, seconds = 0, 0.0
    while True:
        await anyio.sleep(interval)
        summary = fleet.summary()
        total = summary["messages"]["sent"] + summary["messages"]["received"]
        yield summary, (total - messages) / max(summary["seconds"] - seconds, interval)
        messages, seconds = total, summary["seconds"]


def _lines(summary: dict[str, Any], rate: float) -> list[str]:
    states = ", ".join(f"{count} {state}" for state, count in summary["states"].items())
    lines = [f"{summary['seconds']:.0f} s: {states}", f"{rate:.0f} messages/s", ""]
    for action, figures in summary["latency_ms"].items():
        times = "".join(f" {name} {value:<6.1f}" for name, value in figures.items() if name != "count")
        lines.append(f"{action:<26}{figures['count']:>6}x{times} ms")
    errors = [f"{count} x {cause}" for cause, count in summary["errors"].items()]
    return [*lines, "", *errors[:_ERRORS_SHOWN]]
