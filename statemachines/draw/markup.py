"""Graphviz's HTML-like labels, and the look that all pictures share. `text` is the one way for words to get in."""

from __future__ import annotations

import html
import textwrap
from collections.abc import Iterable

from graphviz import Digraph

FONT = "Helvetica,Arial,sans-serif"
INK, MUTED, FADED, LINE, HAIRLINE = "#1c2733", "#55626f", "#a9b2bb", "#7b8794", "#d9dee3"
ACCENT, ACCENT_TINT, GUARD, SIGNAL = "#1f5f8b", "#e3eef6", "#8a5200", "#6a3fa0"
TAKEN, TAKEN_TINT, PAPER = "#0b6e4f", "#e2f4ec", "#ffffff"
LINE_LENGTH = 32


def new_graph(name: str, **attributes: str) -> Digraph:
    return Digraph(
        name,
        graph_attr={"fontname": FONT, "bgcolor": PAPER, "pad": "0.2", **attributes},
        node_attr={"fontname": FONT, "fontsize": "11", "shape": "plain"},
        edge_attr={"color": LINE, "arrowsize": "0.8", "penwidth": "1.1"},
    )


def escape(words: str) -> str:
    # Graphviz expands \N, \G and the like even in these labels, and its XML parser refuses control characters.
    printable = "".join(letter if letter.isprintable() else " " for letter in words)
    return html.escape(printable).replace("\\", "\\\\").replace("]", "&#93;")


def text(words: str, color: str = INK, *, bold: bool = False, size: int = 11, width: int = LINE_LENGTH) -> str:
    """Left-aligned lines. One style to a line, since viewers' fonts differ and mixed lines would overlap."""
    lines = [escape(line) for line in textwrap.wrap(words, width, break_long_words=False, break_on_hyphens=False)]
    styled = (f"<B>{line}</B>" if bold else line for line in lines)
    # A larger space ends each line: it parts the lines, and is slack for a viewer whose letters run wider.
    end = f'<FONT POINT-SIZE="{size + 1}"> </FONT><BR ALIGN="LEFT"/>'
    return "".join(f'<FONT COLOR="{color}" POINT-SIZE="{size}">{line}</FONT>{end}' for line in styled)


def cell(content: str, **attributes: str | int) -> str:
    return f"<TD{_attributes({'align': 'LEFT', **attributes})}>{content}</TD>"


def grid(rows: Iterable[str], **attributes: str | int) -> str:
    defaults: dict[str, str | int] = {"border": 0, "cellborder": 0, "cellspacing": 0, "cellpadding": 0}
    return f"<TABLE{_attributes(defaults | attributes)}>{''.join(f'<TR>{row}</TR>' for row in rows)}</TABLE>"


def _attributes(values: dict[str, str | int]) -> str:
    return "".join(f' {name.upper()}="{escape(str(value))}"' for name, value in values.items())
