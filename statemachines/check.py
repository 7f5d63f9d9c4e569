"""Static checks of the tables. Facts are taken to be independent, so every combination of them must be covered."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

from statemachines.symbols import Broadcast, Event, Fact, State, Symbol
from statemachines.table import STAY, Ignore, Line, Row, Table, events_of

__all__ = ["Problem", "check_signals", "check_table", "check_tables"]

_REQUIREMENT = re.compile(r"[A-P]\d\d(\.FR\.\d{2,3})?|J-\d+(\.\d+)*")


class Problem(NamedTuple):
    table: str
    rule: str
    detail: str

    def __str__(self) -> str:
        return f"{self.table}: {self.rule}: {self.detail}"


def check_tables(
    tables: Sequence[Table], raised_by_blocks: Collection[Broadcast] = (), heard_by_blocks: Collection[Broadcast] = ()
) -> list[Problem]:
    """Every problem in and between these tables, given the signals that code outside them raises and hears."""
    problems = [problem for table in tables for problem in check_table(table)]
    names = Counter(table.name for table in tables)
    problems += [Problem(name, "ambiguous name", "two tables have it") for name, count in names.items() if count > 1]
    return problems + check_signals(tables, raised_by_blocks, heard_by_blocks)


def check_table(table: Table) -> list[Problem]:
    if malformed := list(_malformed(table)):
        return malformed  # the other checks would only repeat it less clearly
    return [*_coverage(table), *_paths(table), *_unused(table), *_citations(table)]


def check_signals(
    tables: Sequence[Table], raised_by_blocks: Collection[Broadcast] = (), heard_by_blocks: Collection[Broadcast] = ()
) -> list[Problem]:
    """Signals that are listened for and cannot be raised, even through other signals, and those that nobody hears."""
    raisable, before = set(raised_by_blocks), -1
    while len(raisable) != before:
        before = len(raisable)
        for table in tables:
            never = {event for event in table.events if isinstance(event, Broadcast) and event not in raisable}
            reached = _reachable(table, table.initial, never)
            live = (row for row, source in _moves(table, never) if source in reached)
            raisable.update(act for row in live for act in row.do if isinstance(act, Broadcast))

    listeners = [(table.name, event) for table in tables for event in table.events if isinstance(event, Broadcast)]
    listeners += [("a plain block", signal) for signal in heard_by_blocks]
    raisers = [(table.name, signal) for table in tables for signal in table.raises]
    raisers += [("a plain block", signal) for signal in raised_by_blocks]
    heard = {signal for _, signal in listeners}
    return [
        *(Problem(who, "signal never raised", f"listens for {it}") for who, it in listeners if it not in raisable),
        *(Problem(who, "signal never heard", f"raises {it}") for who, it in raisers if it not in heard),
    ]


def _name(table: Table, line: Line) -> str:
    if isinstance(line, Row):
        return f"row {table.number(line)}"
    return f"the Ignore of {', '.join(map(str, events_of(line)))} ({line.why!r})"


def _malformed(table: Table) -> Iterator[Problem]:
    for line in table.lines:
        named = [state for event in events_of(line) for state in table.sources(line, event)]
        if isinstance(line, Row) and line.target is not STAY:
            named.append(line.target)
        for state in dict.fromkeys(named):
            if state not in table.states:
                yield Problem(table.name, "foreign state", f"{_name(table, line)} names {state}")
    # The interpreter finds an event, and the core a fact or an effect, by its name alone.
    for symbols in (table.events, (*table.facts, *table.effects)):
        for name, count in Counter(symbol.name for symbol in symbols).items():
            if count > 1:
                yield Problem(table.name, "ambiguous name", f"{name} stands for {count} different things")


def _coverage(table: Table) -> Iterator[Problem]:
    """Exactly one line for each state, event and valuation; and each line applies wherever it says it does."""
    applied: set[tuple[Line, Event, State]] = set()
    for event, state in product(table.events, table.states):
        lines = [line for line in table.lines if event in events_of(line) and state in table.sources(line, event)]
        facts = tuple(dict.fromkeys(fact for line in lines for fact in line.when.facts()))
        reported: set[tuple[Line, ...]] = set()
        for values in product((False, True), repeat=len(facts)):
            valuation = dict(zip(facts, values, strict=True))
            matching = tuple(line for line in lines if line.when.holds(valuation.__getitem__))
            applied.update((line, event, state) for line in matching)
            if len(matching) == 1 or matching in reported:
                continue
            reported.add(matching)
            where = f"in {state} on {event}{_given(valuation)}"
            if matching:
                names = " and ".join(_name(table, line) for line in matching)
                yield Problem(table.name, "not deterministic", f"{where}, {names} apply")
            else:
                yield Problem(table.name, "not total", f"{where}, no line applies")

    for line in table.lines:
        # An Ignore may sweep up several events at once, though some of them have a row in every state.
        idle = [event for event in events_of(line) if not any((line, event, s) in applied for s in table.states)]
        if len(idle) == len(events_of(line)) or (idle and isinstance(line, Row)):
            on = ", ".join(map(str, idle)) or "no event"
            yield Problem(table.name, "dead line", f"{_name(table, line)} can never apply on {on} when {line.when}")


def _given(valuation: dict[Fact, bool]) -> str:
    terms = " and ".join(str(fact if value else ~fact) for fact, value in valuation.items())
    return f" when {terms}" if terms else ""


def _moves(table: Table, never: Collection[Event] = ()) -> Iterator[tuple[Row, State]]:
    for row in table.rows:
        for event in events_of(row):
            if event not in never:
                yield from ((row, source) for source in table.sources(row, event))


def _reachable(table: Table, start: State, never: Collection[Event] = ()) -> set[State]:
    edges = {(source, row.target) for row, source in _moves(table, never) if row.target is not STAY}
    reached = {start}
    while more := {target for source, target in edges if source in reached} - reached:
        reached |= more
    return reached


def _paths(table: Table) -> Iterator[Problem]:
    onward = {state: _reachable(table, state) for state in table.states}
    for state in table.states:
        if state not in onward[table.initial]:
            yield Problem(table.name, "unreachable state", f"no rows lead from {table.initial} to {state}")
        if onward[state] == {state} and state not in table.final and len(table.states) > 1:
            yield Problem(table.name, "dead end", f"no row leaves {state}, and it is not declared final")
        if onward[state] != {state} and state in table.final:
            yield Problem(table.name, "not final", f"{state} is declared final, but a row leaves it")


def _unused(table: Table) -> Iterator[Problem]:
    own_events = [event for event in table.events if not isinstance(event, Broadcast)]
    groups: dict[str, Iterable[Symbol]] = {"event": own_events, "fact": table.facts, "effect": table.effects}
    for noun, used in groups.items():
        for kind in dict.fromkeys(type(symbol) for symbol in used):
            for symbol in kind.__members__.values():
                if symbol not in used:
                    yield Problem(table.name, f"unused {noun}", f"no line names {symbol}")


def _citations(table: Table) -> Iterator[Problem]:
    for line in table.lines:
        if isinstance(line, Ignore):
            if not line.why.strip():
                yield Problem(table.name, "no reason", f"{_name(table, line)} does not say why")
            continue
        for cited in line.per.split() or [""]:
            if not _REQUIREMENT.fullmatch(cited):
                detail = f"{_name(table, line)} cites {cited!r}; write it like E01.FR.03, E01 or J-5.3"
                yield Problem(table.name, "bad requirement id", detail)
