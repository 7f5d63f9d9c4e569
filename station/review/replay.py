"""Takes a core through a trace, compares its transitions with the recorded ones, and keeps what a page needs."""

from __future__ import annotations

import json
import re
from collections import deque
from dataclasses import fields
from datetime import datetime, timedelta
from itertools import zip_longest
from typing import Any, Final

from station.core import effects, inputs
from station.core.step import Core
from station.ocpp.frames import encode
from station.ocpp.masking import mask_text
from station.runtime.log import describe
from station.runtime.trace.codec import describe_transition
from station.runtime.trace.reader import Recording, Step, Trace
from station.runtime.user_files import InputError
from station.scenario import record

MAX_ENTRIES: Final = 20_000
"""A page shows the latest ones. With more, a browser takes too long."""
_MAX_OPEN_CALLS: Final = 64
_UNDRAWN: Final = (inputs.TimerDue, inputs.Fetched, inputs.MeterRead, inputs.LockMoved)


class Replay:
    """Replays up to the first difference. Raises `InputError` if no core can be made from the recorded settings."""

    def __init__(self, trace: Trace) -> None:
        self.inputs = self.transitions = self.entries_made = 0
        self.difference: str | None = None
        self._trace = trace
        self._entries: deque[record.Entry] = deque(maxlen=MAX_ENTRIES)
        self._actions: dict[tuple[str, str], str] = {}
        self._began: datetime | None = None
        self._at = 0.0
        for recording in trace.recordings:
            if recording.steps and not self.difference:
                self._replay(recording)

    def result(self) -> record.Result:
        run = record.Run(
            variant="",
            outcome="failed" if self.difference else "passed",
            reason=(self.difference or "").partition("\n")[0],
            report=self.difference or "",
            entries=tuple(self._entries),
            began=self._began,
        )
        identity = self._trace.recordings[0].config.identity
        return record.Result(self._trace.path.name, f"A replay of {identity}", (run,))

    def _replay(self, recording: Recording) -> None:
        zero = recording.steps[0].at - self._at  # each process has a monotonic clock of its own
        for step in recording.steps:
            self._at = step.at - zero
            if isinstance(step.happened, inputs.Start):
                core = self._new_core(recording)
            self.inputs += 1
            try:
                self._draw_input(step)
                made = core.step(step.happened, step.at)
            except Exception as error:
                self._differ(step, f"the core raised {describe(error)}")
                return
            for effect in made:
                self._draw_effect(effect)
            taken = [describe_transition(each) for each in made if isinstance(each, effects.Transition)]
            for recorded, replayed in zip_longest(step.transitions, taken, fillvalue="no further transition"):
                if recorded != replayed:
                    self._differ(step, f"the replay differs\n  recorded: {recorded}\n  replayed: {replayed}")
                    return
                self.transitions += 1

    def _new_core(self, recording: Recording) -> Core:
        try:
            return Core(recording.config, recording.capabilities)
        except Exception as error:
            raise InputError(f"{self._trace.path}, line {recording.line}: the config cannot be used: {error}") from None

    def _differ(self, step: Step, how: str) -> None:
        self.difference = (
            f"{self._trace.path}, line {step.line}, {type(step.happened).__name__} at {self._at:.3f} s: {how}"
        )

    def _add(self, entry: record.Entry) -> None:
        self._entries.append(entry)
        self.entries_made += 1

    def _draw_input(self, step: Step) -> None:
        match happened := step.happened:
            case inputs.Start():
                if self._began is not None:
                    self._add(record.HardwareCommanded(self._at, None, "reboot", {}))
                self._began = self._began or happened.wall_clock - timedelta(seconds=self._at)
                self._add(record.StepBegun(self._at, "Start", f"line {step.line}"))
            case inputs.FrameReceived():
                self._draw_frame("csms", happened.data)
            case inputs.LinkOpened():
                self._add(record.LinkChanged(self._at, "opened"))
            case inputs.LinkFailed():
                self._add(record.LinkChanged(self._at, f"failed: {happened.detail or happened.fault}"))
            case inputs.LinkLost():
                self._add(record.LinkChanged(self._at, f"lost: {happened.detail}"))
            case _ if not isinstance(happened, _UNDRAWN):
                details = json.dumps(members, default=str) if (members := _details(happened)) else ""
                text = f"{_name(happened).replace('_', ' ')} {details}".strip()
                self._add(record.Acted(self._at, getattr(happened, "evse", None), text))

    def _draw_effect(self, effect: effects.Effect) -> None:
        match effect:
            case effects.Transition():
                self._add(record.RowFired(self._at, effect))
            case effects.Send():
                self._draw_frame("station", encode(effect.frame))
            case effects.Disconnect():
                self._add(record.LinkChanged(self._at, "closed by the station"))
            case effects.Power():
                self._draw_command(effect, "power_on" if effect.on else "power_off")
            case effects.Lock():
                self._draw_command(effect, "lock" if effect.locked else "unlock")
            case effects.Limit() | effects.Show() | effects.ResetEvse():
                self._draw_command(effect, _name(effect))

    def _draw_command(self, effect: Any, name: str) -> None:
        self._add(record.HardwareCommanded(self._at, effect.evse, name, _details(effect)))

    def _draw_frame(self, sender: Any, data: str | bytes) -> None:
        text = mask_text(data)
        action: str | None = None
        frame: Any = text if text.endswith(">") else json.loads(text)
        match frame:
            case [2, str(message_id), str(name), _]:
                if len(self._actions) >= _MAX_OPEN_CALLS:
                    del self._actions[next(iter(self._actions))]
                action = self._actions[sender, message_id] = name
            case [3 | 4, str(message_id), *_]:
                action = self._actions.pop(("csms" if sender == "station" else "station", message_id), None)
        self._add(record.FrameSent(self._at, sender, frame, action))


def _name(value: object) -> str:
    return re.sub(r"\B(?=[A-Z])", "_", type(value).__name__).lower()


def _details(value: Any) -> dict[str, Any]:
    return {each.name: getattr(value, each.name) for each in fields(value) if each.name != "evse"}
