"""A station for hosts that have no event loop."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import CancelledError, Future
from contextlib import ExitStack
from functools import partial
from inspect import isawaitable
from os import PathLike
from threading import get_ident
from typing import Any, Literal, Self, TypeVar, cast

import anyio
from anyio.from_thread import BlockingPortal, start_blocking_portal

from station.core.config import Config
from station.core.step import MachineState
from station.runtime.callbacks import in_callback
from station.runtime.data_transfer import DataTransferHandler, DataTransferResult
from station.runtime.errors import StationError
from station.runtime.hardware import Hardware
from station.runtime.keys import KeyStore
from station.runtime.station import Station

Event = TypeVar("Event")


class BlockingStation:
    """A `Station` that runs in a thread of its own for the length of a `with` block.

    Its methods are those of `Station`, but they block, and any thread may call them. Subscribers are called in the
    station's thread: they may read states and variables, but not report or wait.
    """

    def __init__(
        self,
        config: Config,
        hardware: Hardware,
        *,
        data_dir: str | PathLike[str] | None,
        key_store: KeyStore | None = None,
        forget: Iterable[str] = (),
    ) -> None:
        self._station = Station(config, hardware, data_dir=data_dir, key_store=key_store, forget=forget)
        self._exits = ExitStack()
        self._portal: BlockingPortal | None = None
        self._thread: int | None = None
        self._run: Future[None] | None = None

    @property
    def config(self) -> Config:
        return self._station.config

    def __enter__(self) -> Self:
        if self._portal:
            raise StationError("The station is running already")
        with ExitStack() as exits:
            self._portal = portal = exits.enter_context(start_blocking_portal())
            exits.callback(self._forget_thread)
            self._thread = portal.call(get_ident)
            self._run, _ = portal.start_task(self._station.run)
            exits.callback(self.wait)
            exits.callback(self.stop)
            self._exits = exits.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._exits.close()

    def wait(self) -> None:
        """Block until the station has stopped."""
        if self._run:
            self._run.result()

    def stop(self) -> None:
        self._call(self._station.stop)

    def reboot(self) -> None:
        self._call(self._station.reboot)

    def parked(self, evse: int) -> None:
        self._call(self._station.parked, evse)

    def departed(self, evse: int) -> None:
        self._call(self._station.departed, evse)

    def plugged(self, evse: int, connector: int = 1) -> None:
        self._call(self._station.plugged, evse, connector)

    def unplugged(self, evse: int, *, ev_side: bool = False) -> None:
        self._call(self._station.unplugged, evse, ev_side=ev_side)

    def suspended(self, evse: int) -> None:
        self._call(self._station.suspended, evse)

    def resumed(self, evse: int) -> None:
        self._call(self._station.resumed, evse)

    def token_presented(self, evse: int, token: str, type: str = "ISO14443") -> None:
        self._call(self._station.token_presented, evse, token, type)

    def transactions_chosen(self, evses: Iterable[int]) -> None:
        self._call(self._station.transactions_chosen, evses)

    def faulted(self, evse: int, cause: str = "") -> None:
        self._call(self._station.faulted, evse, cause)

    def repaired(self, evse: int) -> None:
        self._call(self._station.repaired, evse)

    def security_event(self, type: str, tech_info: str | None = None) -> None:
        self._call(self._station.security_event, type, tech_info)

    def machines(self) -> list[MachineState]:
        return cast(list[MachineState], self._look(self._station.machines))

    def state(self, machine: str, evse: int | None = None, connector: int | None = None) -> str:
        return cast(str, self._look(self._station.state, machine, evse, connector))

    def until(
        self, state: str, evse: int | None = None, *, machine: str | None = None, timeout: float | None = None
    ) -> None:
        self._call(self._station.until, state, evse, machine=machine, timeout=timeout)

    def subscribe(self, kind: type[Event], callback: Callable[[Event], object]) -> Callable[[], None]:
        return partial(self._look, self._look(self._station.subscribe, kind, callback))

    def get_variable(self, name: str, evse: int | None = None, connector: int | None = None) -> str | None:
        return cast(str | None, self._look(self._station.get_variable, name, evse, connector))

    def set_variable(
        self, name: str, value: str | int | float | bool, evse: int | None = None, connector: int | None = None
    ) -> None:
        self._call(self._station.set_variable, name, value, evse, connector)

    def set_external_limit(
        self,
        limit: float | Mapping[int, float],
        unit: Literal["A", "W"] = "A",
        *,
        evse: int = 0,
        source: Literal["EMS", "SO", "Other"] = "EMS",
        duration: int | None = None,
        grid_critical: bool = False,
    ) -> None:
        set_limit = self._station.set_external_limit
        self._call(set_limit, limit, unit, evse=evse, source=source, duration=duration, grid_critical=grid_critical)

    def clear_external_limit(self, *, evse: int = 0, source: Literal["EMS", "SO", "Other"] = "EMS") -> None:
        self._call(self._station.clear_external_limit, evse=evse, source=source)

    @property
    def backlog(self) -> int:
        return cast(int, self._look(lambda: self._station.backlog))

    def delivered(self, *, timeout: float | None = None) -> None:
        self._call(self._station.delivered, timeout=timeout)

    def data_transfer(self, vendor_id: str, message_id: str | None = None, data: Any = None) -> DataTransferResult:
        return cast(DataTransferResult, self._call(self._station.data_transfer, vendor_id, message_id, data))

    def on_data_transfer(self, vendor_id: str, message_id: str | None, handler: DataTransferHandler) -> None:
        self._look(self._station.on_data_transfer, vendor_id, message_id, handler)

    def _forget_thread(self) -> None:
        self._portal = self._thread = None

    def _look(self, method: Callable[..., Any], *arguments: Any) -> Any:
        if self._portal is None or get_ident() == self._thread:
            return method(*arguments)
        return self._call(method, *arguments)

    def _call(self, method: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        if get_ident() == self._thread:
            raise StationError("A subscriber cannot wait for the station that calls it; hand this to another thread")
        nested = in_callback.get()

        async def call() -> Any:
            in_callback.set(nested)
            result = method(*arguments, **options)
            return await result if isawaitable(result) else result

        portal = self._portal
        if portal is None:
            return anyio.run(call)  # returns at once: a station that is not running only takes note, or refuses
        try:
            return portal.call(call)
        except (CancelledError, RuntimeError):
            if self._portal is portal:
                raise
            raise StationError("The station is not running") from None
