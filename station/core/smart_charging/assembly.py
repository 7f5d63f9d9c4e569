"""The blocks of smart charging, and which of them each one reads."""

from __future__ import annotations

from typing import TYPE_CHECKING

from station.core.smart_charging.balancer import Balancer
from station.core.smart_charging.circuits import Circuits
from station.core.smart_charging.external import ExternalLimits
from station.core.smart_charging.installed import InstalledProfiles
from station.core.smart_charging.limiter import Limiter
from station.core.smart_charging.reports import ProfileReports
from station.core.smart_charging.requests import ProfileRequests

if TYPE_CHECKING:
    from station.core.charging.evses import Evses
    from station.core.kernel import Kernel
    from station.core.messaging.csms import Csms


def assemble_smart_charging(kernel: Kernel, csms: Csms, evses: Evses) -> None:
    installed = InstalledProfiles(kernel)
    circuits = Circuits(kernel, installed, evses)
    balancer = Balancer(kernel, installed, circuits, evses)
    for evse_id in evses.ids:
        Limiter(kernel, evse_id, balancer)
    ExternalLimits(kernel, installed, csms)
    ProfileRequests(kernel, installed, circuits, evses)
    ProfileReports(kernel, installed, csms)
