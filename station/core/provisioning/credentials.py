"""What the station presents and trusts on a link: its identity, its password and its certificates."""

from __future__ import annotations

from typing import TYPE_CHECKING

from station.core.device_model import variables as v
from station.core.device_model import watches
from station.core.effects import Connect
from station.core.kernel import Block, Kernel

if TYPE_CHECKING:
    from station.core.provisioning.network_profile import NetworkProfile
    from station.core.provisioning.timekeeping import Timekeeping
    from station.core.security.certificates import Certificates
    from station.core.security.log import SecurityLog


class Credentials(Block):
    def __init__(self, kernel: Kernel, certificates: Certificates, log: SecurityLog, timekeeping: Timekeeping) -> None:
        super().__init__(kernel)
        self._certificates = certificates
        self._log = log
        self._timekeeping = timekeeping

    def attempt(self, profile: NetworkProfile) -> Connect:
        identity, password = self.value(v.Identity), self.value(v.BasicAuthPassword)
        return Connect(
            url=profile.url_for(identity),
            security_profile=profile.security_profile,
            credentials=(identity, password) if profile.uses_password and password is not None else None,
            allow_wildcards=self.value(v.AllowCSMSTLSWildcards),
            known_time=self._timekeeping.time_ahead_of_host(),
            interface=profile.interface if self.kernel.capabilities.interfaces else None,
            ping_interval=self.value(v.WebSocketPingInterval),
            **self._certificates.for_attempt(profile.url, profile.security_profile)._asdict(),
        )

    def lacking_for(self, profile: NetworkProfile) -> str | None:
        """What must be installed before this profile can work (A05.FR.02, A05.FR.03)."""
        if profile.security_profile >= 2 and not self._certificates.has_csms_root():
            return "a valid CSMSRootCertificate"
        if profile.security_profile == 3 and not self._certificates.has_valid_station_certificate():
            return "a valid ChargingStationCertificate"
        if profile.uses_password and self.value(v.BasicAuthPassword) is None:
            return "a BasicAuthPassword"
        return None

    def note_change(self, what: str) -> None:
        self._log.record("ReconfigurationOfSecurityParameters", what)

    @watches(v.BasicAuthPassword)
    def note_password(self) -> None:
        self.note_change("BasicAuthPassword has a new value")  # A01.FR.11
