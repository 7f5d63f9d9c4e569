"""Slows down the guessing of KeyCodes at one EVSE (C04.FR.06)."""

from station.core.kernel.clock import Clock

FREE_TRIES = 5
FIRST_WAIT, DOUBLINGS = 5, 6
"""Seconds after the last free try. Each further wrong code doubles them, so many times."""


class KeyCodeBackOff:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._wrong = 0
        self._until = 0.0

    @property
    def is_waiting(self) -> bool:
        return self._wrong >= FREE_TRIES and self._clock.monotonic < self._until

    def note_wrong(self) -> None:
        self._wrong = min(self._wrong + 1, FREE_TRIES + DOUBLINGS)
        self._until = self._clock.monotonic + FIRST_WAIT * 2 ** (self._wrong - FREE_TRIES)

    def note_right(self) -> None:
        self._wrong, self._until = 0, 0.0
