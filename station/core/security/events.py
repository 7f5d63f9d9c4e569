"""A04: critical security events go to the CSMS. Also the events that the runtime and the host report."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

from statemachines.machines.signals import Signal
from station.core.inputs import LinkFailed, SecurityEventReported, StoreFailed
from station.core.kernel import Block, Kernel, hears, on, takes
from station.core.security.log import SecurityEvent, SecurityLog
from station.ocpp import messages as m

if TYPE_CHECKING:
    from station.core.messaging.csms import Csms

EVENT_OF_FAULT = {
    "credentials": "FailedToAuthenticateAtCsms",
    "csms_certificate": "InvalidCsmsCertificate",
    "tls_version": "InvalidTLSVersion",
    "tls_cipher_suite": "InvalidTLSCipherSuite",
}


class SecurityEvents(Block):
    def __init__(self, kernel: Kernel, csms: Csms, log: SecurityLog) -> None:
        super().__init__(kernel)
        self._csms = csms
        self._log = log
        self._in_this_outage: Counter[str] = Counter()

    @on(SecurityEvent)
    def notify(self, event: SecurityEvent) -> None:
        self._csms.queue_if_room(m.SecurityEventNotificationRequest(**event._asdict()))  # A04.FR.01, A04.FR.02

    @takes(SecurityEventReported)
    def host_reported(self, report: SecurityEventReported) -> None:
        self._log.record(report.type, report.tech_info)

    @takes(StoreFailed)
    def store_failed(self, failure: StoreFailed) -> None:
        if "full" in failure.cause.lower() or "no space" in failure.cause.lower():
            self._log.record("MemoryExhaustion", "the store is full")

    @takes(LinkFailed)
    def attempt_failed(self, failure: LinkFailed) -> None:
        """One event of a kind for each outage, however long it lasts. Repeats are counted."""
        if type := EVENT_OF_FAULT.get(failure.fault):
            self._in_this_outage[type] += 1
            if self._in_this_outage[type] == 1:
                self._log.record(type, failure.detail)

    @hears(Signal.link_up)
    def outage_over(self, _: None) -> None:
        for type, count in self._in_this_outage.items():
            if count > 1:
                self._log.append(type, f"{count - 1} more before the link came back")
        self._in_this_outage.clear()
