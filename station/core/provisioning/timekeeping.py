"""Takes the time of day from the CSMS (B01.FR.06, G02.FR.06)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from station.core.device_model import variables as v
from station.core.kernel import Block, Kernel, answered
from station.core.kernel.clock import ClockSet

if TYPE_CHECKING:
    from station.core.security.log import SecurityLog
    from station.ocpp import messages as m

TOLERANCE = 1
"""Seconds. Many CSMSs tell whole seconds, and following them closer would put timestamps out of order."""


class Timekeeping(Block):
    def __init__(self, kernel: Kernel, log: SecurityLog) -> None:
        super().__init__(kernel)
        self._log = log

    @answered("BootNotification")
    @answered("Heartbeat")
    def synchronize(self, _: object, response: m.BootNotificationResponse | m.HeartbeatResponse) -> None:
        clock = self.kernel.clock
        follows_csms = self.value(v.TimeSource)[:1] == ("Heartbeat",)
        is_off = follows_csms and abs(clock.seconds_until(response.current_time)) > TOLERANCE
        # Setting it to its own time confirms it, so that nothing is corrected later.
        moved = clock.set(response.current_time if is_off else clock.now())
        self.kernel.dispatch(ClockSet, ClockSet(moved))
        if is_off and abs(moved) > self.value(v.TimeAdjustmentReportingThreshold):
            self._log.record("SettingSystemTime", f"The clock moved by {moved:+.0f} s")
