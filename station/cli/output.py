"""What a running station prints: a readable log, JSON lines, or only what is asked for."""

from __future__ import annotations

import json
import logging
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import asdict
from shutil import get_terminal_size
from typing import TYPE_CHECKING, Any, Final, TextIO

from station.cli.terminal import Style, discard, styled, wants_colour
from station.runtime.events import FrameReceived, FrameSent, HardwareCommand, Transition
from station.simulator.actions import USAGE
from station.simulator.player import machine_name

if TYPE_CHECKING:
    from station.core.step import MachineState
    from station.runtime.station import Station

_MAX_PAYLOAD_SHOWN: Final = 2000
_MARGIN: Final = 20  # the time, the label and the spaces between
_MAX_OPEN_CALLS: Final = 16
_TIMES: Final = ("timestamp", "generatedAt")
_HIDDEN_MACHINES: Final = ("delivery",)  # it moves with every frame, and the frames say more


class Output:
    """Prints problems, and what the user asks for. This alone is `--quiet`."""

    def __init__(self) -> None:
        self.is_broken = False
        self.on_broken: Callable[[], object] = lambda: None
        self.prompt: Callable[[], str] | None = None
        """Gives the line being typed, which is kept below the log."""

    def follow(self, station: Station) -> None:
        pass

    def action(self, line: str) -> None:
        pass

    def error(self, message: str) -> None:
        self.note("error", message)

    def status(self, machines: list[MachineState]) -> None:
        for each in machines:
            self._write(sys.stdout, f"  {machine_name(each):<22}{each.state}")

    def help(self, stream: TextIO | None = None) -> None:
        for verb, (arguments, meaning) in USAGE.items():
            self._write(stream or sys.stdout, f"  {f'{verb} {arguments}':<30}  {meaning}")

    def note(self, level: str, message: str) -> None:
        style: Style = "red" if level in ("error", "critical") else "yellow" if level == "warning" else "dim"
        self._log(sys.stderr, level, style, message)

    def _log(self, stream: TextIO, label: str, style: Style, text: str, detail: str | None = None) -> None:
        colour = wants_colour(stream)
        parts = [styled(time.strftime("%H:%M:%S"), "dim", colour), styled(f"{label:<8}", style, colour)]
        parts.append(styled(text, "plain" if detail is None else style, colour))
        self._write(stream, " ".join([*parts, styled(detail, "dim", colour)] if detail else parts))

    def _write(self, stream: TextIO, line: str) -> None:
        try:
            if self.prompt and stream.isatty():
                stream.write(f"\r\x1b[K{line}\n{self.prompt()}")
            else:
                stream.write(f"{line}\n")
            stream.flush()
        except OSError as error:
            discard(stream)
            if stream is sys.stdout:
                self.is_broken = True
                self.on_broken()
                if not isinstance(error, BrokenPipeError):
                    self.note("error", f"Standard output cannot be written: {error.strerror}")


class ReadableOutput(Output):
    """One line for each frame, change of state, hardware command and action.

    When `brief`, a payload is cut to fit on the terminal's line.
    """

    def __init__(self, *, brief: bool = False) -> None:
        super().__init__()
        self._brief = brief
        self._open_calls: dict[str, str] = {}

    def follow(self, station: Station) -> None:
        station.subscribe(Transition, self.transition)
        station.subscribe(FrameSent, lambda event: self.frame("sent", event.frame))
        station.subscribe(FrameReceived, lambda event: self.frame("received", event.frame))
        station.subscribe(HardwareCommand, self.hardware)

    def action(self, line: str) -> None:
        self._log(sys.stdout, "action", "bold", " ".join(line.split()))

    def heading(self, text: str) -> None:
        self._write(sys.stdout, f"\n{styled(text, 'bold', wants_colour(sys.stdout))}")

    def remark(self, label: str, text: str) -> None:
        self._log(sys.stdout, label, "blue", text)

    def transition(self, event: Transition) -> None:
        if event.source != event.target and event.machine not in _HIDDEN_MACHINES:
            change = f"{machine_name(event)}: {event.source} -> {event.target}"
            self._log(sys.stdout, "state", "magenta", change, f"on {event.event}")

    def hardware(self, event: HardwareCommand) -> None:
        if event.command != "read_meter":
            place = "" if event.evse is None else f"EVSE {event.evse}: "
            self._log(sys.stdout, "hardware", "yellow", place + event.command, _fields(event.arguments))

    def frame(self, direction: str, frame: list[Any] | str) -> None:
        style: Style = "cyan" if direction == "sent" else "green"
        match frame:
            case [2, str(message_id), str(action), payload]:
                if len(self._open_calls) >= _MAX_OPEN_CALLS:
                    del self._open_calls[next(iter(self._open_calls))]
                name = self._open_calls[message_id] = action[:60]
            case [3, str(message_id), payload]:
                name = f"{self._open_calls.pop(message_id, '')}Response"
            case [4, str(message_id), *payload]:
                name, style = f"{self._open_calls.pop(message_id, 'A call')} failed", "red"
            case payload:
                name, style = "not a frame", "red"
        text = _fields(payload) if isinstance(payload, dict) else _value(payload)
        room = max(20, get_terminal_size((200, 0)).columns - _MARGIN - len(name)) if self._brief else _MAX_PAYLOAD_SHOWN
        self._log(sys.stdout, direction, style, name, text if len(text) <= room else f"{text[: room - 3]}...")


class JsonOutput(Output):
    """One object a line, in ASCII, so that no control character is written as itself."""

    def follow(self, station: Station) -> None:
        station.subscribe(Transition, self._transition)
        station.subscribe(FrameSent, lambda event: self._emit(kind="sent", frame=event.frame))
        station.subscribe(FrameReceived, lambda event: self._emit(kind="received", frame=event.frame))
        station.subscribe(
            HardwareCommand,
            lambda event: self._emit(kind="hardware", evse=event.evse, command=event.command, **event.arguments),
        )

    def action(self, line: str) -> None:
        self._emit(kind="action", line=line)

    def error(self, message: str) -> None:
        self._emit(kind="error", message=message)
        super().error(message)

    def status(self, machines: list[MachineState]) -> None:
        self._emit(kind="status", machines=[asdict(each) for each in machines])

    def help(self, stream: TextIO | None = None) -> None:
        super().help(sys.stderr)

    def _transition(self, event: Transition) -> None:
        row = {"machine": event.machine, "from": event.source, "event": event.event, "to": event.target}
        place = {"evse": event.evse, "connector": event.connector}
        self._emit(kind="transition", **row, **{key: value for key, value in place.items() if value is not None})

    def _emit(self, **item: object) -> None:
        self._write(sys.stdout, json.dumps(item).replace("\x7f", "\\u007f"))


class LogHandler(logging.Handler):
    """Prints the station's log among the rest, without tracebacks unless debugging."""

    def __init__(self, output: Output, level: int) -> None:
        super().__init__(level)
        self._output = output
        self._logger = logging.getLogger("station")

    def __enter__(self) -> None:
        self._level_before = self._logger.level
        self._logger.setLevel(self.level)
        self._logger.addHandler(self)

    def __exit__(self, *_: object) -> None:
        self._logger.removeHandler(self)
        self._logger.setLevel(self._level_before)

    def emit(self, record: logging.LogRecord) -> None:
        lines = self.format(record).split("\n") if self.level <= logging.DEBUG else [record.getMessage()]
        for line in lines:
            self._output.note(record.levelname.lower(), line)


def _fields(members: Mapping[str, Any]) -> str:
    """Short values come first, and times last, so that the start of a line says the most."""
    present = [(key, _value(value)) for key, value in members.items() if value is not None]
    present.sort(key=lambda field: (field[0] in _TIMES, field[1].startswith("["), field[1].startswith("{")))
    return " ".join(f"{key}={value}" for key, value in present)


def _value(value: object) -> str:
    """JSON without the quotes and commas that a reader does not need."""
    if isinstance(value, dict):
        return f"{{{_fields(value)}}}"
    if isinstance(value, list):
        return f"[{' '.join(map(_value, value))}]"
    if isinstance(value, str) and value and not any(each in value for each in ' "={}[]'):
        return value
    return json.dumps(value, ensure_ascii=False)
