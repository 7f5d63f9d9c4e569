"""Drives the connection machine: attempts, back-off and the length of an outage (B04, A01, Part 4 section 5)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from statemachines.machines.connection import CONNECTION, E, S
from station.core.device_model import variables as v
from station.core.device_model import watches
from station.core.effects import Disconnect, SetPingInterval
from station.core.inputs import LinkFailed, LinkLost, LinkOpened, Start
from station.core.kernel import Driver, Kernel, takes

if TYPE_CHECKING:
    from station.core.provisioning.credentials import Credentials
    from station.core.provisioning.migration import Migration
    from station.core.provisioning.network_profile import NetworkProfile

SHORTEST_WAIT = 0.1
"""Seconds. A back-off of 0 must not become a busy loop."""
MOST_DOUBLINGS = 20
PAUSE = 1.0
"""Seconds between closing a link for new credentials and using them."""


class Connection(Driver):
    table = CONNECTION

    def __init__(self, kernel: Kernel, migration: Migration, credentials: Credentials) -> None:
        super().__init__(kernel)
        self._migration = migration
        self._credentials = credentials
        self._doublings = 0

    @property
    def is_open(self) -> bool:
        return self.state is S.Connected

    @property
    def profile(self) -> NetworkProfile:
        return self._migration.profile

    @property
    def message_timeout(self) -> float:
        return self.profile.message_timeout or self.value(v.DefaultMessageTimeout)

    @takes(Start)
    def start(self, _: Start) -> None:
        self.post(E.started)

    @takes(LinkOpened)
    def opened(self, _: LinkOpened) -> None:
        self.post(E.opened)

    @takes(LinkFailed)
    def failed(self, failure: LinkFailed) -> None:
        self.log("warning", f"Cannot connect to {self.profile}: {failure.detail or failure.fault}")
        self.post(E.failed)

    @takes(LinkLost)
    def lost(self, loss: LinkLost) -> None:
        self.log("warning", f"The link to {self.profile} is lost" + (f": {loss.detail}" if loss.detail else ""))
        self.post(E.lost)

    @watches(v.BasicAuthPassword)
    def password_changed(self) -> None:
        self.post(E.password_changed)

    @watches(v.WebSocketPingInterval)
    def ping_interval_changed(self) -> None:
        self.post(E.ping_interval_changed)

    # Facts

    def uses_password(self) -> bool:
        return self.profile.uses_password

    # Effects

    def connect(self) -> None:
        self.emit(self._credentials.attempt(self.profile))

    def disconnect(self) -> None:
        self.emit(Disconnect())

    def back_off(self) -> None:
        wait = self.value(v.RetryBackOffWaitMinimum) * 2**self._doublings
        wait += self.kernel.entropy.up_to(self.value(v.RetryBackOffRandomRange))
        self._doublings = min(self._doublings + 1, self.value(v.RetryBackOffRepeatTimes), MOST_DOUBLINGS)
        self.log("info", f"The next attempt to connect is in {wait:.0f} s")
        self.after(max(wait, SHORTEST_WAIT), E.wait_over)

    def pause(self) -> None:
        self.after(PAUSE, E.wait_over)

    def time_outage(self) -> None:
        self.after(self.value(v.OfflineThreshold), E.threshold_passed)

    def end_outage(self) -> None:
        self._doublings = 0
        self.cancel(E.threshold_passed)
        self.log("info", f"Connected to {self.profile}")

    def set_ping_interval(self) -> None:
        self.emit(SetPingInterval(self.value(v.WebSocketPingInterval)))
