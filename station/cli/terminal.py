"""Writing to a terminal, a pipe or a log, so that text from a CSMS or a token stays text."""

import os
import sys
from typing import Final, Literal, TextIO

from station.runtime.log import printable

Style = Literal["plain", "bold", "dim", "red", "green", "yellow", "blue", "magenta", "cyan"]

_CODES: Final = {"bold": 1, "dim": 2, "red": 31, "green": 32, "yellow": 33, "blue": 34, "magenta": 35, "cyan": 36}


def wants_colour(stream: TextIO) -> bool:
    return stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def styled(text: str, style: Style, colour: bool) -> str:
    text = printable(text)
    return f"\x1b[{_CODES[style]}m{text}\x1b[0m" if colour and style != "plain" else text


def complain(message: str) -> None:
    """Tell the user why a command failed."""
    lines = "\n".join(map(printable, message.split("\n")))
    print(f"{styled('error:', 'red', wants_colour(sys.stderr))} {lines}", file=sys.stderr)


def discard(stream: TextIO) -> None:
    """Nobody reads this stream any more. Keep later writes, and Python's own flush at exit, from failing."""
    with open(os.devnull, "w") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), stream.fileno())
