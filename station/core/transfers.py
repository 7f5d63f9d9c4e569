"""What a firmware download and a log upload share: which locations will do, and when to try again."""

from __future__ import annotations

from typing import NamedTuple
from urllib.parse import urlsplit

from station.core.inputs import TransferFailure
from station.ocpp import messages as m

OWN_RETRIES = 3
OWN_RETRY_INTERVAL = 30
"""Where the request leaves these to the station."""


class Retries(NamedTuple):
    limit: int | None
    interval: int
    failures: int = 0

    @classmethod
    def of(cls, request: m.UpdateFirmwareRequest | m.GetLogRequest) -> Retries:
        interval = OWN_RETRY_INTERVAL if request.retry_interval is None else request.retry_interval
        return cls(request.retries, max(interval, 1))

    def allow_another(self, failure: TransferFailure) -> bool:
        """Left to itself, the station does not repeat what a server has turned down."""
        if self.limit is None:
            return failure.may_pass and self.failures < OWN_RETRIES
        return self.failures < self.limit

    def after_failure(self) -> Retries:
        return self._replace(failures=self.failures + 1)


def location_problem(url: str) -> m.StatusInfo | None:
    """It never quotes the URL, which may hold credentials."""
    try:
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return None
    except ValueError:
        pass
    return m.StatusInfo(reason_code="InvalidURL", additional_info="The location must be an http:// or https:// URL")
