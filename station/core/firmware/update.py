"""One firmware update: what was asked for, and how far it has come. It is stored as it stands."""

from __future__ import annotations

from typing import Any, NamedTuple

from station.core.transfers import Retries
from station.ocpp import messages as m


class Update(NamedTuple):
    """One that has ended keeps its first two fields alone, since a location may hold credentials."""

    request_id: int | None = None
    status: m.FirmwareStatusEnum = "Idle"
    """The last one sent. It also tells where to resume."""
    location: str = ""
    certificate: str = ""
    signature: str = ""
    retrieve_at: float = 0
    install_at: float = 0
    """POSIX seconds, both."""
    retries: Retries = Retries(0, 0)
    sha256: str = ""
    """Of the image whose signature was verified."""
    installs_begun: int = 0
    old_version: str | None = None
    new_version: str | None = None

    @classmethod
    def of(cls, request: m.UpdateFirmwareRequest) -> Update:
        firmware = request.firmware
        return cls(
            request.request_id,
            location=firmware.location,
            certificate=firmware.signing_certificate or "",
            signature=firmware.signature or "",
            retrieve_at=firmware.retrieve_date_time.timestamp(),
            install_at=firmware.install_date_time.timestamp() if firmware.install_date_time else 0,
            retries=Retries.of(request),
        )

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Update:
        return cls(**record)._replace(retries=Retries(**record["retries"]))

    def to_record(self) -> dict[str, Any]:
        return self._asdict() | {"retries": self.retries._asdict()}
