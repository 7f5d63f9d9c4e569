"""Running scenarios: once on the real tables, and then against a mutant until one of them fails."""

import asyncio
import signal
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import NamedTuple

from statemachines import Table
from station.core import assembly  # noqa: F401  (defines every driver)
from station.core.kernel import Driver
from station.scenario import Case, Result, run_virtual

from .mutants import Mutant
from .scenarios import RowId, rows_taken

CPU_SECONDS = 5.0
"""For one run, which usually takes a few hundredths."""
_CPU_SECONDS_TO_CANCEL = 5.0
MOST_HANGS = 10


class Baseline(NamedTuple):
    """An unmutated run."""

    name: str
    failure: str
    rows: list[RowId]
    cost: int


class Verdict(NamedTuple):
    killer: str | None
    reason: str


class _OutOfTime(KeyboardInterrupt):
    """Of this kind because an event loop lets no other exception through."""


def baseline(name: str, case: Case) -> Baseline:
    result = _run(case)
    if result is None:
        return Baseline(name, "it does not end", [], 0)
    failure = result.reason if result.outcome == "failed" else ""
    return Baseline(name, failure, rows_taken(result), sum(len(run.entries) for run in result.runs))


def likeliest_first(row: RowId, baselines: Iterable[Baseline]) -> list[str]:
    """The runs that take the row. Cheapest first, within these groups:

    those in which its machine goes on in a way that no cheaper run shows; the tests in the file named for the machine;
    those in which any machine does something new afterwards; the rest.
    """
    seen: set[object] = set()
    ranked = []
    for run in sorted((run for run in baselines if row in run.rows), key=lambda run: run.cost):
        later = run.rows[run.rows.index(row) :]
        own = [each for each in later if each[0] == row[0]]
        near = {
            (second, third)
            for first, second, third in zip(own, own[1:], [*own[2:], None], strict=False)
            if first == row
        }
        ranked.append((near <= seen, f".test_{row[0]}." not in run.name, set(later) <= seen, run.cost, run.name))
        seen.update(near, later)
    return [name for *_, name in sorted(ranked)]


def try_to_kill(mutant: Mutant, runs: Sequence[tuple[str, Case]]) -> Verdict:
    """A run that does not end has judged nothing, so it kills nothing."""
    hangs = 0
    with _in_place_of(mutant.original, mutant.table()):
        for name, case in runs:
            result = _run(case)
            if result is None and (hangs := hangs + 1) == MOST_HANGS:
                return Verdict(None, f"given up after {hangs} runs that did not end")
            if result is not None and result.outcome == "failed":
                if "NoRowError" in result.report:
                    raise RuntimeError(f"the mutant is not total: {mutant.name}")
                return Verdict(name, result.reason)
    return Verdict(None, f"{len(runs) - hangs} runs passed" + (f", {hangs} did not end" if hangs else ""))


@contextmanager
def _in_place_of(original: Table, mutated: Table) -> Iterator[None]:
    drivers = [kind for kind in _kinds(Driver) if vars(kind).get("table") is original]
    for kind in drivers:
        kind.table = mutated
    try:
        yield
    finally:
        for kind in drivers:
            kind.table = original


def _kinds(base: type[Driver]) -> Iterator[type[Driver]]:
    for kind in base.__subclasses__():
        yield kind
        yield from _kinds(kind)


def _run(case: Case) -> Result | None:
    """None when the time is up. That is CPU time, so that a busy machine changes no verdict."""
    expired = False

    def expire(*_: object) -> None:
        nonlocal expired
        if expired:  # the cancellation was not even looked at
            raise _OutOfTime
        expired = True
        with suppress(RuntimeError):  # the loop has not begun, or has just ended
            asyncio.get_running_loop().call_soon(_cancel_every_task)

    previous = signal.signal(signal.SIGPROF, expire)
    signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS, _CPU_SECONDS_TO_CANCEL)
    try:
        result = run_virtual(case)
    except BaseException:
        if not expired:
            raise
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, previous)
    return None if expired else result


def _cancel_every_task() -> None:
    for task in asyncio.all_tasks():
        task.cancel()
