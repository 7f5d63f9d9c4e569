"""What a meter reports."""

from dataclasses import KW_ONLY, dataclass


@dataclass(frozen=True, slots=True)
class Sample:
    """One further measurand, named as in OCPP: `Sample("Current.Import", 15.8, "A", phase="L1")`."""

    measurand: str
    value: float
    unit: str
    _: KW_ONLY
    phase: str | None = None
    location: str | None = None


@dataclass(frozen=True, slots=True)
class SignedData:
    """The energy register as the meter itself signed it. The station passes it on untouched."""

    data: str
    """Base64."""
    signing_method: str
    encoding_method: str
    public_key: str = ""
    """Base64."""


@dataclass(frozen=True, slots=True)
class MeterReading:
    energy_wh: float
    """The register of imported active energy."""
    samples: tuple[Sample, ...] = ()
    _: KW_ONLY
    signed: SignedData | None = None
