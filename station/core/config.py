"""A station's factory settings, and what its hardware can do. Both are fixed while it runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from station.core.smart_charging.sharing import SharingRule


@dataclass(frozen=True, kw_only=True)
class EvseConfig:
    connectors: Sequence[str] = ("cType2",)
    """The type of each connector, numbered from 1."""
    max_current: float = 32
    """Amperes on each phase."""
    phases: int = 3
    voltage: float = 230
    """Volts from a phase to neutral."""
    fixed_cable: bool = False
    """The cable belongs to the station, so there is nothing to lock."""


@dataclass(frozen=True, kw_only=True)
class NetworkConfig:
    url: str
    slot: int = 1
    security_profile: int = 1


@dataclass(frozen=True, kw_only=True)
class CertificateConfig:
    """Certificates and the key as PEM text."""

    csms_roots: Sequence[str] = ()
    system_roots: bool = False
    """Trust the operating system's roots too."""
    manufacturer_roots: Sequence[str] = ()
    station_certificate: str | None = None
    station_key: str | None = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True)
class VariableConfig:
    """A variable that the host adds to the device model. Naming a new component creates it."""

    name: str
    """`Component.Variable`; each part may have an `[Instance]`, and `:Target`, `:MinSet` or `:MaxSet` may follow."""
    type: Literal["string", "decimal", "integer", "dateTime", "boolean", "OptionList", "SequenceList", "MemberList"]
    value: str | float | bool | None = field(default=None, repr=False)
    mutability: Literal["ReadOnly", "ReadWrite", "WriteOnly"] = "ReadOnly"
    """What the CSMS may do. The host may always write."""
    unit: str | None = None
    minimum: float | None = None
    maximum: float | None = None
    options: Sequence[str] = ()
    evse: int | None = None
    connector: int | None = None


@dataclass(frozen=True, kw_only=True)
class Config:
    identity: str
    networks: Sequence[NetworkConfig]
    """In order of priority."""
    vendor: str = "ocpp-station"
    model: str = "Station"
    serial_number: str | None = None
    firmware_version: str | None = None
    password: str | None = field(default=None, repr=False)
    evses: Sequence[EvseConfig] = (EvseConfig(),)
    max_current: float | None = None
    """Amperes on each phase for all EVSEs together, where the supply is weaker than their sum."""
    sharing_rule: SharingRule | None = None
    """Replaces `fair_share`."""
    certificates: CertificateConfig = CertificateConfig()
    variables: Mapping[str, str] = field(default_factory=dict)
    """Values in their OCPP spelling, by `Component.Variable` or `Component.Variable[Instance]`."""
    own_variables: Sequence[VariableConfig] = ()


@dataclass(frozen=True, kw_only=True)
class Capabilities:
    """The optional parts of the hardware port that the host supplies."""

    lock: bool = False
    limit: bool = False
    display: bool = False
    firmware: bool = False
    signed_meter: bool = False
    measurands: tuple[str, ...] = ("Energy.Active.Import.Register",)
    interfaces: tuple[str, ...] = ()
    """The OCPP interfaces that the host can select. With none, a profile's interface is not looked at."""
