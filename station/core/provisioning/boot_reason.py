"""Why the station started. The reason is stored before a reboot, and is good for one start only."""

from __future__ import annotations

from typing import TYPE_CHECKING, get_args

from station.core.inputs import Start, Stop, UnreadableRecord
from station.core.kernel import Block, Kernel, takes
from station.ocpp import messages as m

if TYPE_CHECKING:
    from station.core.security.log import SecurityLog


class BootReason(Block):
    def __init__(self, kernel: Kernel, log: SecurityLog) -> None:
        super().__init__(kernel)
        self._log = log
        self.of_this_start: m.BootReasonEnum = "PowerUp"

    @takes(Start)
    def restore(self, start: Start) -> None:
        if reason := start.records("boot").get("reason"):
            if reason not in get_args(m.BootReasonEnum):
                raise UnreadableRecord("boot", "reason")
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
