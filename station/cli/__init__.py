"""The `ocpp-station` command.

Each command is the module of its name, imported only when it is run. It has `add_arguments(parser)` and
`main(arguments) -> int`, and its docstring is its help. It raises `InputError` for bad input.
"""

import argparse
import gc
import io
import sys
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType
from typing import Final

from station.cli.terminal import complain, discard

__all__ = ["main"]

COMMANDS: Final = {
    "demo": "show a whole charging session against a built-in CSMS",
    "init": "write a commented station.toml",
    "run": "run a station on simulated hardware against any CSMS",
    "test": "run the bundled Part 6 cases, or your own scenarios",
    "verify": "check the tables, and search the core's states for a broken invariant",
    "diagrams": "draw the machines, and build the review site",
    "replay": "run a recorded trace through the core again, and draw it",
    "fleet": "run many stations in one process against any CSMS",
}

SUCCESS: Final = 0
FAILURE: Final = 1
BAD_INPUT: Final = 2
_INTERRUPTED: Final = 130  # as a shell reports SIGINT
PIPE_CLOSED: Final = 141  # and SIGPIPE


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        status = _dispatch(list(sys.argv[1:] if argv is None else argv))
        sys.stdout.flush()
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        discard(sys.stdout)
        return PIPE_CLOSED
    return status


def _dispatch(words: list[str]) -> int:
    if not words or words[0] not in COMMANDS:
        return _without_command(words)
    from station.runtime.user_files import InputError

    command = _load(words[0])
    parser = argparse.ArgumentParser(f"ocpp-station {words[0]}", description=command.__doc__, allow_abbrev=False)
    command.add_arguments(parser)
    try:
        return int(command.main(parser.parse_intermixed_args(words[1:])))
    except InputError as error:
        complain(str(error))
        return BAD_INPUT


def _load(name: str) -> ModuleType:
    """What is imported stays to the end, so the garbage collector need not search it, now or later."""
    gc.disable()
    try:
        return import_module(f"{__name__}.{name}")
    finally:
        gc.freeze()
        gc.enable()


def _without_command(words: list[str]) -> int:
    match words:
        case ["help", name] if name in COMMANDS:
            return _dispatch([name, "--help"])
        case ["-h" | "--help" | "help", *_]:
            print(_overview())
            return SUCCESS
        case ["--version"]:
            from importlib.metadata import version

            print(f"ocpp-station {version('ocpp-station')}")
            return SUCCESS
        case [unknown, *_]:
            from station.runtime.user_files import suggestion

            complain(f"{unknown!r} is not a command; {suggestion(unknown, COMMANDS)}")
        case _:
            print(_overview(), file=sys.stderr)
    return BAD_INPUT


def _overview() -> str:
    commands = "\n".join(f"  {name:<10}{summary}" for name, summary in COMMANDS.items())
    return (
        "usage: ocpp-station COMMAND [ARGUMENTS]\n\n"
        "The core of an OCPP 2.0.1 charging station, made of explicit state machines.\n\n"
        f"commands:\n{commands}\n\n"
        "`ocpp-station COMMAND --help` describes one; `ocpp-station --version` prints the version."
    )
