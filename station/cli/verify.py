"""Check the tables, and search the states of the real core for a broken invariant.

Each violation is printed as a scenario file that `ocpp-station test FILE` runs.
"""

import argparse
import json
import os
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict
from multiprocessing import get_context
from typing import Any, Final

from statemachines.machines import TABLES
from station.cli import FAILURE, SUCCESS
from station.review.tables import static_problems
from station.scenario.explorer.search import Findings, explore
from station.scenario.explorer.searches import searches

_MOST_PROCESSES: Final = 4


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--full", action="store_true", help="every set of start and stop points, two EVSEs, wider bounds"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def main(arguments: argparse.Namespace) -> int:
    def say(text: str) -> None:
        if not arguments.json:
            print(text, flush=True)

    rows, problems = sum(len(table.rows) for table in TABLES), static_problems()
    violations: list[dict[str, Any]] = [{"invariant": "sound tables", "detail": str(each)} for each in problems]
    say(f"{len(TABLES)} machines, {rows} rows: {len(problems) or 'no'} problems in the tables\n")
    say(f"{'search':<28}{'settings':>9}{'states':>9}{'steps':>9}  bounds")
    states = 0
    for found in _explore_all(arguments.full):
        states += found.states
        violations += map(asdict, found.violations.values())
        if not found.exhaustive:
            detail = f"the search '{found.search}' gave up at {found.states} states"
            violations.append({"invariant": "every search reaches its fixpoint", "detail": detail})
        ending = "exhaustive" if found.exhaustive else "NOT exhaustive"
        say(f"{found.search:<28}{found.settings:>9}{found.states:>9}{found.steps:>9}  {found.bounds}; {ending}")
    for violation in violations:
        say(
            f"\n# Violated: {violation['invariant']}\n# {violation['detail']}\n{violation.get('scenario', '')}".rstrip()
        )
    say(f"\n{states} states explored, {len(violations) or 'no'} violation{'' if len(violations) == 1 else 's'}")
    if arguments.json:
        summary = {"ok": not violations, "machines": len(TABLES), "rows": rows, "states_explored": states}
        print(json.dumps(summary | {"violations": violations}))
    return FAILURE if violations else SUCCESS


def _explore_all(full: bool) -> Iterator[Findings]:
    tasks = [(full, index) for index, _ in enumerate(searches(full=full))]
    processes = min(os.cpu_count() or 1, _MOST_PROCESSES, len(tasks))
    if processes == 1:
        yield from map(_explore, tasks)
        return
    pool = ProcessPoolExecutor(processes, get_context("spawn"))
    try:
        yield from pool.map(_explore, tasks)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _explore(task: tuple[bool, int]) -> Findings:
    """A search holds functions, so another process is told only its number."""
    full, index = task
    return explore(searches(full=full)[index])
