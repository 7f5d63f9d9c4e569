"""Everything that can happen to the core. Inputs are plain data, so a run can be recorded and replayed.

An input with an `evse` goes to that EVSE's blocks and to the station's.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

from station.core.readings import MeterReading
from station.core.record import Record, record


class Input(Record):
    __slots__ = ()


# The runtime


@record
class Start(Input):
    """The first input of every core."""

    wall_clock: datetime
    seed: bytes = field(repr=False)
    """Random bytes, new at each start. Every id and every random wait derives from them."""
    stored: Mapping[str, Mapping[str, Any]] = field(default_factory=dict, repr=False)
    """The stored records by collection and key, but for the collections in `PAGED`."""
    present: tuple[Input, ...] = ()
    """What the hardware has reported and still holds, such as a cable that stayed in through a reboot."""
    firmware_version: str | None = None
    """As the hardware names it. Otherwise the config's holds."""

    def records(self, collection: str) -> Mapping[str, Any]:
        return self.stored.get(collection, {})


PAGED = frozenset({"queue", "queue_ended", "security_log"})
"""Collections too long to load whole. The core asks for them with `Fetch`."""


class UnreadableRecord(Exception):
    """A stored record is not what its block writes. Starting again would not help, so the station stops."""

    def __init__(self, collection: str, key: str) -> None:
        super().__init__(f"the record {key!r} in the collection {collection!r} cannot be read")


@record
class Stop(Input):
    """The host shuts the station down: power goes off and transactions end."""

    to_reboot: bool = False


@record
class TimerDue(Input):
    key: str


@record
class Fetched(Input):
    """The answer to `Fetch`: keys and values in key order."""

    tag: str
    records: tuple[tuple[str, Any], ...] = field(repr=False)


@record
class StoreFailed(Input):
    """A commit failed. The runtime keeps its writes and tries them again."""

    cause: str


@record
class StoreRecovered(Input):
    """Every write so far is stored."""


# The link. After `Disconnect`, the runtime reports nothing more about that attempt or link.

LinkFault = Literal["unreachable", "credentials", "handshake", "csms_certificate", "tls_version", "tls_cipher_suite"]


@record
class LinkOpened(Input):
    pass


@record
class LinkFailed(Input):
    """An attempt to connect failed."""

    fault: LinkFault
    detail: str = ""


@record
class LinkLost(Input):
    """An open link closed, and the core had not asked for it."""

    detail: str = ""


@record
class FrameReceived(Input):
    data: str | bytes = field(repr=False)


# What the hardware sees


@record
class Parked(Input):
    evse: int


@record
class Departed(Input):
    evse: int


@record
class Plugged(Input):
    evse: int
    connector: int = 1


@record
class Unplugged(Input):
    """With `ev_side`, the cable left the vehicle only; a loose cable is still in the station."""

    evse: int
    ev_side: bool = False


@record
class Suspended(Input):
    """The vehicle draws nothing. This holds, also before plugging in, until it resumes or is unplugged."""

    evse: int


@record
class Resumed(Input):
    evse: int


@record
class TokenPresented(Input):
    """A start button is the type `NoAuthorization` with an empty token."""

    evse: int
    token: str = field(repr=False)
    type: str = "ISO14443"


@record
class TransactionsChosen(Input):
    """The holder of a master pass picked the EVSEs whose transactions are to stop."""

    evses: tuple[int, ...]


@record
class Faulted(Input):
    evse: int
    cause: str = ""


@record
class Repaired(Input):
    evse: int


# The hardware's answers


@record
class MeterRead(Input):
    """The answer to every `ReadMeter`; without a reading when the meter failed."""

    evse: int
    reading: MeterReading | None


@record
class LockMoved(Input):
    """The answer to every `Lock`: what was asked for, and whether it worked."""

    evse: int
    locked: bool
    succeeded: bool = True


# The key store


@record
class KeyGenerated(Input):
    """The answer to every `GenerateKey`: the signing request as PEM, or the cause of there being none."""

    key_id: str
    csr: str | None = field(repr=False)
    cause: str = ""


# Firmware and logs


@dataclass(frozen=True, slots=True)
class TransferFailure:
    cause: str
    may_pass: bool = False
    """Another attempt could well succeed."""
    http_status: int | None = None


@record
class FirmwareDownloaded(Input):
    """The answer to `DownloadFirmware`: the image's digest in hex, or a failure."""

    ticket: int
    sha256: str = ""
    failure: TransferFailure | None = None


@record
class FirmwareInstalled(Input):
    """The answer to `InstallFirmware`. A `lost` image is gone or changed, and the host has not seen it."""

    outcome: Literal["installed", "refused", "failed", "lost"]
    version: str | None = None


@record
class DiagnosticsRead(Input):
    """Each entry's time on the monotonic clock, its level and its text, oldest first."""

    entries: tuple[tuple[float, str, str], ...] = field(repr=False)


@record
class LogUploaded(Input):
    """The answer to `UploadLog`."""

    ticket: int
    failure: TransferFailure | None = None


# The host


@record
class SecurityEventReported(Input):
    """The host saw a security event, such as TamperDetectionActivated."""

    type: str
    tech_info: str | None = None


@record
class VariableWritten(Input):
    """The host writes a variable, also one that is read-only to the CSMS."""

    name: str
    value: str = field(repr=False)
    evse_id: int | None = None
    connector_id: int | None = None


@record
class ExternalLimitSet(Input):
    """A system other than the CSMS limits the station (EVSE 0) or one EVSE. It replaces that source's last limit."""

    periods: tuple[tuple[int, float], ...]
    """Each limit, after the seconds from now at which it starts."""
    unit: Literal["A", "W"] = "A"
    evse_id: int = 0
    source: Literal["EMS", "SO", "Other"] = "EMS"
    duration: int | None = None
    grid_critical: bool = False


@record
class ExternalLimitCleared(Input):
    evse_id: int = 0
    source: Literal["EMS", "SO", "Other"] = "EMS"


@record
class DataTransferAsked(Input):
    """The host sends a DataTransfer. `DataTransferAnswered` follows under the same ticket."""

    ticket: int
    vendor_id: str
    message_id: str | None = None
    data: Any = None


@record
class DataTransferHandled(Input):
    """The answer to every `HandleDataTransfer`."""

    ticket: str
    status: Literal["Accepted", "Rejected", "UnknownMessageId", "UnknownVendorId"]
    data: Any = None
