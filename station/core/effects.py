"""Everything that the core can ask for.

A step's `Commit`, if it has one, comes first. The runtime carries out the rest in order once that is stored,
except that it cuts power at once.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from statemachines import Event, Row, State, Table
from station.core.record import Record, record
from station.ocpp.frames import Frame


class Effect(Record):
    __slots__ = ()


# The store


@record
class Commit(Effect):
    """JSON values by collection and key, stored all or not at all. None deletes."""

    writes: Mapping[tuple[str, str], Any] = field(repr=False)


@record
class Fetch(Effect):
    """Read up to `limit` records whose keys follow `after`, and answer with `Fetched`."""

    tag: str
    collection: str
    after: str
    limit: int


# The link


@dataclass(frozen=True, slots=True, kw_only=True)
class Connect(Effect):
    """Make one attempt, and answer with `LinkOpened` or `LinkFailed`."""

    url: str
    """Complete, with the identity."""
    security_profile: int
    credentials: tuple[str, str] | None = field(default=None, repr=False)
    roots: tuple[str, ...] = field(default=(), repr=False)
    system_roots: bool = False
    allow_wildcards: bool = False
    known_time: float | None = None
    """POSIX seconds, when the host's clock is behind: a certificate that is valid at this time will do too."""
    certificate_chain: str | None = field(default=None, repr=False)
    key_id: str | None = None
    """Names the certificate's private key in the key store."""
    interface: str | None = None
    ping_interval: float = 0
    timeout: float = 30


@record
class Disconnect(Effect):
    """Close the link, after the frames sent so far, or give up the attempt."""


@record
class SetPingInterval(Effect):
    seconds: float


@record
class Send(Effect):
    frame: Frame = field(repr=False)
    durable: bool = False
    """A message of the durable queue, which must not go out while anything is unstored."""


# The hardware. Commands for one EVSE are carried out in order.


@record
class Power(Effect):
    evse: int
    connector: int
    on: bool


@record
class Lock(Effect):
    evse: int
    connector: int
    locked: bool


@record
class ReadMeter(Effect):
    evse: int
    context: str
    """Why, as OCPP's reading context; a meter that signs may need it."""


@dataclass(frozen=True, slots=True)
class Limit(Effect):
    evse: int
    value: float
    unit: Literal["A", "W"]
    phases: int
    phase_to_use: int | None = None


Prompt = Literal["authorizing", "accepted", "refused", "plug_in", "timed_out", "choose_transactions"]


@record
class Show(Effect):
    evse: int
    prompt: Prompt


@record
class Reboot(Effect):
    """This core is finished. Restart the hardware, then start a new core from the store."""

    retries: int = 0
    """How many more times to try, if the hardware fails to."""


@record
class ResetEvse(Effect):
    """Restart one idle EVSE's hardware. The core carries on."""

    evse: int
    retries: int = 0


# The key store. Private keys stay in it: the core knows them by id.

FACTORY_KEY = "factory"
"""The id of the key in the config."""


@record
class GenerateKey(Effect):
    """Make and keep a key, sign a request for this subject with it, and answer with `KeyGenerated`."""

    key_id: str
    common_name: str
    organization: str


@record
class KeepKeys(Effect):
    """Delete every key but these. Only safe once all commits so far are stored."""

    key_ids: tuple[str, ...]


# Firmware and logs. An order cancels any earlier one for the same file. HTTPS trusts `roots` and the system's.


@record
class DownloadFirmware(Effect):
    """Make one attempt, and answer with `FirmwareDownloaded`. Only a whole image is kept."""

    ticket: int
    url: str = field(repr=False)
    roots: tuple[str, ...] = field(repr=False)
    max_bytes: int


@record
class InstallFirmware(Effect):
    """Hand the image to the host if it still has this digest, and answer with `FirmwareInstalled`."""

    sha256: str


@record
class DiscardFirmware(Effect):
    """Delete the image."""


@record
class ReadDiagnostics(Effect):
    """Answer with `DiagnosticsRead`."""


@record
class UploadLog(Effect):
    """Make one attempt, and answer with `LogUploaded`."""

    ticket: int
    url: str = field(repr=False)
    roots: tuple[str, ...] = field(repr=False)
    filename: str
    content: bytes = field(repr=False)


# The host


@record
class HandleDataTransfer(Effect):
    ticket: str
    vendor_id: str
    message_id: str | None
    data: Any


@record
class DataTransferAnswered(Effect):
    """The CSMS's answer; no status when none came."""

    ticket: int
    status: str | None
    data: Any = None


# Notices: nothing to carry out, only to tell


class Notice(Effect):
    __slots__ = ()


@record
class Transition(Notice):
    """A row fired."""

    table: Table = field(repr=False)
    row: Row = field(repr=False)
    source: State
    event: Event
    target: State
    evse: int | None
    connector: int | None


@dataclass(frozen=True, slots=True)
class AuthorizationResult(Notice):
    evse: int
    token: str
    """Masked when it is a KeyCode."""
    type: str
    status: str
    decided_by: Literal["CSMS", "LocalList", "Cache", "Station"]


@dataclass(frozen=True, slots=True)
class VariableChanged(Notice):
    """The CSMS set a variable, or TimeOffset made its transition. A write-only one comes without its value."""

    name: str
    value: str | None
    evse: int | None = None
    connector: int | None = None


@record
class Log(Notice):
    level: Literal["info", "warning", "error"]
    message: str
