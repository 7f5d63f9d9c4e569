"""The CSMS's end of an open WebSocket, and the faults that a link can be given."""

import random
from collections.abc import Callable
from dataclasses import dataclass

from station.scenario.journal import Journal
from station.scenario.record import LinkChanged


@dataclass(eq=False)
class Link:
    """The transport gives the two functions."""

    send: Callable[[str | bytes], None]
    close: Callable[[], None]
    frames_in: int = 0
    frames_out: int = 0


class Noise:
    """Drops, delays and duplicates frames, each with its chance. As on any WebSocket, none overtakes another."""

    def __init__(
        self, journal: Journal, seed: int, drop: float, delay: float, duplicate: float, longest: float
    ) -> None:
        self._journal = journal
        self._random = random.Random(seed)
        self._chances = drop, delay, duplicate
        self._longest = longest
        self._busy_until: dict[str, float] = {}

    def carry(self, sender: str, arrive: Callable[[], None]) -> None:
        loop = self._journal.loop
        dropped, delayed, duplicated = (self._random.random() < chance for chance in self._chances)
        if dropped:
            self._note(f"the {sender}'s frame is dropped")
            return
        wait = self._random.uniform(0, self._longest) if delayed else 0
        if delayed:
            self._note(f"the {sender}'s frame is delayed by {wait:.3f} s")
        if duplicated:
            self._note(f"the {sender}'s frame is duplicated")
        for _ in range(1 + duplicated):
            self._busy_until[sender] = max(loop.time() + wait, self._busy_until.get(sender, 0) + 1e-6)
            loop.call_at(self._busy_until[sender], arrive)

    def _note(self, text: str) -> None:
        self._journal.add(LinkChanged(self._journal.elapsed, text))
