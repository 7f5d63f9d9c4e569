"""What the rest of the core may ask about certificates."""

from __future__ import annotations

from typing import NamedTuple

from station.core.kernel import Kernel
from station.core.security.client_certificate import ClientCertificate
from station.core.security.log import SecurityLog
from station.core.security.root_fallback import RootFallback
from station.core.security.roots import Roots


class TlsMaterial(NamedTuple):
    """The fields of `Connect` with these names."""

    roots: tuple[str, ...]
    system_roots: bool
    certificate_chain: str | None
    key_id: str | None


class Certificates:
    def __init__(self, kernel: Kernel, log: SecurityLog) -> None:
        self._kernel = kernel
        self.roots = Roots(kernel)
        self.fallback = RootFallback(kernel, self.roots)
        self.client = ClientCertificate(kernel, log)

    def for_attempt(self, url: str, security_profile: int) -> TlsMaterial:
        """Call this for every attempt to connect: its outcome decides which certificates are kept."""
        roots = self.fallback.for_attempt(url, security_profile)
        chain, key_id = self.client.for_attempt(security_profile) or (None, None)
        return TlsMaterial(roots, self._kernel.config.certificates.system_roots, chain, key_id)

    def csms_roots(self) -> tuple[str, ...]:
        return tuple(root.pem for root in self.roots.of_type("CSMSRootCertificate"))

    def manufacturer_roots(self) -> tuple[str, ...]:
        return tuple(root.pem for root in self.roots.of_type("ManufacturerRootCertificate"))

    def has_csms_root(self) -> bool:
        """Whether there is a root, valid now, to check a CSMS against."""
        return self._kernel.config.certificates.system_roots or self._any_current(self.csms_roots())

    def has_valid_station_certificate(self) -> bool:
        return self._any_current(tuple(each.chain for each in self.client.held()))

    def _any_current(self, pems: tuple[str, ...]) -> bool:
        if not pems:
            return False
        from station.core.security import x509

        return any(x509.is_current(each, self._kernel.clock.now()) for each in x509.readable(pems))
