"""`Station`: the face that a host sees. It checks arguments, and leaves the work to the engine."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractAsyncContextManager
from os import PathLike
from pathlib import Path
from types import TracebackType
from typing import Any, Literal, Self, TypeVar

import anyio
from anyio.abc import TaskStatus

from station.core import inputs
from station.core.config import Config
from station.core.device_model import format_value
from station.core.step import MachineState
from station.runtime import arguments, events
from station.runtime.data_transfer import DataTransferHandler, DataTransferResult
from station.runtime.engine import Engine
from station.runtime.errors import StoreError
from station.runtime.hardware import Hardware
from station.runtime.keys import KeyStore
from station.runtime.ports import Ports
from station.runtime.waiting import within

Event = TypeVar("Event")


class Station:
    """A charging station on the host's hardware. Run it with `async with station:` or `await station.run()`.

    `data_dir` keeps what must survive a power cut. With None, all is kept in memory and lost with the process.
    `key_store` keeps the private keys elsewhere. `forget` names settings whose stored values are dropped at the start,
    so that the config's apply again: variables, `password`, `network` or `certificates`.

    Use a station from its event loop alone; `BlockingStation` serves threads.
    """

    def __init__(
        self,
        config: Config,
        hardware: Hardware,
        *,
        data_dir: str | PathLike[str] | None,
        key_store: KeyStore | None = None,
        forget: Iterable[str] = (),
        _ports: Ports | None = None,
    ) -> None:
        if not isinstance(config, Config):
            raise TypeError(f"config must be a Config, as load_config(path) gives, not {type(config).__name__}")
        arguments.check_hardware(hardware)
        directory = None if data_dir is None else Path(data_dir).expanduser().absolute()
        names = (forget,) if isinstance(forget, str) else tuple(forget or ())
        self._engine = Engine(config, hardware, directory, key_store, names, _ports or Ports())
        self._running: list[AbstractAsyncContextManager[None]] = []

    @property
    def config(self) -> Config:
        return self._engine.config

    # Running

    async def __aenter__(self) -> Self:
        """Start. This does not wait for the CSMS. Raises `StoreError` if the data directory cannot be used."""
        running = self._engine.running()
        await running.__aenter__()
        self._running.append(running)
        return self

    async def __aexit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> bool | None:
        """Stop cleanly. When cancelled, only cut power: the next start treats that as a power cut."""
        return await self._running.pop().__aexit__(kind, error, traceback)

    async def run(self, *, task_status: TaskStatus[None] = anyio.TASK_STATUS_IGNORED) -> None:
        """Run until `stop` is called, or until cancelled."""
        async with self:
            task_status.started()
            await self._engine.stopped()

    async def stop(self) -> None:
        """Cut power, end the transactions and close the link. What is not delivered in a moment stays stored."""
        await self._engine.stop()

    async def reboot(self) -> None:
        """Stop cleanly, reboot the hardware, and start again from the store."""
        await self._engine.reboot()

    # What the hardware sees. Each report returns once its consequences are stored, and never waits for the CSMS.
    # What is reported before the start, such as a cable that is already in, is known to the station when it starts.

    async def parked(self, evse: int) -> None:
        """A vehicle entered the bay."""
        await self._engine.report(inputs.Parked(evse))

    async def departed(self, evse: int) -> None:
        """The vehicle left the bay."""
        await self._engine.report(inputs.Departed(evse))

    async def plugged(self, evse: int, connector: int = 1) -> None:
        """A vehicle is connected."""
        await self._engine.report(inputs.Plugged(evse, connector))

    async def unplugged(self, evse: int, *, ev_side: bool = False) -> None:
        """The cable is out; with `ev_side`, out of the vehicle only."""
        await self._engine.report(inputs.Unplugged(evse, ev_side))

    async def suspended(self, evse: int) -> None:
        """The vehicle draws nothing. Unless this is reported, it is taken to draw whenever power is offered."""
        await self._engine.report(inputs.Suspended(evse))

    async def resumed(self, evse: int) -> None:
        """The vehicle draws again."""
        await self._engine.report(inputs.Resumed(evse))

    async def token_presented(self, evse: int, token: str, type: str = "ISO14443") -> None:
        """A driver presented an idToken. A start button is the type `NoAuthorization` with an empty token."""
        await self._engine.report(inputs.TokenPresented(evse, token, type))

    async def transactions_chosen(self, evses: Iterable[int]) -> None:
        """At the prompt `choose_transactions`, the holder of a master pass picked the EVSEs to stop."""
        await self._engine.report(inputs.TransactionsChosen(tuple(evses)))

    async def faulted(self, evse: int, cause: str = "") -> None:
        """A hardware fault began."""
        await self._engine.report(inputs.Faulted(evse, cause))

    async def repaired(self, evse: int) -> None:
        """The fault is over, also one that came from a failed call to the hardware."""
        await self._engine.report(inputs.Repaired(evse))

    async def security_event(self, type: str, tech_info: str | None = None) -> None:
        """Log a security event, such as `TamperDetectionActivated`. The CSMS is told of a critical one."""
        await self._engine.report(inputs.SecurityEventReported(type, tech_info))

    # States and events

    def machines(self) -> list[MachineState]:
        """The state of every machine."""
        return self._engine.core.machines()

    def state(self, machine: str, evse: int | None = None, connector: int | None = None) -> str:
        """The state of one machine, as in `state("session", 1)`."""
        return arguments.one_machine(self.machines(), machine, evse, connector).state

    async def until(
        self, state: str, evse: int | None = None, *, machine: str | None = None, timeout: float | None = None
    ) -> None:
        """Wait until a machine is in this state or passes through it, as in `until("EnergyTransferStarted", 1)`."""
        machines = arguments.machines_with_state(state, machine)
        if evse is not None:
            arguments.check_evse(self.config, evse)

        def instead() -> list[str]:
            awaited = (each for each in self.machines() if each.machine in machines and evse in (None, each.evse))
            return self._circumstances(awaited)

        with within(timeout, f"the state {state}", instead):
            await self._engine.until(state, machines, evse)

    def subscribe(self, kind: type[Event], callback: Callable[[Event], object]) -> Callable[[], None]:
        """Call a quick, plain function with each event of this kind. Returns the function that unsubscribes."""
        if kind not in events.KINDS:
            raise ValueError(f"Cannot subscribe to {kind!r}; there are {', '.join(k.__name__ for k in events.KINDS)}")
        if inspect.iscoroutinefunction(callback) or not callable(callback):
            raise TypeError("A subscriber must be a plain function, not `async def`")
        return self._engine.subscribers.add(kind, callback)

    # Variables, named `Component.Variable` or `Component.Variable[Instance]`

    def get_variable(self, name: str, evse: int | None = None, connector: int | None = None) -> str | None:
        """The value as the CSMS would read it, or None if it would get none."""
        return self._engine.core.read(name, evse, connector)

    async def set_variable(
        self, name: str, value: str | int | float | bool, evse: int | None = None, connector: int | None = None
    ) -> None:
        """Set and store a variable. One that is read-only to the CSMS is kept in memory alone, as reports are."""
        await self._engine.report(inputs.VariableWritten(name, format_value(value), evse, connector))
        if failure := self._engine.store_failure:
            raise StoreError(f"{name} is set, but not stored yet: {failure}")

    # External limits, from an energy manager or a grid operator

    async def set_external_limit(
        self,
        limit: float | Mapping[int, float],
        unit: Literal["A", "W"] = "A",
        *,
        evse: int = 0,
        source: Literal["EMS", "SO", "Other"] = "EMS",
        duration: int | None = None,
        grid_critical: bool = False,
    ) -> None:
        """Limit one EVSE or, with 0, all together. A schedule maps seconds from now to limits: `{0: 16, 900: 6}`."""
        periods = tuple(limit.items()) if isinstance(limit, Mapping) else ((0, limit),)
        await self._engine.report(inputs.ExternalLimitSet(periods, unit, evse, source, duration, grid_critical))

    async def clear_external_limit(self, *, evse: int = 0, source: Literal["EMS", "SO", "Other"] = "EMS") -> None:
        """Lift what this source set there."""
        await self._engine.report(inputs.ExternalLimitCleared(evse, source))

    # Messages

    @property
    def backlog(self) -> int:
        """How many of the station's messages the CSMS has yet to answer."""
        return self._engine.core.backlog()

    async def delivered(self, *, timeout: float | None = None) -> None:
        """Wait until the backlog is empty."""
        with within(timeout, "the backlog to be delivered", self._circumstances):
            await self._engine.delivered()

    async def data_transfer(
        self, vendor_id: str, message_id: str | None = None, data: Any = None
    ) -> DataTransferResult:
        """Send a DataTransfer, and return the answer. Raises `StationError` if none comes, as when offline."""
        arguments.check_data_transfer(vendor_id, message_id, data)
        life = await self._engine.ready()
        return await self._engine.data_transfers.ask(life, vendor_id, message_id, data)

    def on_data_transfer(self, vendor_id: str, message_id: str | None, handler: DataTransferHandler) -> None:
        """Answer the CSMS's DataTransfer with `handler(data)`, which returns the data for Accepted, or a result."""
        arguments.check_data_transfer(vendor_id, message_id, None)
        self._engine.data_transfers.register(vendor_id, message_id, handler)

    def _circumstances(self, machines: Iterable[MachineState] = ()) -> list[str]:
        """For a wait that ran out. A host that has not set up logging learns the cause from nothing else."""
        link = (each for each in self.machines() if each.machine == "connection")
        facts = list(dict.fromkeys(f"{each.machine} is {each.state}" for each in (*machines, *link)))
        if warning := self._engine.log.last_warning:
            facts.append(f"the last warning was: {warning}")
        return facts


def engine_of(station: Station) -> Engine:
    """The way in for the simulator and the scenario runner. Not for hosts: it changes between releases."""
    return station._engine
