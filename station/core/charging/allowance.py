"""Drives the allowance table."""

from __future__ import annotations

from typing import TYPE_CHECKING

from statemachines.machines.allowance import ALLOWANCE, S
from station.core.device_model import variables as v
from station.core.kernel import Driver

if TYPE_CHECKING:
    from station.core.charging.evse import Evse

SHORTEST_WAIT, LONGEST_WAIT = 0.2, 5.0
"""Seconds between readings. The cap is overrun by no more than what flows in the shortest."""


class Allowance(Driver):
    table = ALLOWANCE

    def __init__(self, evse: Evse) -> None:
        super().__init__(evse.kernel, evse.id)
        self._evse = evse

    @property
    def is_used_up(self) -> bool:
        return self.state is S.UsedUp

    def _rest_wh(self) -> float:
        transaction, reading = self._evse.transaction.open, self._evse.meter.last
        begin = transaction.begin_wh if transaction else None
        return self.value(v.MaxEnergyOnInvalidId) - (reading.energy_wh - begin if reading and begin is not None else 0)

    def _read_meter(self) -> None:
        self._evse.meter.read(None)

    # Facts

    def stops_on_invalid(self) -> bool:
        return self.value(v.StopTxOnInvalidId)

    def energy_left(self) -> bool:
        return self._rest_wh() > 0

    # Effects

    def watch_meter(self) -> None:
        config, meter = self._evse.config, self._evse.meter
        watts = max(config.max_current * config.voltage * max(config.phases, 1), meter.power_w())
        wait = min(max(self._rest_wh() * 3600 / watts, SHORTEST_WAIT), LONGEST_WAIT)
        self.after(meter.read_at + wait - self.kernel.clock.monotonic, self._read_meter)
