"""How a table's rows are grouped into arrows, so that a picture has few lines and each row one place."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from statemachines.symbols import Broadcast, Event, State
from statemachines.table import STAY, Row, Table, events_of

MAX_JOINED_SOURCES = 2


class Caption(NamedTuple):
    """A row on an arrow. With ELSEWHERE, a row's events may start from different states, and so part ways."""

    row: Row
    events: tuple[Event, ...]


@dataclass
class Arrow:
    """All rows with the same sources and the same target. Without a target, the state stays."""

    sources: tuple[State, ...]
    target: State | None
    captions: list[Caption] = field(default_factory=list)


def arrows_of(table: Table) -> list[Arrow]:
    arrows: dict[tuple[tuple[State, ...], State | None], Arrow] = {}
    for row in table.rows:
        by_sources: dict[tuple[State, ...], list[Event]] = {}
        for event in events_of(row):
            named = table.sources(row, event)
            by_sources.setdefault(tuple(state for state in table.states if state in named), []).append(event)
        for sources, events in by_sources.items():
            if sources:
                target = None if row.target is STAY or sources == (row.target,) else row.target
                arrow = arrows.setdefault((sources, target), Arrow(sources, target))
                arrow.captions.append(Caption(row, tuple(events)))
    return list(arrows.values())


def describe_effects(row: Row) -> str:
    """A signal that the row raises is written `^name`."""
    return ", ".join(f"^{act}" if isinstance(act, Broadcast) else str(act) for act in row.do)


def describe_sources(table: Table, sources: tuple[State, ...]) -> str:
    others = [state for state in table.states if state not in sources]
    if not others:
        return "any state"
    if len(others) < len(sources) - 1:
        return f"any state but {', '.join(map(str, others))}"
    return ", ".join(map(str, sources))


def depths(table: Table, arrows: list[Arrow]) -> dict[State, int]:
    """How many moves each state is from the initial one."""
    depth = {table.initial: 0}
    for state in (queue := [table.initial]):
        for arrow in arrows:
            if arrow.target is not None and arrow.target not in depth and state in arrow.sources:
                depth[arrow.target] = depth[state] + 1
                queue.append(arrow.target)
    return {state: depth.get(state, 0) for state in table.states}
