"""The station's wiring as it is at this moment: which supplies there are, and which profiles limit each."""

from __future__ import annotations

from fractions import Fraction

from statemachines.machines.signals import Signal
from station.core.charging.evses import Evses
from station.core.device_model.catalogue import DC_CONNECTORS
from station.core.kernel import Block, Kernel, hears
from station.core.smart_charging.composite import Circuit, Supply, circuit
from station.core.smart_charging.installed import InstalledProfiles
from station.core.smart_charging.profile import SECOND, Profile, exact, milliseconds


class Circuits(Block):
    def __init__(self, kernel: Kernel, installed: InstalledProfiles, evses: Evses) -> None:
        super().__init__(kernel)
        self._installed = installed
        self._evses = evses
        self._ready_since: dict[int, float] = {}
        """When each EVSE was first ready to deliver, on the monotonic clock. Relative profiles start then."""

    def now(self) -> int:
        return milliseconds(self.kernel.clock.now())

    def supply(self, evse_id: int) -> Supply:
        config = self.kernel.config
        if evse_id == 0:
            evses = [self.supply(each) for each in self._evses.ids]
            total = sum((each.amperes for each in evses), Fraction(0))
            amperes = total if config.max_current is None else min(total, exact(config.max_current))  # K04.FR.02
            return Supply(amperes, max(each.volts for each in evses), max(each.phases for each in evses))
        evse, in_use = config.evses[evse_id - 1], self._evses[evse_id].bay.cable_in
        connectors = evse.connectors[in_use - 1 : in_use] if in_use else evse.connectors
        return Supply(exact(evse.max_current), exact(evse.voltage), evse.phases, DC_CONNECTORS.issuperset(connectors))

    def of(self, evse_id: int, profiles: list[Profile] | None = None) -> Circuit:
        """K08.FR.06: an EVSE that is not charging is taken to start in this second."""
        since = self._ready_since.get(evse_id)
        anchor = self.now() // SECOND * SECOND if since is None else milliseconds(self.kernel.clock.at(since))
        return circuit(
            evse_id, self.supply(evse_id), self._installed.in_force() if profiles is None else profiles, anchor
        )

    @hears(Signal.power_wanted)
    def _ready(self, evse_id: int) -> None:
        self._ready_since.setdefault(evse_id, self.kernel.clock.monotonic)  # K01.FR.42

    @hears(Signal.authorization_ended)
    def _session_over(self, evse_id: int) -> None:
        self._ready_since.pop(evse_id, None)
