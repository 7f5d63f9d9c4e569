"""Reads a trace. A line that is cut short at the end of a recording is left out; any other damage is an error."""

from __future__ import annotations

import io
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Final

from station.core.config import Capabilities, Config
from station.core.inputs import Input, Start
from station.runtime.config.check import MAX_EVSES
from station.runtime.trace.codec import FORMAT, VERSION, Json, decode, decode_input
from station.runtime.user_files import InputError, encoding_of

_MAX_LINE_LENGTH: Final = 64 * 2**20


@dataclass(frozen=True, slots=True)
class Step:
    line: int
    at: float
    happened: Input
    transitions: tuple[str, ...]


@dataclass(slots=True)
class Recording:
    """What one process recorded."""

    line: int
    config: Config
    capabilities: Capabilities
    steps: list[Step] = field(default_factory=list)
    aliases: dict[str, str] = field(default_factory=dict)


@dataclass(slots=True)
class Trace:
    path: Path
    recordings: list[Recording] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)


def read_trace(path: Path) -> Trace:
    """Raises `InputError`, which names the file, the line and the cause."""
    trace, cut = Trace(path), None
    for number, text in _lines(path):
        data = _object(text)
        if cut and not (data is None or "format" in data):
            raise InputError(f"{path}, line {cut}: is damaged: this is not a JSON object")
        if not trace.recordings and not (data and "format" in data) and FORMAT not in text[:40]:
            raise InputError(f"{path}: is not a trace; `ocpp-station run --trace FILE` records one")
        cut = (cut or number) if data is None else None
        if data is None:
            trace.cautions.append(f"{path}, line {number}: is cut short, and left out")
            continue
        try:
            _add(trace, number, data)
        except (ValueError, OverflowError, RecursionError) as error:
            raise InputError(f"{path}, line {number}: {error}") from None
    if not any(each.steps for each in trace.recordings):
        raise InputError(f"{path}: {'is cut short before its first input' if cut else 'holds no inputs'}")
    for recording in trace.recordings:
        recording.steps = [_without_aliases(step, recording.aliases) for step in recording.steps]
    return trace


def _lines(path: Path) -> Iterator[tuple[int, str]]:
    try:
        with path.open("rb") as file, io.TextIOWrapper(file, encoding_of(file.peek(4)), errors="replace") as text:
            for number, line in enumerate(iter(lambda: text.readline(_MAX_LINE_LENGTH), ""), 1):
                if line := line.strip("\ufeff \t\n"):
                    yield number, line
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', None) or error}") from None


def _object(text: str) -> Json | None:
    try:
        data = json.loads(text)
    except (ValueError, RecursionError):
        return None
    return data if isinstance(data, dict) else None


def _add(trace: Trace, number: int, data: Json) -> None:
    if "format" in data or not trace.recordings:
        trace.recordings.append(_recording(number, data))
        if data.get("own_sharing_rule"):
            trace.cautions.append(f"{trace.path}: the host's own sharing rule is not recorded; fair_share stands in")
        return
    recording, happened = trace.recordings[-1], decode_input(data)
    at, transitions, aliases = data.get("at"), data.get("transitions", []), data.get("aliases", {})
    if not isinstance(at, int | float) or not (math.isfinite(at) and abs(at) < 1e12):
        raise ValueError("`at` is not a time in seconds")
    if not isinstance(transitions, list) or not isinstance(aliases, dict):
        raise ValueError("`transitions` must be a list, and `aliases` an object")
    if not recording.steps and not isinstance(happened, Start):
        raise ValueError("the first input must be Start; lines are missing")
    recording.steps.append(Step(number, at, happened, tuple(map(str, transitions))))
    recording.aliases.update((alias, str(digest)) for alias, digest in aliases.items())


def _recording(number: int, data: Json) -> Recording:
    version = data.get("version")
    if data.get("format") != FORMAT or type(version) is not int or version < 1:
        raise ValueError("this is not a trace; `ocpp-station run --trace FILE` records one")
    if version > VERSION:
        raise ValueError(f"the trace has version {version}, from a newer release; this one reads {VERSION}")
    config = decode(Config, data.get("config"))
    if not config.networks or not 1 <= len(config.evses) <= MAX_EVSES:
        raise ValueError(f"the config needs a network, and 1 to {MAX_EVSES} EVSEs")
    return Recording(number, config, decode(Capabilities, data.get("capabilities")))


def _without_aliases(step: Step, aliases: Mapping[str, str]) -> Step:
    def meant(value: Any) -> Any:
        if isinstance(value, dict):
            return {aliases.get(key, key): meant(member) for key, member in value.items()}
        return aliases.get(value, value) if isinstance(value, str) else value

    if not aliases or not isinstance(step.happened, Start):
        return step
    return replace(step, happened=replace(step.happened, stored=meant(step.happened.stored)))
