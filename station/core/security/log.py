"""The security log (A04.FR.04): the newest events, kept in the store and not in memory."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from datetime import datetime
from typing import Any, NamedTuple

from station.core.effects import Fetch
from station.core.inputs import Fetched, Start, UnreadableRecord
from station.core.kernel import Block, Kernel, takes
from station.ocpp.masking import mask_string
from station.ocpp.times import format_time, parse_time

CAPACITY = 1000
MINOR_EVENTS_PER_HOUR = 20
"""Of one type. More are only counted, so that a peer can neither wear the flash nor push other events out."""

NOT_CRITICAL = frozenset(
    {
        "AttemptedReplayAttacks",
        "CsmsFailedToAuthenticate",
        "FailedToAuthenticateAtCsms",
        "InvalidMessages",
        "ReconfigurationOfSecurityParameters",
    }
)
"""Every other type, a vendor's own included, is sent to the CSMS."""


class SecurityEvent(NamedTuple):
    """An entry of the log. A critical one is also dispatched under this class, for the block that sends it."""

    timestamp: datetime
    type: str
    tech_info: str | None


class _Reader(NamedTuple):
    oldest: datetime | None
    latest: datetime | None
    on_entries: Callable[[list[SecurityEvent]], object]


class SecurityLog(Block):
    def __init__(self, kernel: Kernel) -> None:
        super().__init__(kernel)
        self._written = 0
        self._minor_this_hour: Counter[str] = Counter()
        self._readers: list[_Reader] = []

    @takes(Start)
    def restore(self, start: Start) -> None:
        self._written = start.records("security").get("events_logged", 0)

    def record(self, type: str, tech_info: str | None = None) -> None:
        """Log an event, and have it sent if it is critical. `tech_info` must hold no secret."""
        if type not in NOT_CRITICAL:
            event = self.append(type, tech_info)
            self.kernel.enqueue(self.kernel.dispatch, SecurityEvent, event)
            return
        if not self._minor_this_hour:
            self.after(3600, self._end_hour)
        self._minor_this_hour[type] += 1
        if self._minor_this_hour[type] <= MINOR_EVENTS_PER_HOUR:
            self.append(type, tech_info)

    def append(self, type: str, tech_info: str | None) -> SecurityEvent:
        """Log an event and no more, in the place of the oldest once the log is full."""
        info = _one_line(mask_string(tech_info), 255) if tech_info else None
        event = SecurityEvent(self.kernel.clock.now(), _one_line(type, 50), info)
        entry = {"timestamp": format_time(event.timestamp), "type": event.type, "tech_info": info}
        self.store("security_log", _key(self._written), entry)
        if self._written >= CAPACITY:
            self.store("security_log", _key(self._written - CAPACITY), None)
        self._written += 1
        self.store("security", "events_logged", self._written)
        return event

    def read(
        self, oldest: datetime | None, latest: datetime | None, on_entries: Callable[[list[SecurityEvent]], object]
    ) -> None:
        """In a later step, call back with the events of this window, ends included, in the order they happened."""
        self._readers.append(_Reader(oldest, latest, on_entries))
        self.emit(Fetch("security_log", "security_log", "", CAPACITY))

    @takes(Fetched)
    def pass_entries(self, fetched: Fetched) -> None:
        if fetched.tag != "security_log" or not self._readers:
            return
        oldest, latest, on_entries = self._readers.pop(0)
        events = (_from_record(key, record) for key, record in fetched.records)
        on_entries([e for e in events if (oldest or e.timestamp) <= e.timestamp <= (latest or e.timestamp)])

    def _end_hour(self) -> None:
        for type, count in self._minor_this_hour.items():
            if count > MINOR_EVENTS_PER_HOUR:
                self.append(type, f"{count - MINOR_EVENTS_PER_HOUR} more in the past hour")
        self._minor_this_hour.clear()


def _key(number: int) -> str:
    return f"{number:012d}"


def _from_record(key: str, record: Any) -> SecurityEvent:
    try:
        return SecurityEvent(parse_time(record["timestamp"]), record["type"], record["tech_info"])
    except (LookupError, TypeError, ValueError):
        raise UnreadableRecord("security_log", key) from None


def _one_line(text: str, limit: int) -> str:
    return "".join(character if character.isprintable() else " " for character in text[:limit])
