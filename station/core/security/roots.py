"""The trust store: the config's roots, less those that the CSMS deleted, plus those that it installed."""

from __future__ import annotations

import re
from collections.abc import Iterator
from hashlib import sha256
from typing import TYPE_CHECKING, NamedTuple

from station.core.device_model import override_warning
from station.core.inputs import Start
from station.core.kernel import Block, Kernel, takes

if TYPE_CHECKING:
    from station.ocpp.messages.certificates import InstallCertificateUseEnum as RootType

_PEM = re.compile(r"-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----")


class Root(NamedTuple):
    type: RootType
    pem: str
    issuer_key: str | None = None
    """In hex. It is part of the root's hash data, and must outlast the issuer's own certificate."""

    @property
    def id(self) -> str:
        return f"{self.type}/{sha256(''.join(self.pem.split()).encode()).hexdigest()}"


class Roots(Block):
    def __init__(self, kernel: Kernel) -> None:
        super().__init__(kernel)
        self.installed = {root.id: root for root in self.from_factory()}

    @takes(Start)
    def restore(self, start: Start) -> None:
        for root_id, record in start.records("roots").items():
            if record.get("deleted"):
                self.installed.pop(root_id, None)
            else:
                self.installed[root_id] = Root(record["type"], record["pem"], record["issuer_key"])
        for type in sorted({root.type for root in self.from_factory() if root.id not in self.installed}):
            self.log("warning", override_warning(f"A {type}", "certificates"))

    def from_factory(self) -> Iterator[Root]:
        config = self.kernel.config.certificates
        for pem in _PEM.findall("".join(config.csms_roots)):
            yield Root("CSMSRootCertificate", pem + "\n")
        for pem in _PEM.findall("".join(config.manufacturer_roots)):
            yield Root("ManufacturerRootCertificate", pem + "\n")

    def of_type(self, type: RootType) -> list[Root]:
        return [root for root in self.installed.values() if root.type == type]

    def add(self, root: Root) -> None:
        if self.installed.get(root.id) != root:
            self.installed[root.id] = root
            self.store("roots", root.id, root._asdict())

    def remove(self, root_id: str) -> None:
        del self.installed[root_id]
        # The config is read at each start, and would bring its root back.
        from_factory = any(root.id == root_id for root in self.from_factory())
        self.store("roots", root_id, {"deleted": True} if from_factory else None)
