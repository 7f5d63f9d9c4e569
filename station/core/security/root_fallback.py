"""Which CSMS roots an attempt trusts while a replaced root is held as a fallback (M05.FR.12 to 16)."""

from __future__ import annotations

from typing import NamedTuple

from statemachines.machines.root_fallback import ROOT_FALLBACK, E
from station.core.inputs import LinkFailed, Start
from station.core.kernel import Driver, Kernel, takes
from station.core.security.roots import Roots


class Fallback(NamedTuple):
    root_id: str
    url: str
    """Where the station was connected when the root was replaced. Any other CSMS must use the new root."""


class RootFallback(Driver):
    table = ROOT_FALLBACK

    def __init__(self, kernel: Kernel, roots: Roots) -> None:
        super().__init__(kernel)
        self._roots = roots
        self._fallback: Fallback | None = None
        self._trusted_at: str | None = None
        self._url = ""
        self._uses_tls = False

    @property
    def root_id(self) -> str | None:
        return self._fallback.root_id if self._fallback else None

    def for_attempt(self, url: str, security_profile: int) -> tuple[str, ...]:
        self._url, self._uses_tls = url, security_profile >= 2
        withheld = None if url == self._trusted_at else self.root_id
        return tuple(root.pem for root in self._roots.of_type("CSMSRootCertificate") if root.id != withheld)

    @takes(Start)
    def restore(self, start: Start) -> None:
        if record := start.records("security").get("fallback_root"):
            self._fallback = Fallback(**record)
            self.post(E.restored)
            self.check_roots()

    def hold(self, root_id: str) -> None:
        self.post(E.root_replaced, root_id)

    def check_roots(self) -> None:
        """A fallback needs both the old root and a new one."""
        ids = [root.id for root in self._roots.of_type("CSMSRootCertificate")]
        if self._fallback and (self.root_id not in ids or len(ids) < 2):
            self.post(E.root_deleted)

    @takes(LinkFailed)
    def attempt_failed(self, failure: LinkFailed) -> None:
        if self._fallback and (failure.fault == "csms_certificate" or self._url != self._fallback.url):
            self.post(E.new_root_failed)

    # Facts

    def new_root_proven(self) -> bool:
        return self._uses_tls and self._url != self._trusted_at

    # Effects

    def keep_old_root(self) -> None:
        self._fallback = Fallback(self.given, self._url)
        self.store("security", "fallback_root", self._fallback._asdict())

    def trust_old_root(self) -> None:
        assert self._fallback
        self._trusted_at = self._fallback.url

    def withhold_old_root(self) -> None:
        self._trusted_at = None

    def delete_old_root(self) -> None:
        assert self._fallback
        self._roots.remove(self._fallback.root_id)

    def end_fallback(self) -> None:
        self._fallback = self._trusted_at = None
        self.store("security", "fallback_root", None)
