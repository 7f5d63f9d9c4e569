"""One machine as DOT.

An arrow runs through the box that holds its rows, so labels cannot overlap or be taken for a neighbour's. Rows that
keep the state are listed inside it. An arrow from many states names them instead of drawing a line from each.

For a viewer that highlights, the SVG marks each row with the id `row-NUMBER-ARROW`, each state with the class
`state-NAME`, and each line with `arrow-ARROW` and, up to the box, `from-NAME`.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from statemachines.draw import markup
from statemachines.draw.arrows import (
    MAX_JOINED_SOURCES,
    Arrow,
    Caption,
    arrows_of,
    depths,
    describe_effects,
    describe_sources,
)
from statemachines.draw.markup import cell, grid, text
from statemachines.symbols import ALWAYS, Broadcast, Event, State
from statemachines.table import STAY, Row, Table

MAX_STEPS_LISTED = 6
STAYS_ABREAST = 3


class Taken(NamedTuple):
    """A row that a run took, and its place in the run."""

    step: int
    row: Row
    source: State
    event: Event


def machine_dot(table: Table, taken: Sequence[Taken] | None = None, title: str | None = None) -> str:
    """The whole machine; or, given what a run took, those rows numbered in order and the rest cut to a faded event."""
    return _Drawing(table, taken, title or table.name).draw()


class _Drawing:
    def __init__(self, table: Table, taken: Sequence[Taken] | None, title: str) -> None:
        self.table, self.taken = table, taken
        self.arrows = arrows_of(table)
        self.depth = depths(table, self.arrows)
        self.joined: list[Arrow] = []
        self._choose_joined()
        heading = text(title, bold=True, size=16, width=80) + text(table.about, markup.MUTED, size=12, width=110)
        label = f"<{grid([cell(heading, cellpadding=6)])}>"
        self.graph = markup.new_graph(table.name, label=label, labelloc="t", labeljust="l")
        self.graph.attr(nodesep="0.22", ranksep="0.3", mclimit="4")

    def draw(self) -> str:
        self.graph.node("_start", shape="point", width="0.13", color=markup.INK)
        self.graph.edge("_start", self.table.initial.name, color=markup.INK, weight="4")
        for state in self.table.states:
            self._state(state)
        for index, arrow in enumerate(self.arrows):
            if arrow.target is not None:
                self._move(index, arrow, arrow.target)
        self._shared_stays()
        return str(self.graph.source)

    def _steps(self, arrow: Arrow, caption: Caption | None = None, source: State | None = None) -> list[int]:
        return [
            taken.step
            for taken in self.taken or ()
            for row, events in ([caption] if caption else arrow.captions)
            if taken.row is row and taken.event in events and taken.source in ((source,) if source else arrow.sources)
        ]

    def _state(self, state: State) -> None:
        visited = {end for taken in self.taken or () for end in (taken.source, taken.row.target) if end is not STAY}
        faded = self.taken is not None and state not in visited
        color, tint = (markup.FADED, markup.PAPER) if faded else (markup.ACCENT, markup.ACCENT_TINT)
        name = f'<FONT COLOR="{color}" POINT-SIZE="14"><B>{markup.escape(state.name)}</B></FONT>'
        cells = [cell(name, align="CENTER", cellpadding=5)]
        for index, arrow in enumerate(self.arrows):
            if arrow.target is None and arrow.sources == (state,):
                cells += self._captions(index, arrow)
        self.graph.node(
            state.name,
            f"<{grid(cells)}>",
            shape="box",
            style="rounded,filled",
            margin="0.09,0.06",
            color=color,
            fillcolor=tint,
            penwidth="1.5",
            peripheries="2" if state in self.table.final else "1",
            **{"class": f"state-{state}"},
        )

    def _move(self, index: int, arrow: Arrow, target: State) -> None:
        box, joined = f"_arrow{index}", arrow in self.joined
        self._box(box, [*([] if joined else [self._heading("from", arrow)]), *self._captions(index, arrow)])
        nearer = self._nearer_sources(arrow)
        # Lines that lead back are declared the other way round, so that their box lies between their ends.
        for source in arrow.sources if joined else ():
            steps, classes = self._steps(arrow, source=source), f"arrow-{index} from-{source}"
            self._line(source.name, box, source in nearer, steps, classes, arrowsize="0.45")
        if nearer and not self._has_way_in(target):
            self.graph.edge(nearer[-1].name, box, style="invis")  # or the target would float to the top
        self._line(box, target.name, bool(nearer) or not joined, self._steps(arrow), f"arrow-{index}")

    def _choose_joined(self) -> None:
        """An arrow has a line from each source if they are few; or nearly so, and it is the way on to its target."""
        moves = [arrow for arrow in self.arrows if arrow.target is not None and arrow.target not in arrow.sources]
        self.joined += [arrow for arrow in moves if len(arrow.sources) <= MAX_JOINED_SOURCES]
        for arrow in moves:
            nearly_few = len(arrow.sources) == MAX_JOINED_SOURCES + 1
            if nearly_few and self._nearer_sources(arrow) and not self._has_way_in(arrow.target):
                self.joined.append(arrow)

    def _nearer_sources(self, arrow: Arrow) -> list[State]:
        """Those that are drawn above the target."""
        order = sorted(self.table.states, key=self.depth.__getitem__)
        return [state for state in order[: order.index(arrow.target or order[0])] if state in arrow.sources]

    def _has_way_in(self, target: State | None) -> bool:
        return any(arrow.target is target and self._nearer_sources(arrow) for arrow in self.joined)

    def _line(self, tail: str, head: str, onward: bool, steps: list[int], classes: str, **attributes: str) -> None:
        if self.taken is not None:
            attributes |= {"color": markup.TAKEN, "penwidth": "2"} if steps else {"color": markup.HAIRLINE}
        ends = (tail, head) if onward else (head, tail)
        self.graph.edge(*ends, dir="forward" if onward else "back", **attributes, **{"class": classes})

    def _shared_stays(self) -> None:
        """Rows that keep any of several states have no arrow. They go in boxes beneath the graph."""
        shared = [(i, arrow) for i, arrow in enumerate(self.arrows) if arrow.target is None and len(arrow.sources) > 1]
        boxes: dict[str, list[str]] = {f"_stays{number}": [] for number in range(min(len(shared), STAYS_ABREAST))}
        for index, arrow in shared:
            shortest = min(boxes.values(), key=lambda cells: "".join(cells).count("<BR"))
            shortest += [self._heading("stays in", arrow), *self._captions(index, arrow)]
        deepest = max(reversed(self.table.states), key=self.depth.__getitem__)
        for name, cells in boxes.items():
            self._box(name, cells)
            self.graph.edge(deepest.name, name, style="invis")
        if boxes:
            with self.graph.subgraph(graph_attr={"rank": "sink"}) as bottom:
                for name in boxes:
                    bottom.node(name)

    def _heading(self, preposition: str, arrow: Arrow) -> str:
        color = markup.ACCENT if self.taken is None or self._steps(arrow) else markup.FADED
        words = f"{preposition} {describe_sources(self.table, arrow.sources)}"
        return cell(text(words, color, width=36), bgcolor=markup.ACCENT_TINT, cellpadding=3)

    def _box(self, name: str, cells: list[str]) -> None:
        self.graph.node(name, f"<{grid(cells, border=1, color=markup.HAIRLINE)}>")

    def _captions(self, index: int, arrow: Arrow) -> list[str]:
        return [self._caption(index, caption, self._steps(arrow, caption)) for caption in arrow.captions]

    def _caption(self, index: int, caption: Caption, steps: list[int]) -> str:
        row, number = caption.row, self.table.number(caption.row)
        faded = self.taken is not None and not steps

        def lines(words: str, color: str, bold: bool = False) -> str:
            return text(words, markup.FADED if faded else color, bold=bold)

        from_others = all(isinstance(event, Broadcast) for event in caption.events)
        words = lines(", ".join(map(str, caption.events)), markup.SIGNAL if from_others else markup.INK, bold=True)
        if row.when is not ALWAYS and not faded:
            words += lines(re.sub(r"\bnot ", "not\N{NO-BREAK SPACE}", f"[{row.when}]"), markup.GUARD)
        if row.do and not faded:
            words += lines(f"/\N{NO-BREAK SPACE}{describe_effects(row)}", markup.MUTED)
        if steps:
            listed = ", ".join(map(str, steps[:MAX_STEPS_LISTED])) + (", ..." if steps[MAX_STEPS_LISTED:] else "")
            words = text(listed, markup.TAKEN, bold=True, size=13) + words
        return cell(
            words,
            id=f"row-{number}-{index}",
            href=f"#row-{number}",  # older versions of Graphviz drop the id of a cell that links nowhere
            tooltip=f"{self.table.name}#{number}: {row.per}",
            bgcolor=markup.TAKEN_TINT if steps else markup.PAPER,
            cellpadding=3,
        )
