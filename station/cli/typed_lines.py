"""Lines from standard input, with editing, history and completion on a terminal.

Reading blocks and cannot be cancelled, so it is done by a daemon thread, which never holds up the exit.
"""

import asyncio
import codecs
import os
import re
import sys
from collections.abc import AsyncIterator, Iterator
from contextlib import ExitStack, contextmanager, suppress
from threading import Semaphore, Thread
from typing import Final

from station.cli.output import Output
from station.runtime.user_files import encoding_of
from station.simulator.actions import MAX_LINE_LENGTH, USAGE

_PROMPT: Final = "> "
_LINE_END: Final = re.compile(r"\r\n|\r|\n")


def is_interactive() -> bool:
    return all(stream is not None and stream.isatty() for stream in (sys.stdin, sys.stdout))


@contextmanager
def typed_lines(output: Output, *, edit: bool) -> Iterator[AsyncIterator[str]]:
    """They end when standard input does."""
    loop = asyncio.get_running_loop()
    waiting, taken = asyncio.Queue[str | None](), Semaphore(0)

    def pump(lines: Iterator[str]) -> None:
        # It makes no coroutine, which would never be awaited if the loop ended first.
        with suppress(RuntimeError):  # the loop has closed
            for line in lines:
                loop.call_soon_threadsafe(waiting.put_nowait, line)
                taken.acquire()
            loop.call_soon_threadsafe(waiting.put_nowait, None)

    async def received() -> AsyncIterator[str]:
        while (line := await waiting.get()) is not None:
            taken.release()
            yield line

    with ExitStack() as stack:
        lines = _piped_lines()
        if edit:
            with suppress(ImportError):  # not every platform has readline
                lines = stack.enter_context(_editor(output))
        Thread(target=pump, args=(lines,), name="standard input", daemon=True).start()
        yield received()


def _piped_lines() -> Iterator[str]:
    rest, decoder = "", None
    while sys.stdin is not None:
        try:
            data = os.read(sys.stdin.fileno(), 65536)
        except (OSError, ValueError):
            break
        if not data:
            break
        decoder = decoder or codecs.getincrementaldecoder(encoding_of(data))(errors="replace")
        *lines, rest = _LINE_END.split(rest + decoder.decode(data))
        rest = rest[: MAX_LINE_LENGTH + 1]  # enough to be refused as too long
        yield from (line.lstrip("\ufeff") for line in lines)
    yield rest


@contextmanager
def _editor(output: Output) -> Iterator[Iterator[str]]:
    """History stays in memory, since a line may hold a KeyCode."""
    import readline
    import termios

    def complete(start: str, index: int) -> str | None:
        verbs = [f"{verb} " for verb in USAGE if verb.startswith(start.lower()) and not readline.get_begidx()]
        return verbs[index] if index < len(verbs) else None

    def lines() -> Iterator[str]:
        with suppress(EOFError, OSError):
            while True:
                output.prompt = lambda: _PROMPT + readline.get_line_buffer()
                with suppress(UnicodeDecodeError):
                    line = input(_PROMPT)
                    output.prompt = None
                    yield line
        output.prompt = None
        output.note("info", "Input has ended and the station runs on. Ctrl-C stops it.")

    readline.set_completer(complete)
    readline.parse_and_bind("tab: complete")
    settings = termios.tcgetattr(sys.stdin)
    try:
        yield lines()
    finally:
        output.prompt = None
        with suppress(OSError, termios.error):
            termios.tcsetattr(sys.stdin, termios.TCSANOW, settings)  # the thread may still be inside readline
            print("\r\x1b[K", end="", flush=True)
