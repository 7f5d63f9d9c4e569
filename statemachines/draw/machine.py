"""One machine as DOT.

An arrow runs through the box that holds its rows, so labels cannot overlap or be taken for a neighbour's. Rows that
keep the state are listed inside it. An arrow from many states names them instead of drawing a line from each.

For a viewer that highlights, the SVG marks each row with the id `row-NUMBER-ARROW`, each state with the class
`state-NAME`, and each line with `arrow-ARROW` and, up to the box, `from-NAME`.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from statemachines.draw import markup
from statemachines.draw.arrows import MAX_JOINED_SOURCES, Arrow, Caption, arrows_of, depths, describe_sources
from statemachines.draw.markup import cell, grid, text
from statemachines.symbols import ALWAYS, Broadcast, Event, State
from statemachines.table import STAY, Row, Table

MAX_STEPS_LISTED = 6
SHARED_BOXES_ABREAST = 4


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
        heading = text(title, bold=True, size=16, width=80) + text(table.about, markup.MUTED, size=12, width=90)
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
        box = f"_arrow{index}"
        nearer = [source for source in arrow.sources if self._is_before(source, target)]
        named = len(arrow.sources) > MAX_JOINED_SOURCES or target in arrow.sources
        self._box(box, index, arrow, "from" if named else None)
        # Lines that lead back are declared the other way round, so that their box lies between their ends.
        onward = bool(nearer) or named
        for source in () if named else arrow.sources:
            ends = (source.name, box) if source in nearer else (box, source.name)
            self._line(*ends, self._steps(arrow, source=source), f"arrow-{index} from-{source}", dir="none")
        if named and nearer and not self._has_drawn_way_in(target):
            self.graph.edge(nearer[-1].name, box, style="invis")  # or the target would float to the top
        ends = (box, target.name) if onward else (target.name, box)
        self._line(*ends, self._steps(arrow), f"arrow-{index}", dir="forward" if onward else "back")

    def _is_before(self, source: State, target: State) -> bool:
        states = self.table.states
        return (self.depth[source], states.index(source)) < (self.depth[target], states.index(target))

    def _has_drawn_way_in(self, target: State) -> bool:
        return any(
            arrow.target is target
            and len(arrow.sources) <= MAX_JOINED_SOURCES
            and target not in arrow.sources
            and any(self._is_before(source, target) for source in arrow.sources)
            for arrow in self.arrows
        )

    def _line(self, tail: str, head: str, steps: list[int], classes: str, **attributes: str) -> None:
        if self.taken is not None:
            attributes |= {"color": markup.TAKEN, "penwidth": "2"} if steps else {"color": markup.HAIRLINE}
        self.graph.edge(tail, head, **attributes, **{"class": classes})

    def _shared_stays(self) -> None:
        """Rows that keep any of several states have no arrow. They go in rows of boxes beneath the graph."""
        shared = [(i, arrow) for i, arrow in enumerate(self.arrows) if arrow.target is None and len(arrow.sources) > 1]
        if not shared:
            return
        columns: list[list[str]] = [[] for _ in shared[:SHARED_BOXES_ABREAST]]
        for index, arrow in shared:
            shortest = min(columns, key=lambda column: "".join(column).count("<BR"))
            shortest += [self._heading("stays in", arrow), *self._captions(index, arrow)]
        boxes = (cell(grid(column), valign="TOP", cellpadding=4) for column in columns)
        with self.graph.subgraph() as bottom:
            bottom.attr(rank="sink")
            bottom.node("_stays", f"<{grid([''.join(boxes)], border=1, color=markup.HAIRLINE)}>")
        deepest = max(self.table.states, key=self.depth.__getitem__)
        self.graph.edge(deepest.name, "_stays", style="invis")

    def _heading(self, preposition: str, arrow: Arrow) -> str:
        color = markup.ACCENT if self.taken is None or self._steps(arrow) else markup.FADED
        words = f"{preposition} {describe_sources(self.table, arrow.sources)}"
        return cell(text(words, color, width=36), bgcolor=markup.ACCENT_TINT, cellpadding=3)

    def _box(self, name: str, index: int, arrow: Arrow, preposition: str | None) -> None:
        cells = [self._heading(preposition, arrow)] if preposition else []
        self.graph.node(name, f"<{grid([*cells, *self._captions(index, arrow)], border=1, color=markup.HAIRLINE)}>")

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
            words += lines(f"[{row.when}]", markup.GUARD)
        if row.do and not faded:
            acts = (f"^{act}" if isinstance(act, Broadcast) else str(act) for act in row.do)
            words += lines(f"/\N{NO-BREAK SPACE}{', '.join(acts)}", markup.MUTED)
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
