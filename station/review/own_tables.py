"""The tables in a user's Python file, and what is wrong with them."""

import re
from collections.abc import Iterator
from pathlib import Path

from statemachines import ANY, ELSEWHERE, STAY, Effect, Event, Ignore, Row, State, Table
from statemachines.check import Problem, check_table
from statemachines.symbols import Broadcast, Guard
from station.runtime.user_files import InputError
from station.scenario.loading import load_module


def load_tables(path: Path) -> list[Table]:
    """Raises InputError. No type checker has seen these tables, so their cells are looked at here."""
    tables = list(dict.fromkeys(each for each in vars(load_module(path)).values() if isinstance(each, Table)))
    if not tables:
        raise InputError(f"{path} has no table; assign a statemachines.Table to a name")
    for table in tables:
        if mistake := next(_mistakes(table), None):
            raise InputError(f"{path}: table {table.name!r}: {mistake}")
        if sum(other.name.casefold() == table.name.casefold() for other in tables if isinstance(other.name, str)) > 1:
            raise InputError(f"{path}: two tables have the name {table.name!r}")
    return tables


def problems_of(table: Table) -> list[Problem]:
    """A user's rows need not cite OCPP."""
    return [problem for problem in check_table(table) if problem.rule != "bad requirement id"]


def _mistakes(table: Table) -> Iterator[str]:
    if not isinstance(table.name, str) or not re.fullmatch(r"\w[\w -]*", table.name):
        yield "the name is that of its files, so it takes only letters, digits, spaces, - and _"
    if not isinstance(table.about, str):
        yield "`about` must be text"
    if not isinstance(table.initial, State):
        yield "`initial` must be a State"
    if not isinstance(table.lines, list | tuple) or not all(isinstance(line, Row | Ignore) for line in table.lines):
        yield "`lines` must be a list of Row and Ignore"
    for number, line in enumerate(table.lines, 1):
        yield from (f"line {number}: {mistake}" for mistake in _mistakes_in(line, type(table.initial)))


def _mistakes_in(line: Row | Ignore, states: type[State]) -> Iterator[str]:
    if line.source not in (ANY, ELSEWHERE) and not _one_or_tuple(line.source, states):
        yield f"`source` must be a state of {states.__name__}, a tuple of them, ANY or ELSEWHERE"
    if not _one_or_tuple(line.on, Event):
        yield "`on` must be an Event, or a tuple of them"
    if not isinstance(line.when, Guard):
        yield "`when` must be ALWAYS, or facts joined by ~, & and |"
    if not isinstance(line.per if isinstance(line, Row) else line.why, str):
        yield "`per` and `why` must be text"
    if isinstance(line, Row):
        if line.target is not STAY and not isinstance(line.target, states):
            yield f"`target` must be a state of {states.__name__}, or STAY"
        if not isinstance(line.do, list | tuple) or not all(isinstance(act, Effect | Broadcast) for act in line.do):
            yield "`do` must be a list of effects"


def _one_or_tuple(cell: object, kind: type) -> bool:
    return all(isinstance(each, kind) for each in (cell if isinstance(cell, tuple) and cell else (cell,)))
