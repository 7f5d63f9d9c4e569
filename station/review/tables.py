"""The static checks, together with those that need the core: bindings, and the signals of plain blocks.

`python -m station.review.tables [MACHINE ...]` prints the problems of those machines, or of all.
"""

from __future__ import annotations

import ast
import sys
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import station.core
from statemachines import Broadcast, Table
from statemachines.check import Problem, check_tables
from statemachines.machines import TABLES
from statemachines.machines.signals import Signal
from station.core.kernel import Driver

__all__ = ["BlockSignals", "block_signals", "check_bindings", "static_problems"]


class BlockSignals(NamedTuple):
    """The signals that code outside the tables uses, each with the modules that do."""

    raised: dict[Broadcast, list[str]]
    heard: dict[Broadcast, list[str]]


def static_problems(tables: Sequence[Table] = TABLES) -> list[Problem]:
    signals = block_signals()
    return check_tables(tables, signals.raised, signals.heard) + check_bindings(tables, _core_drivers(tables))


def check_bindings(tables: Sequence[Table], drivers: Iterable[type[Driver]]) -> list[Problem]:
    """Each table has a driver, which has a method of its own for each fact and each effect."""
    drivers, problems = list(drivers), []
    for table in tables:
        own = [driver for driver in drivers if driver.table is table]
        if not own:
            problems.append(Problem(table.name, "no driver", "no Driver in station.core has this table"))
        for driver in own:
            for noun, symbols in (("fact", table.facts), ("effect", table.effects)):
                for name in (symbol.name for symbol in symbols):
                    if hasattr(Driver, name):
                        problems.append(Problem(table.name, f"unbound {noun}", f"Driver itself uses the name {name}"))
                    elif not callable(getattr(driver, name, None)):
                        problems.append(Problem(table.name, f"unbound {noun}", f"{driver.__name__} lacks {name}()"))
    return problems


@cache
def block_signals() -> BlockSignals:
    """Read from the core's source: each `Signal.x` among the arguments of `broadcast(...)` or `hears(...)`."""
    found = BlockSignals({}, {})
    uses = {"broadcast": found.raised, "hears": found.heard}
    for module, source in _core_sources():
        if "Signal" not in source:
            continue
        for call in (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)):
            users = uses.get(ast.unparse(call.func).rpartition(".")[2])
            for node in ast.walk(call) if users is not None else ():
                match node:
                    case ast.Attribute(ast.Name("Signal"), name) if users is not None and name in Signal.__members__:
                        users[Signal[name]] = sorted({*users.get(Signal[name], ()), module})
    return found


def _core_sources() -> Iterator[tuple[str, str]]:
    root = Path(station.core.__file__).parent
    for path in sorted(root.rglob("*.py")):
        parts = path.relative_to(root).with_suffix("").parts
        yield ".".join(("station.core", *parts)).removesuffix(".__init__"), path.read_text(encoding="utf-8")


def _core_drivers(tables: Sequence[Table]) -> list[type[Driver]]:
    """Imports only the modules that mention one of these tables' modules."""
    homes = {type(table.initial).__module__.rpartition(".")[2] for table in tables}
    modules = [
        import_module(module)
        for module, source in _core_sources()
        if "statemachines.machines" in source and any(home in source for home in homes)
    ]
    members = (member for module in modules for member in vars(module).values())
    drivers = (kind for kind in members if isinstance(kind, type) and issubclass(kind, Driver))
    return [driver for driver in dict.fromkeys(drivers) if hasattr(driver, "table")]


def main(names: Sequence[str]) -> int:
    known = {table.name: table for table in TABLES}
    if unknown := [name for name in names if name not in known]:
        sys.stderr.write(f"TABLES has no machine named {unknown[0]!r}. It has: {', '.join(known)}\n")
        return 2
    chosen = [known[name] for name in names or known]
    signals = block_signals()
    problems = [p for p in check_tables(TABLES, signals.raised, signals.heard) if not names or p.table in names]
    sys.stdout.writelines(f"{problem}\n" for problem in problems)
    unbound = check_bindings(chosen, _core_drivers(chosen))
    sys.stdout.writelines(f"{problem}\n" for problem in unbound)
    rows = sum(len(table.rows) for table in chosen)
    sys.stdout.write(f"{len(chosen)} machines, {rows} rows, {len(problems) + len(unbound)} problems\n")
    return 1 if problems or unbound else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
