"""Which machine raises signals for which, as DOT."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from statemachines.draw import markup
from statemachines.draw.markup import cell, grid, text
from statemachines.symbols import Broadcast
from statemachines.table import Table

CHIP_WIDTH = 140
LISTENERS_ABREAST = 3

Blocks = Mapping[Broadcast, Sequence[str]]


def overview_dot(tables: Sequence[Table], raised_by: Blocks | None = None, heard_by: Blocks | None = None) -> str:
    """Raisers, signals and listeners, from left to right. The mappings name the plain blocks that take part.

    Signals run in circles, so one node for each machine would be a tangle. A machine appears once among the
    raisers, and again wherever it listens.
    """
    raised_by, heard_by = raised_by or {}, heard_by or {}
    heard = [event for table in tables for event in table.events if isinstance(event, Broadcast)]
    signals = {*heard, *raised_by, *heard_by, *(signal for table in tables for signal in table.raises)}
    routes: dict[tuple[tuple[str, ...], tuple[str, ...]], list[Broadcast]] = {}
    for signal in sorted(signals, key=lambda signal: signal.value):
        raisers = (*(table.name for table in tables if signal in table.raises), *raised_by.get(signal, ()))
        listeners = (*(table.name for table in tables if signal in table.events), *heard_by.get(signal, ()))
        routes.setdefault((raisers or ("nobody",), listeners or ("nobody",)), []).append(signal)

    machines = {table.name for table in tables}
    heading = text("Which machine raises signals for which", bold=True, size=16, width=80)
    heading += text("Machines are blue. Code outside the tables is grey.", markup.MUTED, size=12, width=80)
    label = f"<{grid([cell(heading, cellpadding=6)])}>"
    graph = markup.new_graph("overview", label=label, labelloc="t", labeljust="l", rankdir="LR")
    graph.attr(nodesep="0.1", ranksep="0.6", splines="line")

    def chips(names: Sequence[str], abreast: int) -> str:
        cells = [_chip(name, name in machines) for name in names]
        cells += [cell("", width=CHIP_WIDTH)] * (-len(cells) % abreast)  # equal widths line the nodes up
        return f"<{grid((''.join(cells[i : i + abreast]) for i in range(0, len(cells), abreast)), cellspacing=3)}>"

    sources = list(dict.fromkeys(name for raisers, _ in routes for name in raisers))
    for number, name in reversed(list(enumerate(sources))):
        graph.node(f"raiser{number}", chips([name], 1))
    for number, ((raisers, listeners), names) in reversed(list(enumerate(routes.items()))):  # drawn upwards
        words = "".join(text(signal.name, markup.SIGNAL, bold=True, size=12) for signal in names)
        graph.node(
            f"signal{number}", f"<{grid([cell(words, cellpadding=4, width=170)], border=1, color=markup.HAIRLINE)}>"
        )
        graph.node(f"listeners{number}", chips(listeners, LISTENERS_ABREAST))
        for name in raisers:
            graph.edge(f"raiser{sources.index(name)}:e", f"signal{number}:w", dir="none")
        graph.edge(f"signal{number}:e", f"listeners{number}:w", weight="10")
    return str(graph.source)


def _chip(name: str, is_machine: bool) -> str:
    color, tint = (markup.ACCENT, markup.ACCENT_TINT) if is_machine else (markup.MUTED, "#f0f2f4")
    return cell(text(name, color, bold=is_machine, size=12), bgcolor=tint, cellpadding=4, width=CHIP_WIDTH)
