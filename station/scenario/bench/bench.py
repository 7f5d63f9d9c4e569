"""The test bench: a `Station` on simulated hardware, wired to the scripted CSMS, with a switch for its mains."""

import asyncio
import hashlib
import ssl
import tempfile
from collections.abc import Sequence
from contextlib import AsyncExitStack, ExitStack
from dataclasses import replace
from datetime import timedelta
from functools import cache
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any, Final, Protocol

import anyio

from station.core.config import Config
from station.core.effects import Effect, Transition
from station.core.inputs import Input
from station.runtime.keys import Keys, MemoryKeyStore
from station.runtime.ports import Connector, Observer, Ports
from station.runtime.station import Station, engine_of
from station.runtime.store.memory import MemoryStore
from station.scenario.bench.virtual_network import VirtualNetwork
from station.scenario.csms.csms import LATENCY, Csms
from station.scenario.declaring import Needs
from station.scenario.endpoint import Attempt, Endpoint
from station.scenario.files import FileServer
from station.scenario.journal import Journal
from station.scenario.record import HardwareCommanded, RowFired
from station.simulator.hardware import Command, SimulatedHardware

if TYPE_CHECKING:
    from httpx import AsyncBaseTransport

_FIRST_FILE_PORT: Final = 8001
_VIRTUAL_TICK: Final = 1.5 * LATENCY
_REAL_TICK: Final = 0.005


class Network(Protocol):
    @property
    def connector(self) -> Connector: ...

    @property
    def is_quiet(self) -> bool:
        """Nothing is on its way between the station and the CSMS."""

    async def listen(self, endpoint: Endpoint) -> None:
        """Give the endpoint a port, and take connections there until the run ends."""


class Bench:
    def __init__(self, journal: Journal, config: Config, resources: AsyncExitStack, *, is_real: bool) -> None:
        self.config = config
        self.is_real = is_real
        self.resources = resources
        """Closed when the run ends: the place for any further server."""
        self.csms = Csms(
            journal, len(config.evses), {"SecurityCtrlr.BasicAuthPassword": config.password or "", **config.variables}
        )
        self.endpoints: list[Endpoint] = []
        self.file_servers: list[FileServer] = []
        self.attempts: list[Attempt] = []
        self.clock_offset = timedelta()
        """How wrong the station's own clock is."""
        self.observers: list[Observer] = [self._stepped]
        """Given to the station at each `power_on`."""
        self._journal = journal
        self._folders = resources.enter_context(ExitStack())
        self._running: tuple[Station, anyio.CancelScope, asyncio.Task[None]] | None = None
        self._data_dir: str | None = None
        self._network: Network
        if is_real:
            from station.scenario.bench.real_network import RealNetwork

            self._network = RealNetwork(self.csms, resources)
            self._data_dir = resources.enter_context(tempfile.TemporaryDirectory(prefix="ocpp-station-"))
        else:
            self._network = VirtualNetwork(self.csms)

    async def set_up(self, needs: Needs) -> None:
        network = self.config.networks[0]
        endpoint = await self.listen(network.security_profile)
        self.config = replace(self.config, networks=(replace(network, url=endpoint.url),))
        if "adjust" in needs:
            self.config = needs["adjust"](self.config)
        signs = "true" in map(self.csms.settings.get, ("SampledDataSignReadings", "AlignedDataSignReadings"))
        parts: dict[str, Any] = {"signed_meter": signs, **needs.get("hardware", {})}
        self.hardware = SimulatedHardware(self.config, on_command=self._commanded, **parts)
        self.ports = self._ports()
        """Taken at each `power_on`."""
        self.resources.push_async_callback(self.power_off)

    @property
    def connectors(self) -> list[tuple[int, int]]:
        evses = enumerate(self.config.evses, 1)
        return [(number, index + 1) for number, evse in evses for index in range(len(evse.connectors))]

    @property
    def station(self) -> Station:
        if self._running is None:
            raise RuntimeError("the station is off")
        return self._running[0]

    async def listen(self, security_profile: int, **fields: Any) -> Endpoint:
        endpoint = Endpoint(self.csms, self.config.identity, self.attempts, security_profile, **fields)
        await self._network.listen(endpoint)
        self.endpoints.append(endpoint)
        return endpoint

    async def serve_files(self, **fields: Any) -> FileServer:
        server = FileServer(self._journal, port=_FIRST_FILE_PORT + len(self.file_servers), **fields)
        if self.is_real:
            from station.scenario.bench.file_transports import listen_on_loopback

            await listen_on_loopback(server, self.resources)
        self.file_servers.append(server)
        return server

    async def power_on(self) -> None:
        if self._running is not None:
            raise RuntimeError("the station is on already")
        station = Station(self.config, self.hardware, data_dir=self._data_dir, _ports=self.ports)
        engine_of(station).observers += self.observers
        await self.hardware.attach(station)
        self.csms.boot_due = True
        mains, started = anyio.CancelScope(), asyncio.Event()
        self._running = station, mains, asyncio.ensure_future(self._keep_running(station, mains, started))
        await started.wait()

    async def power_off(self) -> None:
        if self._running is None:
            return
        (_, mains, task), self._running = self._running, None
        mains.cancel()
        await asyncio.wait([task])
        if self.csms.link is not None:
            self.csms.closed(self.csms.link, "lost with the station's power")
        for number, bay in self.csms.ledger.bays.items():
            bay.powered = bay.authorized = self.hardware.bay(number).powered = False

    async def settle(self, seconds: float) -> bool:
        """Wait until only timers are pending. This paces a scenario, and judges nothing."""
        deadline, calm = self._journal.elapsed + seconds, 0
        while self._journal.elapsed < deadline:
            # The virtual clock moves only when every task waits, so there one look is exact.
            await asyncio.sleep(_REAL_TICK if self.is_real else _VIRTUAL_TICK)
            calm = calm + 1 if self._is_calm() else 0
            if calm >= (2 if self.is_real else 1):
                return True
        return False

    def _is_calm(self) -> bool:
        if self.csms.answers_due or not self._network.is_quiet:
            return False
        return not self.is_real or self._running is None or engine_of(self.station).idle

    def _ports(self) -> Ports:
        ports = Ports(
            connector=self._network.connector,
            wall_clock=lambda: self._journal.now() + self.clock_offset,
            survive_bugs=False,
        )
        if self.is_real:
            return ports
        starts = count()
        return replace(
            ports,
            store=MemoryStore(),
            keys=Keys(MemoryKeyStore(), self.config.certificates.station_key),
            http=self._http_in_memory,
            image_folder=cache(lambda: Path(self._folders.enter_context(tempfile.TemporaryDirectory()))),
            seed=lambda: hashlib.sha256(b"%d" % next(starts)).digest(),
        )

    def _http_in_memory(self, trust: ssl.SSLContext) -> "AsyncBaseTransport":
        from station.scenario.bench.file_transports import MemoryTransport

        return MemoryTransport(self.file_servers, trust)

    async def _keep_running(self, station: Station, mains: anyio.CancelScope, started: asyncio.Event) -> None:
        try:
            with mains:
                async with station:
                    started.set()
                    await engine_of(station).stopped()
        except Exception as error:
            self._journal.fail(error)

    def _stepped(self, _happened: Input, _now: float, effects: Sequence[Effect]) -> None:
        for effect in effects:
            if isinstance(effect, Transition):
                self._journal.add(RowFired(self._journal.elapsed, effect))

    def _commanded(self, command: Command) -> None:
        if command.evse is not None:
            bay, seen = self.csms.ledger.bays[command.evse], self.hardware.bay(command.evse)
            bay.powered, bay.locked = seen.powered, seen.locked
        self._journal.add(HardwareCommanded(self._journal.elapsed, command.evse, command.name, dict(command.arguments)))
        if command.name == "power_on" and command.evse is not None:
            self.csms.rules.check_power(command.evse)
