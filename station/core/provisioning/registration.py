"""Drives the registration machine: BootNotification, its answers, and the reason for this start (B01 to B03)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from statemachines.machines.registration import REGISTRATION, E, S
from station.core.device_model import variables as v
from station.core.inputs import Start
from station.core.kernel import Driver, Kernel, handles, takes
from station.ocpp import messages as m
from station.ocpp.errors import OcppError

if TYPE_CHECKING:
    from station.core.device_model import Variables
    from station.core.messaging.outbox import Outbox
    from station.core.provisioning.boot_reason import BootReason
    from station.core.provisioning.connection import Connection
    from station.core.provisioning.network_profile import NetworkProfile
    from station.ocpp.frames import Call
    from station.ocpp.model import Request

OWN_INTERVAL = 30
"""Seconds before the next BootNotification when the CSMS names none, plus up to as many again at random."""
ANSWERS = {"Accepted": E.boot_accepted, "Pending": E.boot_pending, "Rejected": E.boot_rejected}


class Registration(Driver):
    table = REGISTRATION

    def __init__(
        self, kernel: Kernel, variables: Variables, outbox: Outbox, connection: Connection, reason: BootReason
    ) -> None:
        super().__init__(kernel)
        self._variables = variables
        self._outbox = outbox
        self._connection = connection
        self._reason = reason
        self._booted_with: NetworkProfile | None = None
        self.firmware_version = kernel.config.firmware_version

    @property
    def is_accepted(self) -> bool:
        return self.state is S.Booted

    @property
    def is_pending(self) -> bool:
        return self.state in (S.Pending, S.PendingBooting)

    def refusal(self, request: Call | Request) -> OcppError | None:
        """A CSMS that has not let the station in cannot command it (B03.FR.08)."""
        if self.is_accepted or self.is_pending:
            return None
        return OcppError("SecurityError", f"{request.action} came before the station was accepted or pending")

    @takes(Start)
    def note_firmware_version(self, start: Start) -> None:
        self.firmware_version = start.firmware_version or self.firmware_version

    @handles("TriggerMessage", "BootNotification")
    def trigger(self, _: m.TriggerMessageRequest) -> None:
        self.post(E.triggered)

    def take_answer(self, response: m.BootNotificationResponse | None) -> None:
        if response is None:
            self.post(E.no_answer, 0)
        else:
            self.post(ANSWERS[response.status], response.interval)

    # Facts

    def link_open(self) -> bool:
        return self._connection.is_open

    def switched(self) -> bool:
        return self._connection.profile != self._booted_with

    # Effects

    def send_boot(self) -> None:
        self._send(self._reason.of_this_start)

    def send_triggered_boot(self) -> None:
        self.respond(m.TriggerMessageResponse(status="Accepted"))
        self._send("Triggered")

    def refuse_trigger(self) -> None:
        self.respond(m.TriggerMessageResponse(status="Rejected"))

    def wait_interval(self) -> None:
        wait = self.given if self.given > 0 else OWN_INTERVAL + self.kernel.entropy.up_to(OWN_INTERVAL)
        self.log("warning", f"The registration is {self.state}; the next BootNotification is in {wait:.0f} s")
        self.after(wait, E.interval_over)

    def adopt_interval(self) -> None:
        if self.given > 0:
            self._variables.write(v.HeartbeatInterval, self.given)

    def forget_reason(self) -> None:
        # A CSMS that reads PowerUp after a mere switch of profile may close transactions that are still running.
        self._reason.of_this_start = "Unknown"

    def _send(self, reason: m.BootReasonEnum) -> None:
        config = self.kernel.config
        station = m.ChargingStation(
            vendor_name=config.vendor,
            model=config.model,
            serial_number=config.serial_number or (config.identity if len(config.identity) <= 25 else None),
            firmware_version=self.firmware_version,
        )
        self._booted_with = self._connection.profile
        self.cancel(E.interval_over)
        self._outbox.put_first(m.BootNotificationRequest(charging_station=station, reason=reason), self.take_answer)
