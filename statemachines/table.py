"""A transition table, and the one place where a machine's state changes.

A table is data: the checker, the diagrams and the running station all read the same object. It is compiled
once to a `transitions.Machine`, which all of its instances share; an instance holds nothing but its state.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property, partial
from typing import Literal

import transitions

from statemachines.symbols import ALWAYS, Broadcast, Effect, Event, Fact, Guard, State, Valuation


class Wildcard(Enum):
    ANY = "any state"
    ELSEWHERE = "any other state"
    STAY = "the same state"


ANY: Literal[Wildcard.ANY] = Wildcard.ANY
"""As a source: every state."""
ELSEWHERE: Literal[Wildcard.ELSEWHERE] = Wildcard.ELSEWHERE
"""As a source: each state that no other line names for this event."""
STAY: Literal[Wildcard.STAY] = Wildcard.STAY
"""As a target: the state does not change."""

Source = State | tuple[State, ...] | Literal[Wildcard.ANY, Wildcard.ELSEWHERE]
Trigger = Event | tuple[Event, ...]


@dataclass(frozen=True, eq=False)
class Row:
    """In state `source`, on event `on`, when the guard holds: go to `target`, then do the effects in order."""

    source: Source
    on: Trigger
    when: Guard
    target: State | Literal[Wildcard.STAY]
    do: Sequence[Effect | Broadcast] = ()
    per: str = ""
    """The requirements served, separated by spaces: `E01.FR.03`, a use case `E01`, or Part 4's section `J-5.3`."""


@dataclass(frozen=True, eq=False)
class Ignore:
    """An event that changes nothing, and the reason."""

    source: Source
    on: Trigger
    when: Guard = ALWAYS
    why: str = field(kw_only=True)


Line = Row | Ignore


class NoRowError(Exception):
    """An event met no line of the table. A table that passes its check cannot raise this."""


class Instance:
    """One running machine. Only `Table.fire` moves it on."""

    __slots__ = ("state",)

    def __init__(self, state: State) -> None:
        self.state = state

    def rewind(self, reached: State) -> None:
        """Go back to a state that rows had reached, to try another event from there. For a search, not a station."""
        self.state = reached


class _Firing:
    """One event on its way through `transitions`. Each fact is asked at most once."""

    __slots__ = ("ask", "known", "line")

    def __init__(self, ask: Valuation) -> None:
        self.ask = ask
        self.known: dict[Fact, bool] = {}
        self.line: Line | None = None

    def value_of(self, fact: Fact) -> bool:
        if fact not in self.known:
            self.known[fact] = self.ask(fact)
        return self.known[fact]


def _applies(line: Line, firing: _Firing) -> bool:
    if line.when is ALWAYS or line.when.holds(firing.value_of):
        firing.line = line
        return True
    return False


@dataclass(frozen=True, eq=False, kw_only=True)
class Table:
    name: str
    about: str
    """One sentence on the machine's job."""
    per: Literal["station", "EVSE", "connector", "reservation"] = "station"
    initial: State
    lines: Sequence[Line]
    final: tuple[State, ...] = ()
    """States that are meant to have no way out."""

    @cached_property
    def states(self) -> tuple[State, ...]:
        return tuple(type(self.initial))

    @cached_property
    def rows(self) -> tuple[Row, ...]:
        return tuple(line for line in self.lines if isinstance(line, Row))

    @cached_property
    def events(self) -> tuple[Event, ...]:
        return tuple(dict.fromkeys(event for line in self.lines for event in events_of(line)))

    @cached_property
    def facts(self) -> tuple[Fact, ...]:
        return tuple(dict.fromkeys(fact for line in self.lines for fact in line.when.facts()))

    @cached_property
    def effects(self) -> tuple[Effect, ...]:
        return tuple(dict.fromkeys(act for row in self.rows for act in row.do if isinstance(act, Effect)))

    @cached_property
    def raises(self) -> tuple[Broadcast, ...]:
        return tuple(dict.fromkeys(act for row in self.rows for act in row.do if isinstance(act, Broadcast)))

    def number(self, row: Row) -> int:
        """A row's place among the rows, from 1. Diagrams and reports call it `name#number`."""
        return self.rows.index(row) + 1

    def sources(self, line: Line, event: Event) -> tuple[State, ...]:
        """The states in which a line meets an event, with wildcards spelled out."""
        if line.source is ANY:
            return self.states
        if line.source is ELSEWHERE:
            others = (other for other in self.lines if other.source is not ELSEWHERE and event in events_of(other))
            named = {state for other in others for state in self.sources(other, event)}
            return tuple(state for state in self.states if state not in named)
        return line.source if isinstance(line.source, tuple) else (line.source,)

    def start(self) -> Instance:
        return Instance(self.initial)

    def fire(self, instance: Instance, event: Event, ask: Valuation) -> Line:
        """Move the instance by the one line that applies, and return it. The caller does its effects."""
        firing, state = _Firing(ask), instance.state
        if trigger := self._machine.events.get(event.name):
            trigger.trigger(instance, firing)
        if firing.line is None:
            raise NoRowError(f"{self.name} has no row for {event} in {state} with {firing.known}")
        return firing.line

    @cached_property
    def _machine(self) -> transitions.Machine:
        machine = _Machine(
            model=None,
            states=list(self.states),
            initial=self.initial,
            auto_transitions=False,
            ignore_invalid_triggers=True,
        )
        for line in self.lines:
            target = line.target if isinstance(line, Row) and line.target is not STAY else None
            for event in events_of(line):
                if sources := self.sources(line, event):
                    machine.add_transition(event.name, list(sources), target, conditions=partial(_applies, line))
        return machine


class _QuietState(transitions.State):
    """Ours have no callbacks, and the library would say so in the host's log, at INFO, twice for every row."""

    def enter(self, event_data: transitions.EventData) -> None:
        pass

    def exit(self, event_data: transitions.EventData) -> None:
        pass


class _Machine(transitions.Machine):
    state_cls = _QuietState


def events_of(line: Line) -> tuple[Event, ...]:
    return line.on if isinstance(line.on, tuple) else (line.on,)
