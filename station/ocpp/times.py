"""Times on the wire: read generously, because real CSMSs bend RFC 3339, and written strictly."""

import logging
import re
from datetime import UTC, datetime

__all__ = ["format_time", "parse_time", "to_utc"]


class _Hourly(logging.Filter):
    """A CSMS that leaves out the zone does so in every message."""

    last = 0.0

    def filter(self, record: logging.LogRecord) -> bool:
        if 0 <= record.created - self.last < 3600:
            return False
        self.last = record.created
        return True


_log = logging.getLogger(__name__)
_log.addFilter(_Hourly())

# `fromisoformat` alone would also take a bare date, week numbers and any separator.
# Java leaves out seconds that are zero.
_TIME = re.compile(
    r"\d{4}-\d\d-\d\d[T ](?:[01]\d|2[0-3]):\d\d(?::(?P<second>\d\d)(?:[.,]\d{1,18})?)?"
    r"(?P<zone>Z|[+-]\d\d(?::?[0-5]\d)?)?",
    re.ASCII | re.IGNORECASE,
)


def parse_time(text: str) -> datetime:
    """Read a date and time, as UTC and to the millisecond. No zone means UTC, with a warning. Raises ValueError."""
    match = _TIME.fullmatch(text)
    if match is None:
        raise ValueError("expected a date and time such as 2025-01-31T12:00:00Z")
    if match["second"] == "60":  # a leap second, which datetime cannot hold
        text = text[: match.start("second")] + "59" + text[match.end("second") :]
    try:
        moment = datetime.fromisoformat(text.upper())
    except ValueError:
        raise ValueError("no such date or time") from None
    if finer := moment.microsecond % 1000:  # as a float, the last moment of 9999 would round up into the year 10000
        moment = moment.replace(microsecond=moment.microsecond - finer)
    if match["zone"] is None:
        _log.warning("The time %s has no zone; reading it, and others like it, as UTC", text)
        return moment.replace(tzinfo=UTC)
    return to_utc(moment)


def format_time(moment: datetime) -> str:
    """Write an aware time in UTC, cut to milliseconds, which are left out when zero."""
    moment = to_utc(moment)
    return moment.isoformat(timespec="milliseconds" if moment.microsecond >= 1000 else "seconds")[:-6] + "Z"


def to_utc(moment: datetime) -> datetime:
    """The same instant in UTC. Raises ValueError for a naive time, which would be read in the machine's zone."""
    if moment.tzinfo is UTC:
        return moment
    if moment.utcoffset() is None:
        raise ValueError("the time has no zone")
    try:
        return moment.astimezone(UTC)
    except OverflowError:
        raise ValueError("the time is out of range") from None
