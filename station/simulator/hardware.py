"""Hardware made of arithmetic: it obeys the station, records what it was told, and lets a driver act on it."""

from __future__ import annotations

import logging
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import anyio

from station.core.config import Config
from station.core.effects import Limit, Prompt
from station.core.readings import MeterReading
from station.runtime.hardware import Hardware
from station.runtime.user_files import InputError
from station.simulator.battery import Vehicle
from station.simulator.bay import MEASURANDS, Bay
from station.simulator.firmware import version_of
from station.simulator.meter_file import MeterFile

if TYPE_CHECKING:
    from station.runtime.station import Station

__all__ = ["Command", "SimulatedHardware", "Vehicle"]

_logger = logging.getLogger("station")


@dataclass(frozen=True, slots=True)
class Command:
    """A call that reached the hardware, at `time` on anyio's clock.

    The names are `power_on`, `power_off`, `lock`, `unlock`, `limit`, `show`, `read_meter`, `reset`, and, with no
    EVSE, `reboot`, `install_firmware` and `select_interface`.
    """

    time: float
    evse: int | None
    name: str
    arguments: Mapping[str, Any]


class SimulatedHardware(Hardware):
    """Give it to a `Station`, then `await hardware.attach(station)` so that the driver's actions reach that station.

    Each optional part of the port can be left out. With `meter_file`, the registers outlive the process.
    The latest `history` commands are kept in `commands`, and `on_command` sees each as it comes.
    """

    install_seconds: float = 0
    install_fault: Literal["fails", "falls_back"] | None = None
    """Installing firmware raises an error; or seems to work, but the old firmware starts."""

    def __init__(
        self,
        config: Config,
        *,
        lock: bool = True,
        limit: bool = True,
        display: bool = True,
        reboot: bool = True,
        firmware: bool = True,
        signed_meter: bool = False,
        measurands: Iterable[str] = MEASURANDS,
        interfaces: Iterable[str] = (),
        vehicle: Vehicle = Vehicle(),  # noqa: B008 (it is frozen)
        meter_file: Path | None = None,
        history: int = 1000,
        on_command: Callable[[Command], object] | None = None,
    ) -> None:
        parts = {"set_lock": lock, "set_limit": limit, "show": display, "reboot": reboot}
        for method, is_fitted in (*parts.items(), ("install_firmware", firmware), ("read_signed_meter", signed_meter)):
            if not is_fitted:
                setattr(self, method, None)
        self.measurands, self.interfaces = tuple(measurands), tuple(interfaces)
        self.commands: deque[Command] = deque(maxlen=history)
        self.on_command = on_command
        self._meter_file = MeterFile(meter_file) if meter_file else None
        registers = self._meter_file.registers if self._meter_file else {}
        self._bays = {evse: Bay(each, vehicle, registers.get(evse, 0)) for evse, each in enumerate(config.evses, 1)}
        self._attached: Station | None = None

    def bay(self, evse: int) -> Bay:
        """An EVSE as it is now: `powered`, `locked`, `limit`, `energy_wh`, `charge`, `power()` and so on."""
        if evse not in self._bays:
            raise InputError(f"there is no EVSE {evse}")
        bay = self._bays[evse]
        bay.advance(anyio.current_time())
        return bay

    async def attach(self, station: Station) -> None:
        """Wire up a station before it starts. It finds the power off, and any vehicles as they were left."""
        self._attached = station
        for evse in self._bays:
            bay = self.bay(evse)
            bay.powered, bay.limit = False, None
            if bay.parked:
                await station.parked(evse)
            if bay.connector:
                await station.plugged(evse, bay.connector)
                if not bay.ev_connected:
                    await station.unplugged(evse, ev_side=True)
            if bay.suspended:
                await station.suspended(evse)
            if bay.faulted:
                await station.faulted(evse, "simulated fault")

    # The port

    async def set_power(self, evse: int, connector: int, on: bool) -> None:
        self.bay(evse).powered = on
        self._register(evse)
        self._record(evse, "power_on" if on else "power_off", connector=connector)

    async def read_meter(self, evse: int) -> MeterReading:
        energy_wh = self._register(evse)
        self._record(evse, "read_meter", energy_wh=energy_wh)
        bay = self._bays[evse]
        samples = bay.samples()
        # Nothing runs between readings, so a full battery shows at the next one.
        if bay.charge >= 1 and bay.ev_connected and not bay.suspended and self._attached:
            await self.suspend(evse)
        return MeterReading(energy_wh, tuple(each for each in samples if each.measurand in self.measurands))

    async def read_signed_meter(self, evse: int, context: str) -> MeterReading:
        from station.simulator.signing_meter import sign_register

        reading = await self.read_meter(evse)
        return MeterReading(reading.energy_wh, reading.samples, signed=sign_register(evse, reading.energy_wh, context))

    async def set_lock(self, evse: int, connector: int, locked: bool) -> bool:
        bay = self.bay(evse)
        if not bay.lock_jammed:
            bay.locked = locked
        self._record(evse, "lock" if locked else "unlock", connector=connector, succeeded=bay.locked == locked)
        return bay.locked == locked

    async def set_limit(self, evse: int, limit: Limit) -> None:
        self.bay(evse).limit = limit
        self._record(
            evse, "limit", value=limit.value, unit=limit.unit, phases=limit.phases, phase_to_use=limit.phase_to_use
        )

    async def show(self, evse: int, prompt: Prompt) -> None:
        self._record(evse, "show", prompt=prompt)

    async def reset_evse(self, evse: int) -> None:
        self._record(evse, "reset")

    async def reboot(self) -> None:
        self._record(None, "reboot")

    async def install_firmware(self, image: Path) -> str:
        self._record(None, "install_firmware")
        version = version_of(image)
        await anyio.sleep(self.install_seconds)
        if self.install_fault == "fails":
            raise OSError("the simulated flash cannot be written")
        if self.install_fault is None:
            self.firmware_version = version
        return version

    async def select_interface(self, interface: str) -> None:
        self._record(None, "select_interface", interface=interface)

    # The driver. Each action returns once the station has stored what it changed.

    async def park(self, evse: int) -> None:
        self.bay(evse).parked = True
        await self._station.parked(evse)

    async def leave(self, evse: int) -> None:
        self.bay(evse).parked = False
        await self._station.departed(evse)

    async def plug(self, evse: int, connector: int = 1) -> None:
        """Connect a new vehicle, or the same one again if the cable stayed in the station."""
        bay = self.bay(evse)
        if not 1 <= connector <= len(bay.config.connectors):
            raise InputError(f"EVSE {evse} has no connector {connector}")
        if bay.connector not in (None, connector):
            raise InputError(f"EVSE {evse} serves one connector at a time; unplug connector {bay.connector} first")
        if bay.connector is None:
            bay.charge = bay.vehicle.arrival_charge
        bay.connector, bay.ev_connected = connector, True
        await self._station.plugged(evse, connector)

    async def unplug(self, evse: int, ev_side: bool = False) -> None:
        """Pull the cable out, even if it is locked, as a broken lock would allow."""
        bay = self.bay(evse)
        bay.ev_connected = bay.suspended = False
        if not ev_side or bay.config.fixed_cable:
            bay.connector = None
        await self._station.unplugged(evse, ev_side=ev_side)

    async def present(self, evse: int, token: str, type: str = "ISO14443") -> None:
        await self._station.token_presented(evse, token, type)

    async def choose(self, *evses: int) -> None:
        """Pick the EVSEs whose transactions a master pass is to stop."""
        await self._station.transactions_chosen(evses)

    async def suspend(self, evse: int) -> None:
        self.bay(evse).suspended = True
        await self._station.suspended(evse)

    async def resume(self, evse: int) -> None:
        self.bay(evse).suspended = False
        await self._station.resumed(evse)

    async def fault(self, evse: int) -> None:
        self.bay(evse).faulted = True
        await self._station.faulted(evse, "simulated fault")

    async def repair(self, evse: int) -> None:
        self.bay(evse).faulted = False
        await self._station.repaired(evse)

    async def jam(self, evse: int) -> None:
        """The lock stays as it is. The station learns of it when it next tries to move it."""
        self.bay(evse).lock_jammed = True

    async def unjam(self, evse: int) -> None:
        self.bay(evse).lock_jammed = False

    @property
    def _station(self) -> Station:
        if self._attached is None:
            raise RuntimeError("No station is attached: call `await hardware.attach(station)` first")
        return self._attached

    def _register(self, evse: int) -> float:
        """The register to a tenth of a watt-hour. With a file, it never shows more than is saved."""
        energy_wh = round(self.bay(evse).energy_wh, 1)
        if self._meter_file is None:
            return energy_wh
        try:
            self._meter_file.save(evse, energy_wh)
        except OSError as error:
            _logger.warning("The simulated meter of EVSE %d stands still, as it cannot be saved: %s", evse, error)
        return self._meter_file.registers.get(evse, 0)

    def _record(self, evse: int | None, name: str, **arguments: Any) -> None:
        command = Command(anyio.current_time(), evse, name, arguments)
        self.commands.append(command)
        if self.on_command:
            self.on_command(command)
