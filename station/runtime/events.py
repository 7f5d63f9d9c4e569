"""What a host can subscribe to. No such event holds a secret."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from station.core.effects import AuthorizationResult, VariableChanged
from station.ocpp.masking import mask_text
from station.runtime.log import Log


@dataclass(frozen=True, slots=True)
class Transition:
    """A row of a machine's table fired."""

    machine: str
    source: str
    event: str
    target: str
    evse: int | None = None
    connector: int | None = None


@dataclass(frozen=True, slots=True)
class FrameSent:
    frame: list[Any]


@dataclass(frozen=True, slots=True)
class FrameReceived:
    frame: list[Any] | str
    """A message that is no JSON array comes as a short description."""


@dataclass(frozen=True, slots=True)
class HardwareCommand:
    """`power_on`, `power_off`, `lock`, `unlock`, `read_meter`, `limit`, `show` or `reset`.

    With no EVSE, `reboot` or `install_firmware`.
    """

    evse: int | None
    command: str
    arguments: Mapping[str, Any] = field(default_factory=dict)


class RawFrame(NamedTuple):
    """Not for hosts, as nothing is masked yet. It spares that work for a subscriber that looks at few frames."""

    sent: bool
    data: str | bytes

    def masked(self) -> Any:
        """As `FrameSent` and `FrameReceived` have it."""
        text = mask_text(self.data)
        return text if text.endswith(">") else json.loads(text)


KINDS = (Transition, FrameSent, FrameReceived, HardwareCommand, AuthorizationResult, VariableChanged)


class Subscribers:
    def __init__(self, log: Log) -> None:
        self._log = log
        # Tuples, so that a callback may subscribe or unsubscribe while it is being called.
        self._callbacks: dict[type, tuple[Callable[[Any], object], ...]] = {}

    def add(self, kind: type, callback: Callable[[Any], object]) -> Callable[[], None]:
        self._callbacks[kind] = (*self._callbacks.get(kind, ()), callback)

        def remove() -> None:
            self._callbacks[kind] = tuple(each for each in self._callbacks[kind] if each is not callback)

        return remove

    def want(self, kind: type) -> bool:
        """Whether an event of this kind is worth building."""
        return bool(self._callbacks.get(kind))

    def publish(self, event: object) -> None:
        for callback in self._callbacks.get(type(event), ()):
            try:
                callback(event)
            except Exception as error:
                self._log.error(f"A subscriber to {type(event).__name__} raised", error)
