"""Running cases: each variant on a new station, in virtual time one by one, or in real time side by side."""

import asyncio
import os
import time
import traceback
from collections.abc import Callable, Iterable, Mapping
from contextlib import AsyncExitStack
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Final

from station.core.config import Config
from station.scenario.bench.bench import Bench
from station.scenario.bench.virtual_time import run_in_virtual_time
from station.scenario.declaring import Case, Variant
from station.scenario.failure import PrerequisiteMissing, ScenarioFailed, report
from station.scenario.fitting import fit, variants_for
from station.scenario.journal import Journal
from station.scenario.record import Entry, Result, Run
from station.scenario.scenario import Scenario
from station.scenario.settings import Value
from station.scenario.slips import not_awaited, noting_missing_awaits
from station.scenario.states.station import Booted

_LONGEST_REAL_RUN: Final = 900.0
_LONGEST_VIRTUAL_RUN: Final = 10 * 366 * 86400.0
_STAGGER: Final = 0.02


@dataclass(frozen=True)
class _Options:
    real: bool
    config: Config | None
    variables: Mapping[str, Value] = field(default_factory=dict)
    watch: Callable[[Entry], object] | None = None


def run_virtual(
    case: Case,
    *,
    config: Config | None = None,
    variables: Mapping[str, Value] | None = None,
    fail_fast: bool = False,
) -> Result:
    """Run a case in virtual time, on a user's `config` if given, with `variables` as further factory settings."""
    options, runs = _Options(False, config, variables or {}), []
    for variant in variants_for(case, config):
        with noting_missing_awaits():
            runs.append(run_in_virtual_time(_run(case, variant, options)))
        if fail_fast and runs[-1].outcome == "failed":
            break
    return Result(case.id, case.title, tuple(runs))


def run_real(
    cases: Iterable[Case],
    *,
    config: Config | None = None,
    variables: Mapping[str, Value] | None = None,
    at_once: int = 48,
    on_result: Callable[[Result], object] | None = None,
    _watch: Callable[[Entry], object] | None = None,
) -> list[Result]:
    """Run cases over sockets, TLS and SQLite. `_watch`, for the demo, sees each entry as it is recorded."""
    from station.scenario.bench.real_network import run_on_loopback

    options = _Options(True, config, variables or {}, _watch)

    async def run_all() -> list[Result]:
        seats, door = asyncio.Semaphore(at_once), asyncio.Lock()

        async def run_variant(case: Case, variant: Variant) -> Run:
            async with seats:
                async with door:
                    await _until_the_loop_keeps_up()
                return await _run(case, variant, options)

        async def run_case(case: Case) -> Result:
            runs = await asyncio.gather(*(run_variant(case, variant) for variant in variants_for(case, config)))
            result = Result(case.id, case.title, tuple(runs))
            if on_result is not None:
                on_result(result)
            return result

        return await asyncio.gather(*map(run_case, cases))

    with noting_missing_awaits():
        return run_on_loopback(run_all())


async def _until_the_loop_keeps_up() -> None:
    """Start no run while timers fire late, or a loaded machine would fail cases that measure a wait."""
    for _ in range(100):
        before = time.monotonic()
        await asyncio.sleep(_STAGGER)
        if time.monotonic() - before < 2 * _STAGGER:
            return


async def _run(case: Case, variant: Variant, options: _Options) -> Run:
    started, now = time.perf_counter(), datetime.now(UTC)
    # Virtual runs all begin at the same time of day, and on the real date, since TLS checks validity against it.
    journal = Journal(now if options.real else now.replace(hour=12, minute=0, second=0, microsecond=0), options.watch)
    place = ["set-up"]
    dropped: list[str] = []

    async def play(resources: AsyncExitStack) -> None:
        nonlocal place
        bench = Bench(journal, fit(variant, options.config, options.variables), resources, is_real=options.real)
        await bench.set_up(variant.needs)
        s = Scenario(bench, variant)
        place = s.place
        if variant.needs.get("booted", True):
            place[0] = "the first boot"
            await s.power_on()
            await s.reach(Booted)
            await s.forget()
            place[0] = ""
        not_awaited.set(dropped)
        await case.script(s)
        await s.settle()

    async with AsyncExitStack() as resources:
        task = asyncio.ensure_future(play(resources))
        limit = _LONGEST_REAL_RUN if options.real else _LONGEST_VIRTUAL_RUN
        try:
            await asyncio.wait((task, journal.broken), timeout=limit, return_when=asyncio.FIRST_COMPLETED)
            error = ScenarioFailed(dropped[0]) if dropped else _verdict(task, journal, limit)
            entries, where = tuple(journal.entries), " > ".join(filter(None, place))
        finally:
            task.cancel()
            await asyncio.gather(task, return_exceptions=True)
    seconds = time.perf_counter() - started
    if error is None:
        return Run(variant.name, "passed", "", "", entries, seconds, journal.began)
    if isinstance(error, PrerequisiteMissing):
        return Run(variant.name, "skipped", str(error), "", entries, seconds, journal.began)
    reason = str(error) if isinstance(error, ScenarioFailed) else f"{type(error).__name__}: {error}".rstrip(": ")
    heading = " ".join(filter(None, (case.id, variant.name and f"[{variant.name}]", "failed", where and f"at {where}")))
    text = report(heading, reason, _source(error), entries)
    return Run(variant.name, "failed", f"{where}: {reason}" if where else reason, text, entries, seconds, journal.began)


def _verdict(task: asyncio.Future[None], journal: Journal, limit: float) -> BaseException | None:
    if journal.broken.done():
        return journal.broken.result()
    return task.exception() if task.done() else ScenarioFailed(f"the scenario did not end within {limit:g} s")


def _source(error: BaseException) -> str:
    """The lines of the scenario that failed; for an exception out of the station, also where that was raised."""
    frames = traceback.extract_tb(error.__traceback__)
    ours = f"{Path(__file__).parent}{os.sep}"
    shown = [frame for frame in frames if not frame.filename.startswith(ours)]
    if not isinstance(error, ScenarioFailed):
        shown = [*shown[-3:], *(frame for frame in frames[-1:] if frame not in shown)]
    return "\n".join(f"{frame.filename}:{frame.lineno}: {frame.line}" for frame in shown)
