"""The scenarios that hold the tables: the bundled cases, and the `@scenario` tests under tests/core."""

from dataclasses import replace
from functools import cache
from importlib import import_module
from pathlib import Path

from station.cases import bundled_cases
from station.scenario import Case, Result
from station.scenario.record import RowFired

ROOT = Path(__file__).resolve().parents[2]

RowId = tuple[str, int]
"""A table's name and a row's number."""


@cache
def scenarios() -> dict[str, Case]:
    found = dict(bundled_cases())
    for path in sorted((ROOT / "tests" / "core").rglob("test_*.py")):
        module = import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))
        for name, test in vars(module).items():
            if name.startswith("test_") and isinstance(case := getattr(test, "case", None), Case):
                found[case.id] = case
    return found


@cache
def single_runs() -> dict[str, Case]:
    """Each variant of each scenario, as a case of its own."""
    return {
        f"{case.id} [{variant.name or number}]" if len(case.variants) > 1 else case.id: replace(
            case, variants=(variant,)
        )
        for case in scenarios().values()
        for number, variant in enumerate(case.variants)
    }


def rows_taken(result: Result) -> list[RowId]:
    """In order, by the runs that passed."""
    entries = (entry for run in result.runs if run.outcome == "passed" for entry in run.entries)
    fired = (entry.transition for entry in entries if isinstance(entry, RowFired))
    return [(each.table.name, each.table.number(each.row)) for each in fired]
