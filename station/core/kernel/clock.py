"""Time as the core knows it: a monotonic reading that is handed in, and an offset to the CSMS's time."""

from datetime import UTC, datetime
from typing import Any, NamedTuple

from station.ocpp.times import format_time, parse_time

WORTH_CORRECTING = 5
"""Seconds. A smaller difference is no more than the delay of the CSMS's answer."""
_STAMPS = ("timestamp", "generatedAt")
_LATEST = datetime(9999, 1, 1, tzinfo=UTC).timestamp()


class ClockSet(NamedTuple):
    """Dispatched by whoever sets the clock, for blocks that wait for a time of day."""

    moved: float


class Correction(NamedTuple):
    """Times from `since` to `until` were read off a clock that turned out to be `seconds` behind."""

    since: float
    until: float
    seconds: float

    def of_time(self, moment: datetime) -> datetime:
        wrong = self.since - 0.001 <= moment.timestamp() <= self.until + 0.001
        return _moment(moment.timestamp() + self.seconds) if wrong else moment

    def of_payload(self, value: Any) -> Any:
        """A copy of a message's JSON with the times that this clock gave corrected."""
        if isinstance(value, list):
            return [self.of_payload(item) for item in value]
        if not isinstance(value, dict):
            return value
        return {
            key: format_time(self.of_time(parse_time(item))) if key in _STAMPS else self.of_payload(item)
            for key, item in value.items()
        }


class Clock:
    def __init__(self) -> None:
        self.monotonic = 0.0
        self.unconfirmed_since: float | None = None
        """Until the CSMS tells the time: the earliest time that was read off this clock."""
        self.correction: Correction | None = None
        """What the last `set` means for times read earlier. Only the first one after a start corrects them."""
        self._offset = 0.0

    def start(self, moment: datetime) -> None:
        """Begin with the host's wall clock."""
        self._offset += self.seconds_until(moment)
        self.unconfirmed_since = moment.timestamp()

    def carry_on(self, since: float, latest: float) -> None:
        """Continue an earlier life's unconfirmed time, so that one correction serves both and keeps their order."""
        self._offset += max(0, self.seconds_until(_moment(latest)))
        self.unconfirmed_since = since

    def now(self) -> datetime:
        return self.at(self.monotonic)

    def at(self, monotonic: float) -> datetime:
        """The time of day at a monotonic reading."""
        return _moment(monotonic + self._offset)

    def monotonic_at(self, posix_seconds: float) -> float:
        return posix_seconds - self._offset

    def seconds_until(self, moment: datetime) -> float:
        return moment.timestamp() - self.monotonic - self._offset

    @staticmethod
    def can_show(moment: datetime) -> bool:
        return 0 < moment.timestamp() < _LATEST

    def set(self, moment: datetime) -> float:
        """Make it this time now, and return by how many seconds the clock moved. No timer is affected."""
        moved, since = self.seconds_until(moment), self.unconfirmed_since
        self.correction = self.unconfirmed_since = None
        if since is not None and abs(moved) > WORTH_CORRECTING:
            self.correction = Correction(since, self.monotonic + self._offset, moved)
        self._offset += moved
        return moved


def _moment(seconds: float) -> datetime:
    return datetime.fromtimestamp(round(min(max(seconds, 0), _LATEST), 3), UTC)
