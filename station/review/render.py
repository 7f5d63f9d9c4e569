"""DOT to SVG and PNG, by the system's Graphviz or else by the one that the `render` extra bundles."""

from __future__ import annotations

import re
import shutil
from collections.abc import Callable
from hashlib import sha256
from importlib import import_module
from importlib.util import find_spec
from typing import Literal

import graphviz

__all__ = ["HOW_TO_GET_GRAPHVIZ", "RenderError", "Renderer", "drawn_from", "find_renderer", "svg_of"]

Format = Literal["svg", "png"]
Renderer = Callable[[str, Format], bytes]

HOW_TO_GET_GRAPHVIZ = (
    "Install Graphviz (apt install graphviz, brew install graphviz, winget install graphviz), "
    'or this package\'s extra that bundles it: pip install ".[render]" in its folder.'
)


class RenderError(Exception):
    """Graphviz is there, and failed."""


def find_renderer() -> Renderer | None:
    if shutil.which("dot"):
        return _system_dot
    return _bundled_dot if find_spec("pygraphviz") else None


def _system_dot(source: str, kind: Format) -> bytes:
    try:
        return bytes(graphviz.pipe("dot", kind, source.encode(), quiet=True))
    except (graphviz.CalledProcessError, OSError) as error:
        raise RenderError(f"Graphviz could not draw a picture as {kind.upper()}: {error}") from error


def _bundled_dot(source: str, kind: Format) -> bytes:
    try:
        return bytes(import_module("pygraphviz").AGraph(string=source).draw(format=kind, prog="dot"))
    except (ImportError, OSError, ValueError) as error:
        raise RenderError(f"pygraphviz could not draw a picture as {kind.upper()}: {error}") from error


def svg_of(source: str, render: Renderer) -> str:
    """The picture without Graphviz's prologue, comments and node names, stamped with the DOT that it came from."""
    svg = render(source, "svg").decode().replace("\r\n", "\n")
    svg = re.sub(r"<!--.*?-->\n?|<title>.*?</title>\n?", "", svg[svg.index("<svg") :], flags=re.DOTALL)
    # Said once, the font and the alignment make the file a third smaller.
    if font := re.search(r' font-family="[^"]*"', svg):
        svg = svg.replace(font[0], "").replace("<svg", f"<svg{font[0]}", 1)
    svg = svg.replace(' text-anchor="start"', "").replace(' xml:space="preserve"', "")
    return f"{svg.rstrip()}\n{_stamp(source)}\n"


def drawn_from(svg: str, source: str) -> bool:
    """Whether `svg_of` made this picture from this DOT, with whatever version of Graphviz."""
    return _stamp(source) in svg


def _stamp(source: str) -> str:
    return f"<!-- DOT sha256 {sha256(source.encode()).hexdigest()} -->"
