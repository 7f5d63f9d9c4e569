"""Writes a trace: one JSON object a line, each handed to the operating system before its step has any effect."""

from __future__ import annotations

import json
import os
import stat
import sys
from collections.abc import Sequence
from io import FileIO
from pathlib import Path

from station.core.effects import Effect, Transition
from station.core.inputs import Input
from station.runtime.disk import for_owner
from station.runtime.log import describe
from station.runtime.station import Station, engine_of
from station.runtime.trace.codec import FORMAT, VERSION, Json, describe_transition, encode
from station.runtime.trace.stand_ins import StandIns
from station.runtime.user_files import InputError

_OPENING = json.dumps({"format": FORMAT, "version": VERSION}, separators=(",", ":"))[:-1].encode() + b","


class Recorder:
    """Make it before the station starts, and close it afterwards. Raises `InputError` if the file cannot be used.

    An existing trace is added to, so that a restart does not wipe out the fault that caused it.
    """

    def __init__(self, station: Station, path: Path) -> None:
        engine = engine_of(station)
        self._path, self._log = path, engine.log
        self._stand_ins = StandIns(engine.config, engine.capabilities)
        header = {
            "format": FORMAT,
            "version": VERSION,
            "config": self._stand_ins.config(),
            "capabilities": encode(engine.capabilities),
            "own_sharing_rule": engine.config.sharing_rule is not None,
        }
        try:
            self._file = _open(path)
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror}") from None
        self._header: Json | None = header
        engine.observers.append(self._record)

    def close(self) -> None:
        self._file.close()

    def _record(self, happened: Input, now: float, effects: Sequence[Effect]) -> None:
        if self._file.closed:
            return
        try:
            if self._header:
                self._write(self._header)
                self._header = None
            line = {"at": now, **self._stand_ins.input(happened)}
            if taken := [describe_transition(each) for each in effects if isinstance(each, Transition)]:
                line["transitions"] = taken
            if self._stand_ins.revealed:
                line["aliases"], self._stand_ins.revealed = self._stand_ins.revealed, {}
            self._write(line)
        except Exception as error:  # a station never stops for its trace, and a trace with a gap would mislead
            cause = describe(error) if isinstance(error, OSError) else type(error).__name__
            self._log.write("error", f"The trace {self._path} ends here, as it cannot be written: {cause}")
            self.close()

    def _write(self, line: Json) -> None:
        data = json.dumps(line, separators=(",", ":")).encode() + b"\n"
        while data:
            data = data[self._file.write(data) :]


def _open(path: Path) -> FileIO:
    path.parent.mkdir(parents=True, exist_ok=True)
    file = FileIO(path, "a", opener=for_owner)
    try:
        if stat.S_ISREG(os.fstat(file.fileno()).st_mode):
            _claim(file, path)
    except BaseException:
        file.close()
        raise
    return file


def _claim(file: FileIO, path: Path) -> None:
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{path}: another station is writing its trace there") from None
    with path.open("rb") as existing:
        start = existing.read(len(_OPENING))
        if not _OPENING.startswith(start):
            raise InputError(f"{path}: exists, and is not a trace of version {VERSION}; name another file")
        path.chmod(0o600)
        if start:
            existing.seek(-1, os.SEEK_END)
            if existing.read() != b"\n":
                file.write(b"\n")
