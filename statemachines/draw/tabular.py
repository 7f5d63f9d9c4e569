"""One machine as a table to read: Markdown with its vocabulary, or CSV."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Sequence

from statemachines.draw.arrows import describe_effects
from statemachines.symbols import ALWAYS, Symbol
from statemachines.table import STAY, Ignore, Line, Row, Table, Wildcard, events_of

ROW_COLUMNS = ("#", "From", "On", "When", "To", "Do", "Per")
IGNORE_COLUMNS = ("In", "On", "When", "Why")


def row_cells(table: Table, row: Row) -> tuple[str, ...]:
    acts = describe_effects(row)
    return (str(table.number(row)), *_trigger(row), "(stays)" if row.target is STAY else str(row.target), acts, row.per)


def ignore_cells(table: Table) -> list[tuple[str, ...]]:
    return [(*_trigger(line), line.why) for line in table.lines if isinstance(line, Ignore)]


def vocabulary(table: Table) -> dict[str, Sequence[Symbol]]:
    kinds: dict[str, Sequence[Symbol]] = {
        "State": table.states,
        "Event": table.events,
        "Fact": table.facts,
        "Effect": table.effects,
        "Signal raised": table.raises,
    }
    return {kind: symbols for kind, symbols in kinds.items() if symbols}


def _trigger(line: Line) -> tuple[str, str, str]:
    if isinstance(line.source, Wildcard):
        source = f"({line.source.value})"
    else:
        source = ", ".join(map(str, line.source if isinstance(line.source, tuple) else (line.source,)))
    return source, ", ".join(map(str, events_of(line))), "" if line.when is ALWAYS else str(line.when)


def machine_markdown(table: Table, picture: str | None = None) -> str:
    parts = [f"# {table.name}", f"{markdown_text(table.about)} One per {table.per}. Starts in {table.initial}."]
    if picture:
        parts.append(f"![The {table.name} machine]({picture})")
    parts += ["## Rows", markdown_table(ROW_COLUMNS, (row_cells(table, row) for row in table.rows))]
    if ignored := ignore_cells(table):
        parts += ["## Ignored events", markdown_table(IGNORE_COLUMNS, ignored)]
    parts.append("## Vocabulary")
    for kind, symbols in vocabulary(table).items():
        parts.append(markdown_table((kind, "Meaning"), ((symbol.name, symbol.meaning) for symbol in symbols)))
    return "\n\n".join(parts) + "\n"


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *([markdown_text(cell) for cell in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def markdown_text(words: str) -> str:
    """On one line, with markup escaped. An underscore inside a word is no markup, and stays readable."""
    return re.sub(r"[\\`*\[\]<>|&~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", " ".join(words.split()))


def machine_csv(table: Table) -> str:
    """The rows, then the ignored events, which have a reason in place of a number."""
    rows = [(*row_cells(table, row), "") for row in table.rows]
    rows += [("", *trigger, "(ignored)", "", "", why) for *trigger, why in ignore_cells(table)]
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(("row", "from", "on", "when", "to", "do", "per", "why"))
    # A spreadsheet would run a cell that starts like a formula.
    writer.writerows([f"'{cell}" if cell.lstrip().startswith(tuple("=+-@")) else cell for cell in row] for row in rows)
    return out.getvalue()
