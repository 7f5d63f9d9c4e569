"""Runs one life of the core after another, and holds what outlasts them: the store, the reports, the subscribers."""

from __future__ import annotations

from collections.abc import AsyncIterator, Callable, Collection
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

import anyio
from anyio.abc import TaskStatus

from station.core.config import Config
from station.core.device_model import DeviceModel, records_to_forget
from station.core.effects import Reboot
from station.core.inputs import PAGED, ExternalLimitSet, Input, Repaired, Start, UnreadableRecord, VariableWritten
from station.core.step import Core
from station.runtime.arguments import check_report
from station.runtime.callbacks import call_host, in_callback
from station.runtime.config.check import ConfigError, check_config
from station.runtime.data_transfer import DataTransfers
from station.runtime.diagnostics import Diagnostics
from station.runtime.errors import StationError, StoreError
from station.runtime.events import HardwareCommand, Subscribers, Transition
from station.runtime.firmware import ImageFile
from station.runtime.hardware import Hardware, capabilities_of, reportable_version, supplies
from station.runtime.keys import Keys, KeyStore, MemoryKeyStore, open_keys
from station.runtime.life import Life
from station.runtime.link import FORCED_DOWN
from station.runtime.log import Log
from station.runtime.ports import Connector, Observer, Ports, Records, Store
from station.runtime.presence import Presence
from station.runtime.store import store_for
from station.runtime.waiting import Changes, sole

FIRST_PAUSE_SECONDS = 1
LONGEST_PAUSE_SECONDS = 60
"""Before a start that follows a bug. The pause doubles until a life lasts longer than this."""


class Engine:
    def __init__(
        self,
        config: Config,
        hardware: Hardware,
        data_dir: Path | None,
        key_store: KeyStore | None,
        forget: tuple[str, ...],
        ports: Ports,
    ) -> None:
        check_config(config)
        self.config = config
        self.hardware = hardware
        self.data_dir = data_dir
        self.ports = ports
        self.capabilities = capabilities_of(hardware)
        if (config.max_current is not None or config.sharing_rule) and not self.capabilities.limit:
            raise ConfigError("max_current and sharing_rule need hardware that has set_limit")
        try:
            self.core = self.new_core()
        except ValueError as error:
            raise ConfigError(f"variables: {error}") from None
        self.keys: Keys = ports.keys or open_keys(config, data_dir, key_store)
        self.keys_in_memory = isinstance(key_store, MemoryKeyStore) if key_store is not None else data_dir is None
        self.store: Store = ports.store or store_for(config.identity, data_dir)
        self.connector: Connector = ports.connector or _real_connector()
        self.image = ImageFile(data_dir, ports.image_folder)
        self.diagnostics = Diagnostics()
        self.log = Log(config.identity, self.diagnostics.note_line)
        self.subscribers = Subscribers(self.log)
        self.observers: list[Observer] = []
        self.changes = Changes()
        self.data_transfers: DataTransfers = DataTransfers()
        self.unstored: dict[tuple[str, str], Any] = {}
        """The writes of commits that failed, merged."""
        self.online = True
        self.life: Life | None = None
        self.presence = Presence()
        self._forget = forget
        self._in_use = False
        self._living = False
        self._stopping = False

    @property
    def idle(self) -> bool:
        """Nothing is left to do until a timer is due or something happens. An attempt to connect does not count."""
        return not self._living or (self.life is not None and self.life.idle)

    @property
    def store_failure(self) -> str | None:
        """Why nothing can be stored just now."""
        return self.life.journal.failure if self.life else None

    def new_core(self) -> Core:
        return Core(self.config, self.capabilities)

    def set_online(self, online: bool) -> None:
        """While False, the link is down and each attempt fails. The core reconnects by its own back-off."""
        self.online = online
        if self.life and not online:
            self.life.link.drop(FORCED_DOWN)

    # Running

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        if self._in_use:
            raise StationError("The station is running already")
        self._in_use = self._living = True
        self._stopping = False
        raised: BaseException | None = None
        try:
            await self.store.open()
            await self._drop_overrides()
            async with anyio.create_task_group() as tasks:
                await tasks.start(self._live)
                try:
                    yield
                except Exception as error:
                    raised = error
                await self.stop()
        except BaseExceptionGroup as group:
            raised = sole(group)
        finally:
            try:
                with anyio.CancelScope(shield=True):
                    self.image.close()
                    await self.store.close()
            finally:
                self._in_use = self._living = False
                self.changes.announce()
        if raised:
            raise raised

    async def stop(self) -> None:
        self._stopping = True
        if self.life:
            self.life.stop()
        self.changes.announce()
        if not in_callback.get():
            await self.stopped()

    async def stopped(self) -> None:
        await self.changes.until(lambda: not self._living)

    async def reboot(self) -> None:
        (await self.ready()).stop(Reboot())
        if not in_callback.get():
            await self.changes.until(lambda: self._ready_life() or not self._living)

    async def ready(self) -> Life:
        """The life that takes input; during a reboot, the next one."""
        await self.changes.until(lambda: self._ready_life() or not self._living or in_callback.get())
        if life := self._ready_life():
            return life
        raise StationError("The station is not running")

    def _ready_life(self) -> Life | None:
        return self.life if self.life and not self.life.stopping else None

    async def _live(self, *, task_status: TaskStatus[None]) -> None:
        try:
            life = await self._live_once(await self._load(), task_status.started)
            pause = 0.0
            began = anyio.current_time()
            while True:
                if life.bug and not self.ports.survive_bugs:
                    raise life.bug
                if life.reboot:
                    await self._reboot_hardware(life.reboot.retries)
                if life.bug:
                    lasted = anyio.current_time() - began > LONGEST_PAUSE_SECONDS
                    pause = FIRST_PAUSE_SECONDS if lasted or not pause else min(2 * pause, LONGEST_PAUSE_SECONDS)
                    await self._pause(pause)
                if (stored := await self._load_again()) is None:
                    return
                if life.bug:
                    stored.setdefault("boot", {}).setdefault("reason", "ApplicationReset")
                began = anyio.current_time()
                life = await self._live_once(stored, lambda: None)
        finally:
            self._living = False
            self.changes.announce()
            if self.unstored:
                self.log.write("error", f"The station stops with {len(self.unstored)} records that are not stored")

    async def _live_once(self, stored: Records, started: Callable[[], None]) -> Life:
        if self.life:
            self.core = self.new_core()
        self.life = life = Life(self, self.core)
        version = reportable_version(self.hardware.firmware_version)
        start = Start(self.ports.wall_clock(), self.ports.seed(), stored, self.presence.reports(), version)

        def on_start() -> None:
            if not isinstance(life.bug, UnreadableRecord):
                started()
            if self._stopping:
                life.stop()

        await life.run(start, on_start)
        if isinstance(life.bug, UnreadableRecord):
            raise StoreError(f"The store in {self.data_dir or 'memory'} is left as it is, as {life.bug}")
        return life

    async def _drop_overrides(self) -> None:
        if self._forget:
            try:
                records = records_to_forget(self._forget, self.config, await self.store.load())
            except ValueError as error:
                raise ConfigError(f"forget: {error}") from None
            await self.store.commit(dict.fromkeys(records))
            self._forget = ()

    async def _load(self) -> Records:
        stored = await self.store.load()
        for (collection, key), value in self.unstored.items():
            if value is None:
                stored.get(collection, {}).pop(key, None)
            elif collection not in PAGED:
                stored.setdefault(collection, {})[key] = value
        return stored

    async def _load_again(self) -> Records | None:
        """None once the station is to stop."""
        while not self._stopping:
            try:
                return await self._load()
            except StoreError as error:
                self.log.write("error", f"The station cannot start again yet: {error}")
                await self._pause(LONGEST_PAUSE_SECONDS)
        return None

    async def _pause(self, seconds: float) -> None:
        with anyio.move_on_after(seconds):
            await self.changes.until(lambda: self._stopping)

    async def _reboot_hardware(self, retries: int) -> None:
        self.subscribers.publish(HardwareCommand(None, "reboot"))
        if supplies(self.hardware, "reboot"):
            try:
                await call_host(self.hardware.reboot, timeout=self.hardware.timeout, retries=retries)
            except Exception as error:
                self.log.error("The station restarts in place, as the hardware's reboot failed", error)

    # For the host

    async def report(self, happened: Input) -> None:
        """Give the core an input from the host, and wait until all that follows from it is stored."""
        check_report(self.config, happened)
        if isinstance(happened, VariableWritten):
            entry = DeviceModel(self.config, self.capabilities).entry_for_host(happened)
            if entry.fitted.set_by == "host":
                self.presence.variables[entry.label] = happened
                if not self._living:
                    return
        if isinstance(happened, ExternalLimitSet) and self.core.read("SmartChargingCtrlr.Available") != "true":
            raise StationError("A limit needs smart charging, and so hardware that has set_limit")
        try:
            life = await self.ready()
        except StationError:
            if self.presence.note(happened):
                return
            raise
        self.presence.note(happened)
        if isinstance(happened, Repaired):
            life.lanes[happened.evse].repair()
        effects = life.feed(happened)
        evses = {getattr(each, "evse", None) for each in (happened, *effects)}
        await self._settle(life, [evse for evse in life.lanes if evse in evses])

    async def until(self, state: str, machines: Collection[str], evse: int | None) -> None:
        def is_it(machine: str, name: str, at: int | None) -> bool:
            return name == state and machine in machines and (evse is None or at in (None, evse))

        passed = False

        def watch(fired: Transition) -> None:
            nonlocal passed
            if is_it(fired.machine, fired.target, fired.evse):
                passed = True
                self.changes.announce()

        def reached() -> bool:
            return passed or bool(
                self._ready_life() and any(is_it(m.machine, m.state, m.evse) for m in self.core.machines())
            )

        unsubscribe = self.subscribers.add(Transition, watch)
        try:
            await self._while_running(reached)
        finally:
            unsubscribe()
        if self.life:
            await self._settle(self.life, [evse] if evse else [])

    async def delivered(self) -> None:
        await self._while_running(
            lambda: (life := self._ready_life()) and life.journal.idle and not self.core.backlog()
        )

    async def _while_running(self, condition: Callable[[], object]) -> None:
        await anyio.lowlevel.checkpoint()  # a task that is about to run the station gets its turn
        await self.changes.until(lambda: condition() or not self._living)
        if not condition():
            raise StationError("The station is not running")

    async def _settle(self, life: Life, evses: Collection[int]) -> None:
        await life.settle(() if in_callback.get() else evses)
        await anyio.lowlevel.checkpoint()  # a host that reports in a loop must not starve the station


def _real_connector() -> Connector:
    from station.runtime.websocket import connect

    return connect
