"""What a script remembers of a station, so that `until` and `expect` also find what has just happened."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Container
from typing import Any, Final, NamedTuple

import anyio

from station.runtime.events import RawFrame, Transition
from station.runtime.station import Station, engine_of
from station.runtime.waiting import Changes
from station.simulator.actions import Goal
from station.simulator.patterns import Message

_MAX_REMEMBERED: Final = 1000
_MAX_OPEN_CALLS: Final = 16


class Seen(NamedTuple):
    message: Message
    payload: Any
    error: str | None = None
    """The code, if a CALLERROR came in place of the response."""


class Watch:
    """Remembers the states and messages of these names; None stands for all."""

    def __init__(self, station: Station, states: Container[str] | None, actions: Container[str] | None) -> None:
        self.visits: list[Transition] = []
        self.messages: list[Seen] = []
        self.latest: list[Message] = []
        """The last few messages of any name."""
        self._states, self._actions = states, actions
        self._open_calls: dict[tuple[str, str], str] = {}
        self._unread: deque[RawFrame] | None = None
        self._changed = Changes()
        if states is None or states:
            station.subscribe(Transition, self._on_transition)
        if actions is None:  # an `expect` may never be typed, so the frames are read only then
            self._unread = deque(maxlen=_MAX_REMEMBERED)
        if actions is None or actions:
            engine_of(station).subscribers.add(RawFrame, self._on_frame)

    def forget(self) -> None:
        self._catch_up()  # a call among them may be answered later
        self.visits.clear()
        self.messages.clear()
        self.latest.clear()

    def take_visit(self, goal: Goal) -> bool:
        """Whether the state was entered. That visit, and its machine's earlier ones, are then used up."""
        for index, visit in enumerate(self.visits):
            if goal.covers(visit.machine, visit.evse) and visit.target == goal.state:
                earlier = [
                    each for each in self.visits[:index] if (each.machine, each.evse) != (visit.machine, visit.evse)
                ]
                self.visits[: index + 1] = earlier
                return True
        return False

    def take_message(self, is_wanted: Callable[[Seen], bool]) -> bool:
        """Whether such a message passed. It is then used up."""
        self._catch_up()
        index = next((index for index, seen in enumerate(self.messages) if is_wanted(seen)), None)
        if index is not None:
            del self.messages[index]
        return index is not None

    async def wait_for(self, condition: Callable[[], bool], timeout: float) -> bool:
        with anyio.move_on_after(timeout):
            await self._changed.until(condition)
            return True
        return False

    def _on_transition(self, event: Transition) -> None:
        if event.source != event.target and (self._states is None or event.target in self._states):
            self._remember(self.visits, event)

    def _on_frame(self, frame: RawFrame) -> None:
        if self._unread is None:
            self._read(frame)
        else:
            self._unread.append(frame)
            self._changed.announce()

    def _catch_up(self) -> None:
        while self._unread:
            self._read(self._unread.popleft())

    def _read(self, frame: RawFrame) -> None:
        direction, opposite = ("sent", "received") if frame.sent else ("received", "sent")
        match frame.masked():
            case [2, str(message_id), str(action), payload]:
                if len(self._open_calls) >= _MAX_OPEN_CALLS:
                    del self._open_calls[next(iter(self._open_calls))]
                self._open_calls[direction, message_id] = action
                seen = Seen(Message(direction, action, False), payload)
            case [3 | 4 as kind, str(message_id), body, *_] if (opposite, message_id) in self._open_calls:
                message = Message(direction, self._open_calls.pop((opposite, message_id)), True)
                seen = Seen(message, body) if kind == 3 else Seen(message, None, str(body))
            case _:
                return
        self.latest = [*self.latest[-4:], seen.message]
        if self._actions is None or seen.message.action in self._actions:
            self._remember(self.messages, seen)

    def _remember(self, items: list[Any], item: object) -> None:
        items.append(item)
        del items[:-_MAX_REMEMBERED]
        self._changed.announce()
