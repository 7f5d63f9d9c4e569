"""Drives the power table."""

from __future__ import annotations

from typing import TYPE_CHECKING

from statemachines.machines.power import POWER, S
from station.core import effects
from station.core.charging.hooks import Hook
from station.core.kernel import Driver

if TYPE_CHECKING:
    from station.core.charging.evse import Evse


class Power(Driver):
    table = POWER

    def __init__(self, evse: Evse) -> None:
        super().__init__(evse.kernel, evse.id)
        self._evse = evse
        self._connector = 1

    @property
    def is_off(self) -> bool:
        return self.state is S.Off

    # Facts

    def may_offer(self) -> bool:
        limit_is_zero = any(self.kernel.dispatch(Hook.withholds_power, self.evse_id, evse_id=self.evse_id))
        return not limit_is_zero and not self._evse.allowance.is_used_up

    def vehicle_ready(self) -> bool:
        return self._evse.bay.vehicle_ready

    # Effects

    def power_on(self) -> None:
        self._connector = self._evse.bay.cable_in or self._connector
        self.emit(effects.Power(self._evse.id, self._connector, on=True))

    def power_off(self) -> None:
        self.emit(effects.Power(self._evse.id, self._connector, on=False))

    def read_before(self) -> None:
        # Without a transaction, one that starts with the energy transfer takes this reading as its first.
        self._evse.meter.read(None if self._evse.transaction.open else "Transaction.Begin")

    def read_after(self) -> None:
        self._evse.meter.read(None)
