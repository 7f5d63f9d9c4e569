"""One simulated EVSE with its vehicle. Energy is worked out from elapsed time, so nothing runs in between."""

import math
from typing import Final

from station.core.config import EvseConfig
from station.core.device_model.catalogue import DC_CONNECTORS
from station.core.effects import Limit
from station.core.readings import Sample
from station.simulator.battery import Vehicle, charge_after, power_drawn

MEASURANDS: Final = (
    "Energy.Active.Import.Register",
    "Power.Active.Import",
    "Power.Offered",
    "Current.Import",
    "Current.Offered",
    "Voltage",
    "Frequency",
    "SoC",
)

_PHASES: Final = ("L1", "L2", "L3")
_LINE_OHMS: Final = 0.05


class Bay:
    """Call `advance` before changing anything that bears on the power."""

    __slots__ = (
        *("_since", "charge", "config", "connector", "energy_wh", "ev_connected", "faulted", "limit"),
        *("lock_jammed", "locked", "parked", "powered", "suspended", "vehicle"),
    )

    def __init__(self, config: EvseConfig, vehicle: Vehicle, energy_wh: float = 0) -> None:
        self.config = config
        self.vehicle = vehicle
        self.energy_wh = energy_wh
        self.charge = vehicle.arrival_charge
        self.connector: int | None = None
        """The connector that holds a cable."""
        self.ev_connected = self.parked = self.suspended = self.faulted = False
        self.powered = self.locked = self.lock_jammed = False
        self.limit: Limit | None = None
        self._since = 0.0

    def advance(self, now: float) -> None:
        seconds, self._since = max(0.0, now - self._since), now
        if self._is_drawing():
            before, capacity = self.charge, self.vehicle.capacity_wh
            self.charge = charge_after(before, seconds, self._offered_power(), self._peak_power(), capacity)
            self.energy_wh += (self.charge - before) * capacity

    def power(self) -> float:
        """The watts that flow."""
        return power_drawn(self.charge, self._offered_power(), self._peak_power()) if self._is_drawing() else 0

    def samples(self) -> tuple[Sample, ...]:
        power, offered = self.power(), self._offered_power()
        samples = [Sample("Power.Active.Import", _tenths(power), "W"), Sample("Power.Offered", _tenths(offered), "W")]
        samples += self._dc_samples(power, offered) if self._is_dc() else self._ac_samples(power, offered)
        samples.append(Sample("Frequency", round(50 + 0.02 * math.sin(self._since / 7), 2), "Hz", location="Inlet"))
        if self.ev_connected:
            samples.append(Sample("SoC", _tenths(100 * self.charge), "Percent", location="EV"))
        return tuple(samples)

    def _dc_samples(self, power: float, offered: float) -> list[Sample]:
        volts = self.vehicle.battery_voltage(self.charge)
        return [
            Sample("Current.Import", _tenths(power / volts), "A"),
            Sample("Current.Offered", _tenths(offered / self._volt_phases()), "A"),
            Sample("Voltage", _tenths(volts) if self.powered and self.ev_connected else 0, "V"),
        ]

    def _ac_samples(self, power: float, offered: float) -> list[Sample]:
        samples = [Sample("Current.Offered", _tenths(offered / self._volt_phases()), "A")]
        for phase in _PHASES[: self.config.phases]:
            amperes = power / self._volt_phases() if phase in self._live_phases() else 0
            samples.append(Sample("Current.Import", _tenths(amperes), "A", phase=phase))
            volts = _tenths(self.config.voltage - amperes * _LINE_OHMS)
            samples.append(Sample("Voltage", volts, "V", phase=f"{phase}-N"))
        return samples

    def _is_drawing(self) -> bool:
        return self.powered and self.ev_connected and not self.suspended

    def _is_dc(self) -> bool:
        return self.config.connectors[(self.connector or 1) - 1] in DC_CONNECTORS

    def _live_phases(self) -> tuple[str, ...]:
        wired = _PHASES[: self.config.phases]
        if self.limit is None:
            return wired
        count, which = self.limit.phases, self.limit.phase_to_use
        return (wired[which - 1 : which] or wired[:1]) if count == 1 and which else wired[: max(1, count)]

    def _volt_phases(self) -> float:
        """Watts for each ampere. On DC, at the battery's lowest voltage, so that a limit holds at every charge."""
        if self._is_dc():
            return self.vehicle.battery_voltage(0)
        return self.config.voltage * len(self._live_phases())

    def _offered_power(self) -> float:
        if not self.powered:
            return 0
        supply = self.config.voltage * self.config.phases if self._is_dc() else self._volt_phases()
        rated = self.config.max_current * supply
        if self.limit is None:
            return rated
        return min(rated, max(0.0, self.limit.value) * (self._volt_phases() if self.limit.unit == "A" else 1))

    def _peak_power(self) -> float:
        return self.vehicle.max_dc_power if self._is_dc() else self.vehicle.max_ac_current * self._volt_phases()


def _tenths(value: float) -> float:
    """Rounded down, so that no reading is above the limit that it obeys."""
    return math.floor(value * 10 + 1e-6) / 10
