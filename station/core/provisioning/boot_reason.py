"""Why the station started. The reason is stored before a reboot, and is good for one start only."""

from __future__ import annotations

from typing import TYPE_CHECKING

from station.core.inputs import Start, Stop
from station.core.kernel import Block, Kernel, takes

if TYPE_CHECKING:
    from station.core.security.log import SecurityLog
    from station.ocpp import messages as m


class BootReason(Block):
    def __init__(self, kernel: Kernel, log: SecurityLog) -> None:
        super().__init__(kernel)
        self._log = log
        self.of_this_start: m.BootReasonEnum = "PowerUp"

    @takes(Start)
    def restore(self, start: Start) -> None:
        if reason := start.records("boot").get("reason"):
            self.of_this_start = reason
            self.store("boot", "reason", None)
            self._log.record("ResetOrReboot", reason)
        else:
            self._log.record("StartupOfTheDevice")

    @takes(Stop)
    def note_local_reset(self, stop: Stop) -> None:
        if stop.to_reboot:
            self.set_for_next_start("LocalReset")

    def set_for_next_start(self, reason: m.BootReasonEnum) -> None:
        self.store("boot", "reason", reason)
