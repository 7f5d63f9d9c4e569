"""The mutants of a table. Each differs in one row, and is as total and deterministic as the table itself."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from statemachines import ALWAYS, STAY, Event, Row, State, Table
from statemachines.table import Line, events_of


@dataclass(frozen=True, eq=False)
class Mutant:
    original: Table
    row: Row
    change: str
    lines: tuple[Line, ...]

    @property
    def name(self) -> str:
        """What survivors.toml calls it."""
        return f"{row_name(self.original, self.row)}: {self.change}"

    def table(self) -> Table:
        return replace(self.original, lines=self.lines)


def row_name(table: Table, row: Row) -> str:
    """Its first state, its first event and its guard, which no other row of a deterministic table shares."""
    state, event = _places(table, row)[0]
    return f"{table.name}: {state} on {event}" + ("" if row.when is ALWAYS else f" [{row.when}]")


def mutants_of(table: Table) -> Iterator[Mutant]:
    # With one line for each state and event, a change cannot shift what a wildcard stands for.
    cells = [
        (line, state, event, replace(line, source=state, on=event))
        for line in table.lines
        for state, event in _places(table, line)
    ]
    for row in table.rows:
        retargeted = (
            replace(row, source=state, on=event, target=_other_target(table, row, state)) if line is row else cell
            for line, state, event, cell in cells
        )
        yield Mutant(table, row, "other target", tuple(retargeted))
        if row.when is not ALWAYS:
            yield Mutant(table, row, "guard negated", tuple(_negated(table, row, cells)))
        for index, act in enumerate(row.do):
            shorter = replace(row, do=(*row.do[:index], *row.do[index + 1 :]))
            yield Mutant(table, row, f"without {act}", tuple(shorter if line is row else line for line in table.lines))


def _places(table: Table, line: Line) -> list[tuple[State, Event]]:
    return [(state, event) for event in events_of(line) for state in table.sources(line, event)]


def _other_target(table: Table, row: Row, source: State) -> State:
    """The state declared after the right one, or else before it. Never a final state, which any scenario would see."""
    at = table.states.index(source if row.target is STAY else row.target)
    nearest_first = (*table.states[at + 1 : at + 2], *reversed(table.states[:at]), *table.states[at + 2 :])
    return min(nearest_first, key=lambda state: state in table.final)


def _negated(table: Table, row: Row, cells: list[tuple[Line, State, Event, Line]]) -> Iterator[Line]:
    """The row applies wherever it did not. Where it did, the first other line of that state and event applies."""
    shared, traded = set(_places(table, row)), set()
    for line, state, event, cell in cells:
        if line is row:
            yield replace(cell, when=~row.when)
        elif (state, event) not in shared:
            yield cell
        elif (state, event) not in traded:
            traded.add((state, event))
            yield replace(cell, when=row.when)
