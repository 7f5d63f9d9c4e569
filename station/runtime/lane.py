"""One EVSE's commands to the hardware: in order, each answered, and with power off ahead of them all."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from inspect import iscoroutinefunction
from typing import TYPE_CHECKING, Any

import anyio

from station.core.effects import Limit, Lock, Power, ReadMeter, ResetEvse, Show
from station.core.inputs import Faulted, LockMoved, MeterRead, Repaired
from station.core.readings import MeterReading
from station.runtime.callbacks import call_host
from station.runtime.events import HardwareCommand
from station.runtime.hardware import supplies

if TYPE_CHECKING:
    from station.runtime.life import Life

Command = Power | Lock | ReadMeter | Limit | Show | ResetEvse
RETRY_CUT_SECONDS = 5


class _Failed(Exception):
    """A call to the hardware failed, and the EVSE has been faulted for it."""


class Lane:
    """A task exists only while there is something to do."""

    def __init__(self, life: Life, evse: int) -> None:
        self._life = life
        self._hardware = life.engine.hardware
        self._evse = evse
        self._waiting: list[Command] = []
        self._cutting = 0
        self._wanted: dict[int, Power] = {}
        """By connector, the core's last power-on, unless a power-off has come since."""
        self._stuck: set[int] = set()
        """The connectors whose power could not be cut."""
        self._limit: Limit | None = None
        self._retrying = False
        self._faulted = False
        self.commands = 0
        """How many there have been."""

    @property
    def idle(self) -> bool:
        return not self._waiting and not self._cutting

    def foresee(self, power: Power) -> None:
        """Called as the step ends, before it is stored."""
        if power.on:
            self._wanted[power.connector] = power
        else:
            self._tell("power_off", connector=power.connector)
            self._cut(power.connector)

    def add(self, command: Command) -> None:
        self.commands += 1
        limits, last = self._life.limits, self._waiting[-1] if len(self._waiting) > 1 else None
        # What is out of date before its turn comes gives way, so that slow hardware does not pile up commands.
        if isinstance(command, Show) and isinstance(last, Show):
            self._waiting.pop()
        if isinstance(command, Limit):
            if limits and limits[-1] is last:
                del limits[-1], self._waiting[-1]
            limits.append(command)
        self._waiting.append(command)
        if len(self._waiting) == 1:
            self._life.spawn(self._work)

    def cut_all(self) -> None:
        for connector, _ in enumerate(self._life.engine.config.evses[self._evse - 1].connectors, 1):
            self._cut(connector)

    def repair(self) -> None:
        self._faulted = False
        for connector in sorted(self._stuck):
            self._cut(connector)

    async def _work(self) -> None:
        try:
            while self._waiting:
                await self._life.changes.until(lambda: not self._cutting)
                with suppress(_Failed):
                    await self._carry_out(self._waiting[0])
                del self._waiting[0]
        finally:
            self._waiting.clear()
            self._life.changes.announce()

    async def _carry_out(self, command: Command) -> None:
        match command:
            case Power():
                await self._switch_on(command)
            case ReadMeter(context=context):
                reading = None
                with suppress(_Failed):
                    reading = await self._read_meter(context)
                self._life.feed(MeterRead(self._evse, reading))
            case Lock(connector=connector, locked=locked):
                moved = False
                with suppress(_Failed):
                    moved = await self._move_lock(connector, locked)
                self._life.feed(LockMoved(self._evse, locked, moved))
            case Limit():
                try:
                    await self._set_limit(command)
                finally:
                    self._life.limits.remove(command)
                    self._life.changes.announce()
            case Show(prompt=prompt) if supplies(self._hardware, "show"):
                self._tell("show", prompt=prompt)
                await self._call("show", prompt)
            case ResetEvse(retries=retries) if supplies(self._hardware, "reset_evse"):
                self._tell("reset")
                await self._call("reset_evse", retries=retries)
                self._clear_own_fault()

    async def _set_limit(self, limit: Limit) -> None:
        """EVSEs share a supply, so one gets more only once the others have given up what they were told to."""
        if not supplies(self._hardware, "set_limit"):
            return
        life, old = self._life, self._limit
        if old is None or limit.value > old.value or limit != replace(old, value=limit.value):
            lanes = life.lanes.values()
            await life.changes.until(lambda: life.limits[0] is limit and not any(each._cutting for each in lanes))
        phase = {"phase_to_use": limit.phase_to_use} if limit.phase_to_use else {}
        self._tell("limit", value=limit.value, unit=limit.unit, phases=limit.phases, **phase)
        await self._call("set_limit", limit)
        self._limit = limit

    async def _read_meter(self, context: str) -> MeterReading:
        self._tell("read_meter", context=context)
        if supplies(self._hardware, "read_signed_meter"):
            result = await self._call("read_signed_meter", context)
        else:
            result = await self._call("read_meter")
        reading = result if isinstance(result, MeterReading) else MeterReading(result)
        try:
            _check_reading(reading)
        except (AttributeError, TypeError, ValueError) as error:
            self._fault("read_meter", error)
            raise _Failed from None
        return reading

    async def _move_lock(self, connector: int, locked: bool) -> bool:
        if not supplies(self._hardware, "set_lock"):
            return True
        if not locked and connector in self._stuck:
            return False  # the cable may be live
        self._tell("lock" if locked else "unlock", connector=connector)
        return await self._call("set_lock", connector, locked) is not False

    # Power

    async def _switch_on(self, power: Power) -> None:
        """A power-off may overtake this call while it runs, so it is repeated when the call ends."""
        connector, set_power = power.connector, self._hardware.set_power
        if self._wanted.get(connector) is not power or self._faulted or self._life.stopping:
            return

        def in_thread(*arguments: Any) -> object:
            # A thread cannot be cancelled, and may outlive the station: it has to clean up after itself.
            if connector not in self._wanted:
                return None
            try:
                return set_power(*arguments)
            finally:
                if connector not in self._wanted:
                    set_power(self._evse, connector, False)

        self._tell("power_on", connector=connector)
        try:
            await self._call(
                "set_power", connector, True, through=None if iscoroutinefunction(set_power) else in_thread
            )
        finally:
            if connector not in self._wanted:
                self._cut(connector)

    def _cut(self, connector: int) -> None:
        self._wanted.pop(connector, None)
        self.commands += 1
        self._cutting += 1
        self._life.spawn(self._switch_off, connector)

    async def _switch_off(self, connector: int) -> None:
        try:
            with anyio.CancelScope(shield=True):
                await self._call("set_power", connector, False)
            self._stuck.discard(connector)
        except _Failed:
            self._stuck.add(connector)
            if not self._retrying:
                self._retrying = True
                self._life.spawn(self._cut_again)
        finally:
            self._cutting -= 1
            self._life.changes.announce()

    async def _cut_again(self) -> None:
        await anyio.sleep(RETRY_CUT_SECONDS)
        self._retrying = False
        for connector in sorted(self._stuck):
            self._cut(connector)

    # Calling the host

    async def _call(
        self, method: str, *arguments: Any, through: Callable[..., object] | None = None, retries: int = 0
    ) -> Any:
        function = through or getattr(self._hardware, method)
        try:
            return await call_host(function, self._evse, *arguments, timeout=self._hardware.timeout, retries=retries)
        except Exception as error:
            self._fault(method, error)
            raise _Failed from None

    def _fault(self, method: str, error: Exception) -> None:
        self._life.log.error(f"EVSE {self._evse} is faulted, as the hardware's {method} failed", error)
        if not self._faulted:
            self._faulted = True
            self.cut_all()
            self._life.feed(Faulted(self._evse, f"{method} failed"))

    def _clear_own_fault(self) -> None:
        """A reset ends a fault that came from a failed call, as a reboot does, but not one that the host reported."""
        if self._faulted and not self._life.engine.presence.is_faulted(self._evse):
            self.repair()
            self._life.feed(Repaired(self._evse))

    def _tell(self, command: str, **arguments: Any) -> None:
        self._life.subscribers.publish(HardwareCommand(self._evse, command, arguments))


def _check_reading(reading: MeterReading) -> None:
    for value in (reading.energy_wh, *(sample.value for sample in reading.samples)):
        if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
            raise ValueError(f"the meter gave {value!r}, which is no finite int or float")
