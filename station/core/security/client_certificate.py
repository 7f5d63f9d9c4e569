"""The station's own certificate, and the trial of a renewed one: the old one stays until either has connected."""

from __future__ import annotations

from typing import NamedTuple

from statemachines.machines.client_certificate import CLIENT_CERTIFICATE, E
from station.core.device_model import override_warning
from station.core.device_model import variables as v
from station.core.effects import FACTORY_KEY
from station.core.inputs import LinkFailed, Start
from station.core.kernel import Driver, Kernel, takes
from station.core.security.log import SecurityLog

SWITCH_DELAY = 1
"""Seconds before reconnecting, in which a CSMS can deliver its answers to repeated signing requests."""


class Credential(NamedTuple):
    chain: str
    key_id: str


class CredentialsChanged:
    """Dispatched when a certificate came or went."""


class ClientCertificate(Driver):
    table = CLIENT_CERTIFICATE

    def __init__(self, kernel: Kernel, log: SecurityLog) -> None:
        super().__init__(kernel)
        self._log = log
        chain = kernel.config.certificates.station_certificate
        self.in_use = Credential(chain, FACTORY_KEY) if chain else None
        """What the next attempt presents."""
        self._spare: Credential | None = None
        """During a trial, the other one."""
        self._failures = 0
        self._presented = False

    def held(self) -> list[Credential]:
        return [each for each in (self.in_use, self._spare) if each]

    def for_attempt(self, security_profile: int) -> Credential | None:
        """Also an expired one: whether that will do is for the CSMS to say (A00.FR.430)."""
        self._presented = security_profile == 3
        return self.in_use if self._presented else None

    @takes(Start)
    def restore(self, start: Start) -> None:
        records = start.records("security")
        if record := records.get("certificate"):
            self.in_use = Credential(**record)
        if record := records.get("certificate_on_trial"):
            self.in_use, self._spare = Credential(**record), self.in_use
            self.post(E.restored)
        configured = self.kernel.config.certificates.station_certificate
        if configured and self.in_use != Credential(configured, FACTORY_KEY):
            self.log("warning", override_warning("The station certificate", "certificates"))

    def install(self, credential: Credential) -> None:
        if credential != self.in_use:
            self._log.record("ReconfigurationOfSecurityParameters", "ChargingStationCertificate installed")
            self.post(E.installed, credential)

    @takes(LinkFailed)
    def attempt_failed(self, failure: LinkFailed) -> None:
        if self._spare and self._presented:
            self._failures += 1
            if self._failures >= self._attempts_per_round():
                self._failures = 0
                self.post(E.round_failed)

    def _attempts_per_round(self) -> int:
        return self.value(v.NetworkProfileConnectionAttempts) * len(self.value(v.NetworkConfigurationPriority))

    # Facts

    def has_certificate(self) -> bool:
        return self.in_use is not None

    def presented(self) -> bool:
        return self._presented

    # Effects

    def adopt(self) -> None:
        self.in_use = self.given
        self.keep_only_this()

    def set_aside(self) -> None:
        self._spare = self.in_use

    def begin_trial(self) -> None:
        self.in_use, self._failures = self.given, 0
        self.store("security", "certificate_on_trial", self.given._asdict())
        self.after(SWITCH_DELAY, E.switch_due)
        self.kernel.dispatch(CredentialsChanged)

    def swap(self) -> None:
        self.in_use, self._spare = self._spare, self.in_use

    def keep_only_this(self) -> None:
        assert self.in_use
        self._spare = None
        self.store("security", "certificate", self.in_use._asdict())
        self.store("security", "certificate_on_trial", None)
        self.kernel.dispatch(CredentialsChanged)

    def report_discarded(self) -> None:
        self._log.record("DiscardedRenewedClientCertificate", "only the previous certificate could connect")
