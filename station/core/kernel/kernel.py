"""The means that all blocks share. It knows no block by name: a block gets the others it needs at construction."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from station.core.effects import Commit, Effect
from station.core.kernel.clock import Clock
from station.core.kernel.entropy import Entropy
from station.core.kernel.routing import Routes, routes_for

if TYPE_CHECKING:
    from statemachines import Broadcast
    from station.core.config import Capabilities, Config
    from station.core.device_model import DeviceModel
    from station.core.kernel.block import Block

MAX_EVENTS_PER_STEP = 100_000


class Timer(NamedTuple):
    deadline: float
    function: Callable[..., object]
    arguments: tuple[Any, ...]


class Kernel:
    def __init__(self, config: Config, capabilities: Capabilities, model: DeviceModel) -> None:
        self.config = config
        self.capabilities = capabilities
        self.model = model
        self.clock = Clock()
        self.entropy = Entropy()
        self.blocks: list[Block] = []
        self.timers: dict[str, Timer] = {}
        self.unanswered: str | None = None
        """The message id of the CSMS's call that this step has yet to answer."""
        self.put_off: set[str] = set()
        """The calls of this link that a later step will answer."""
        self.effects: list[Effect] = []
        self.writes: dict[tuple[str, str], Any] = {}
        self._queue: deque[tuple[Callable[..., object], tuple[Any, ...]]] = deque()
        self._last: list[Callable[[], object]] = []
        self._routes: Routes | None = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_routes": None}  # shared, and found again by layout

    def listeners(self, key: object, evse_id: int | None = None) -> list[tuple[Block, Callable[..., Any]]]:
        """The methods marked with this key. Given an EVSE, those of other EVSEs are left out."""
        if self._routes is None:
            self._routes = routes_for(tuple(map(type, self.blocks)))
        found = [(self.blocks[index], method) for index, method in self._routes.get(key, ())]
        return found if evse_id is None else [pair for pair in found if pair[0].evse_id in (None, evse_id)]

    def dispatch(self, key: object, *arguments: Any, evse_id: int | None = None) -> list[Any]:
        """Call the methods marked with this key now, and return what they return."""
        return [method(block, *arguments) for block, method in self.listeners(key, evse_id)]

    def broadcast(self, signal: Broadcast, evse_id: int | None) -> None:
        for block, method in self.listeners(signal, evse_id):
            self._queue.append((method, (block, evse_id)))

    def enqueue(self, function: Callable[..., object], *arguments: Any) -> None:
        """Call the function later in this step, after all that is already waiting."""
        self._queue.append((function, arguments))

    def when_settled(self, function: Callable[[], object]) -> None:
        """Call the function once in this step, when no event is waiting any more."""
        if function not in self._last:
            self._last.append(function)

    def run_to_completion(self) -> None:
        for _ in range(MAX_EVENTS_PER_STEP):
            if self._queue:
                function, arguments = self._queue.popleft()
                function(*arguments)
            elif self._last:
                self._last.pop(0)()
            else:
                return
        self._queue.clear()
        raise RuntimeError("the machines keep raising events for each other")

    def take_call(self) -> str:
        """The message id of this step's call, for the one answer that it gets."""
        message_id, self.unanswered = self.unanswered, None
        if message_id is None:
            raise RuntimeError("an answer was given, but no call is open")
        return message_id

    def take_effects(self) -> list[Effect]:
        effects, self.effects = self.effects, []
        if self.writes:
            effects.insert(0, Commit(self.writes))
            self.writes = {}
        return effects
