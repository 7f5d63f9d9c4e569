"""Time as the core knows it: a monotonic reading that is handed in, and an offset to the CSMS's time."""

from datetime import UTC, datetime
from typing import NamedTuple


class ClockSet(NamedTuple):
    """Dispatched by whoever sets the clock, for blocks that wait for a time of day."""

    moved: float


class Clock:
    def __init__(self) -> None:
        self.monotonic = 0.0
        self._offset = 0.0

    def now(self) -> datetime:
        return self.at(self.monotonic)

    def at(self, monotonic: float) -> datetime:
        """The time of day at a monotonic reading."""
        return datetime.fromtimestamp(round(monotonic + self._offset, 3), UTC)

    def seconds_until(self, moment: datetime) -> float:
        return moment.timestamp() - self.monotonic - self._offset

    def set(self, moment: datetime) -> float:
        """Make it this time now, and return by how many seconds the clock moved. No timer is affected."""
        moved = self.seconds_until(moment)
        self._offset += moved
        return moved
