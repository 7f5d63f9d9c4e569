"""How a vehicle's battery takes energy: all that it can get up to a knee, then less and less until it is full."""

import math
from dataclasses import dataclass
from typing import Final

_KNEE: Final = 0.8
# The taper heads for zero a little beyond a full battery, so that charging ends in finite time.
_ASYMPTOTE: Final = 1.01


@dataclass(frozen=True, slots=True, kw_only=True)
class Vehicle:
    """A kind of vehicle. Charges are fractions of the capacity."""

    capacity_wh: float = 77_000
    arrival_charge: float = 0.2
    max_ac_current: float = 32
    max_dc_power: float = 150_000

    def battery_voltage(self, charge: float) -> float:
        return 340 + 70 * charge


def power_drawn(charge: float, offered: float, peak: float) -> float:
    """Watts, for a vehicle that can take `peak` watts up to the knee."""
    if charge >= 1:
        return 0
    return min(offered, peak, peak * (_ASYMPTOTE - charge) / (_ASYMPTOTE - _KNEE))


def charge_after(charge: float, seconds: float, offered: float, peak: float, capacity_wh: float) -> float:
    """The integral of `power_drawn`, in closed form: the result does not depend on how often the meter is read."""
    steady = min(offered, peak)
    if steady <= 0 or charge >= 1:
        return charge
    joules = capacity_wh * 3600
    slope = peak / (_ASYMPTOTE - _KNEE)
    taper_begins = max(charge, _ASYMPTOTE - steady / slope)
    steady_seconds = (taper_begins - charge) * joules / steady
    if seconds <= steady_seconds:
        return min(1, charge + steady * seconds / joules)
    return min(1, _ASYMPTOTE - (_ASYMPTOTE - taper_begins) * math.exp((steady_seconds - seconds) * slope / joules))
