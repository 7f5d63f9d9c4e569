"""The two kinds of part that the core is built from: a plain block, and one that drives a table.

A block's attributes are plain, picklable data or other blocks, since the state explorer copies whole cores.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Literal, TypeVar

from statemachines import Broadcast, Event, Fact, Row, State, Table
from station.core.effects import Effect, Log, Send, Transition
from station.core.kernel.kernel import Kernel, Timer
from station.ocpp.frames import CallResult

if TYPE_CHECKING:
    from station.core.device_model import Variable
    from station.ocpp.model import Response

T = TypeVar("T")
Due = Event | Callable[[], object]


class Block:
    """Belongs to the station, to one EVSE or to one connector, and joins the kernel when it is made."""

    def __init__(self, kernel: Kernel, evse_id: int | None = None, connector_id: int | None = None) -> None:
        self.kernel = kernel
        self.evse_id = evse_id
        self.connector_id = connector_id
        kernel.blocks.append(self)

    @classmethod
    def table_routes(cls) -> list[tuple[object, Callable[..., Any]]]:
        return []

    def value(self, variable: Variable[T]) -> T:
        return self.kernel.model[variable]

    def emit(self, effect: Effect) -> None:
        self.kernel.effects.append(effect)

    def log(self, level: Literal["info", "warning", "error"], message: str) -> None:
        self.emit(Log(level, message))

    def store(self, collection: str, key: str, value: Any) -> None:
        """Store a JSON value with this step, or delete it with None. The value must not be changed afterwards."""
        self.kernel.writes[collection, key] = value

    def respond(self, response: Response, to: str | None = None) -> None:
        """Answer the CSMS's call of this step, or one that was put off and whose link is still there."""
        if to is None:
            self.emit(Send(CallResult(self.kernel.take_call(), response.to_wire())))
        elif to in self.kernel.put_off:
            self.kernel.put_off.remove(to)
            self.emit(Send(CallResult(to, response.to_wire())))

    def put_off_response(self) -> str:
        """Take on the CSMS's call of this step, to answer it in a later one. Returns its message id."""
        message_id = self.kernel.take_call()
        self.kernel.put_off.add(message_id)
        return message_id

    def after(self, seconds: float, due: Due) -> None:
        """Post an event or call a method later. Setting the same timer again moves it."""
        deadline = self.kernel.clock.monotonic + max(seconds, 0)
        self.kernel.timers[self._timer_key(due)] = Timer(deadline, *self._when_due(due))

    def cancel(self, due: Due) -> None:
        self.kernel.timers.pop(self._timer_key(due), None)

    def _when_due(self, due: Due) -> tuple[Callable[..., object], tuple[Any, ...]]:
        assert callable(due), "only a driver has events"
        return due, ()

    def _timer_key(self, due: Due) -> str:
        name = due.name if isinstance(due, Event) else due.__name__
        place = "".join(f"/{number}" for number in (self.evse_id, self.connector_id) if number)
        return f"{type(self).__name__}{place}.{name}"


class Driver(Block):
    """Runs one instance of a table. Each fact and each effect of the table is the method of that name."""

    table: ClassVar[Table]

    def __init__(self, kernel: Kernel, evse_id: int | None = None, connector_id: int | None = None) -> None:
        super().__init__(kernel, evse_id, connector_id)
        self._instance = self.table.start()
        self.event: Event | None = None
        """The event that facts and effects are being called for."""
        self.given: Any = None
        """What came with that event. A signal comes with the id of the EVSE that raised it, or None."""

    @classmethod
    def table_routes(cls) -> list[tuple[object, Callable[..., Any]]]:
        return [(event, partial(_hear, event)) for event in cls.table.events if isinstance(event, Broadcast)]

    @property
    def state(self) -> State:
        return self._instance.state

    def post(self, event: Event, given: Any = None) -> None:
        """Raise an event for this machine. It is handled in this step, in its turn."""
        self.kernel.enqueue(self._fire, event, given)

    def _fire(self, event: Event, given: Any) -> None:
        self.event, self.given, source = event, given, self.state
        line = self.table.fire(self._instance, event, self._ask)
        if isinstance(line, Row):
            self.emit(Transition(self.table, line, source, event, self.state, self.evse_id, self.connector_id))
            for act in line.do:
                if isinstance(act, Broadcast):
                    self.kernel.broadcast(act, self.evse_id)
                else:
                    getattr(self, act.name)()
        self.event = self.given = None

    def _ask(self, fact: Fact) -> bool:
        return bool(getattr(self, fact.name)())

    def _when_due(self, due: Due) -> tuple[Callable[..., object], tuple[Any, ...]]:
        return (self.post, (due,)) if isinstance(due, Event) else super()._when_due(due)


def _hear(signal: Broadcast, driver: Driver, evse_id: int | None) -> None:
    driver._fire(signal, evse_id)
