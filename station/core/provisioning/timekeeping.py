"""Takes the time of day from the CSMS (B01.FR.06, G02.FR.06), and remembers it for a host without a clock."""

from __future__ import annotations

from typing import TYPE_CHECKING

from station.core.device_model import variables as v
from station.core.inputs import Start
from station.core.kernel import Block, Kernel, answered, takes
from station.core.kernel.clock import ClockSet

if TYPE_CHECKING:
    from station.core.security.log import SecurityLog
    from station.ocpp import messages as m

TOLERANCE = 1
"""Seconds. Many CSMSs tell whole seconds, and following them closer would put timestamps out of order."""
HOUR = 3600


class Timekeeping(Block):
    def __init__(self, kernel: Kernel, log: SecurityLog) -> None:
        super().__init__(kernel)
        self._log = log
        self._started = self._host_at_start = 0.0
        self._remembered: float | None = None

    @takes(Start)
    def restore(self, start: Start) -> None:
        self._started, self._host_at_start = self.kernel.clock.monotonic, start.wall_clock.timestamp()
        self._remembered = start.records("clock").get("known_time")

    def time_ahead_of_host(self) -> float | None:
        """The time as far as the CSMS has told it, in POSIX seconds, if the host's clock is well behind that."""
        clock = self.kernel.clock
        uptime = clock.monotonic - self._started
        known = clock.now().timestamp() if clock.unconfirmed_since is None else (self._remembered or 0) + uptime
        return known if known > self._host_at_start + uptime + HOUR else None

    @answered("BootNotification")
    @answered("Heartbeat")
    def synchronize(self, _: object, response: m.BootNotificationResponse | m.HeartbeatResponse) -> None:
        clock = self.kernel.clock
        if not clock.can_show(response.current_time):  # the value of a field that was never set, such as the year 1
            self.log("warning", f"The CSMS's time is not taken: it is in the year {response.current_time.year}")
            return
        follows_csms = self.value(v.TimeSource)[:1] == ("Heartbeat",)
        is_off = follows_csms and abs(clock.seconds_until(response.current_time)) > TOLERANCE
        # Setting it to its own time confirms it, so that nothing is corrected later.
        moved = clock.set(response.current_time if is_off else clock.now())
        self.kernel.dispatch(ClockSet, ClockSet(moved))
        self._remember()
        if is_off and abs(moved) > self.value(v.TimeAdjustmentReportingThreshold):
            self._log.record("SettingSystemTime", f"The clock moved by {moved:+.0f} s")

    def _remember(self) -> None:
        """Hourly at most, and never on a host whose clock is right."""
        known = self.time_ahead_of_host()
        if abs((known or 0) - (self._remembered or 0)) > HOUR:
            self._remembered = known
            self.store("clock", "known_time", known)
