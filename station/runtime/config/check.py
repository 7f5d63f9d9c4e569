"""What makes a `Config` usable, whether it came from a file or from Python. Messages use the file's keys."""

import re
import sys
from collections.abc import Sequence
from functools import lru_cache
from typing import Final, TypeVar
from urllib.parse import urlsplit

from station.core.config import CertificateConfig, Config, EvseConfig, NetworkConfig, VariableConfig
from station.core.provisioning.network_profile import SLOTS
from station.runtime.user_files import InputError, suggestion

MAX_EVSES: Final = 128
MAX_CONNECTORS: Final = 16
CONNECTOR_TYPES: Final = (
    *("cCCS1", "cCCS2", "cChaoJi", "cG105", "cGBT", "cTesla", "cType1", "cType2", "OppCharge", "Pan"),
    *("s309-1P-16A", "s309-1P-32A", "s309-3P-16A", "s309-3P-32A", "sBS1361", "sCEE-7-7", "sType2", "sType3"),
    *("Other1PhMax16A", "Other1PhOver16A", "Other3Ph", "wInductive", "wResonant", "Undetermined", "Unknown"),
)

# An identifierString without the colon (Part 4, 3.1.1), or with a space inside, as in that section's own example.
_NOT_IN_IDENTITY: Final = re.compile(r"[^A-Za-z0-9*\-_=+|@. ]")
_CONTROL: Final = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_MAX_URL_LENGTH: Final = 512

T = TypeVar("T")


class ConfigError(InputError):
    """The settings cannot be used. The message names the key and the cause."""


def check_config(config: Config) -> None:
    """Raise `ConfigError` for the first thing that is wrong."""
    _check_identity(config.identity)
    _check_text("vendor", config.vendor, 50)  # the lengths that a BootNotification has room for
    _check_text("model", config.model, 20)
    if config.serial_number is not None:
        _check_text("serial_number", config.serial_number, 25)
    if config.firmware_version is not None:
        _check_text("firmware_version", config.firmware_version, 50)
    if config.password is not None:
        _check_text("password", config.password, 256, is_exact=True)
    if config.max_current is not None:
        _check_rating("max_current", config.max_current, "amperes")
    for number, evse in enumerate(_items("evse", config.evses, EvseConfig, MAX_EVSES), 1):
        _check_evse(f"evse[{number}]", evse)
    slots: dict[int, int] = {}
    for number, network in enumerate(_items("network", config.networks, NetworkConfig, len(SLOTS)), 1):
        _check_network(f"network[{number}]", network, config)
        if slots.setdefault(network.slot, number) != number:
            raise ConfigError(f"network[{number}].slot: {network.slot} is taken by network[{slots[network.slot]}]")
    _check_certificates(config.certificates)
    if config.own_variables:
        _items("own_variables", config.own_variables, VariableConfig, sys.maxsize)


def cautions(config: Config) -> list[str]:
    """What is usable, but probably not what its author wants."""
    found = []
    if config.password is not None and not 16 <= len(config.password) <= 40:
        found.append("password: OCPP asks for 16 to 40 characters, so a CSMS may refuse this one")
    trusts_any = config.certificates.csms_roots or config.certificates.system_roots
    if not trusts_any and any(urlsplit(each.url).scheme == "wss" for each in config.networks):
        found.append(
            "certificates.csms_roots: none given, so a wss:// CSMS is trusted only by a root installed earlier; "
            'name its root certificate, or "system"'
        )
    return found


def _items(key: str, items: Sequence[T], kind: type, most: int) -> Sequence[T]:
    if not isinstance(items, tuple | list) or not all(isinstance(each, kind) for each in items):
        raise ConfigError(f"{key}: must be a tuple of {kind.__name__}")
    if not 1 <= len(items) <= most:
        raise ConfigError(f"{key}: there must be 1 to {most}, not {len(items)}")
    return items


def _check_text(key: str, text: str, longest: int, *, is_exact: bool = False) -> None:
    """In a text that must be exact, even a no-break space is a mistake."""
    if not isinstance(text, str):
        raise ConfigError(f"{key}: must be text")
    if not text.strip():
        raise ConfigError(f"{key}: is empty")
    if len(text) > longest:
        raise ConfigError(f"{key}: has {len(text)} characters, and at most {longest} are allowed")
    if _CONTROL.search(text) or (is_exact and not text.isprintable()):
        raise ConfigError(f"{key}: holds a control or invisible character")
    if text != text.strip():
        raise ConfigError(f"{key}: begins or ends with a space")


def _check_identity(identity: str) -> None:
    _check_text("identity", identity, 48, is_exact=True)
    if ":" in identity:
        raise ConfigError("identity: may not hold a colon, which ends the user name in Basic authentication")
    if stray := _NOT_IN_IDENTITY.search(identity):
        raise ConfigError(f"identity: may not hold {stray[0]!r}; use A-Z, a-z, 0-9 and * - _ = + | @ .")
    if not identity.strip("."):
        raise ConfigError("identity: may not be only dots, which have a meaning in a URL")


def _check_rating(key: str, value: float, unit: str) -> None:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value <= 10_000:
        raise ConfigError(f"{key}: must be above 0 and at most 10000 {unit}, not {value!r}")


def _check_evse(key: str, evse: EvseConfig) -> None:
    for connector in _items(f"{key}.connectors", evse.connectors, str, MAX_CONNECTORS):
        if connector not in CONNECTOR_TYPES:
            hint = suggestion(connector, CONNECTOR_TYPES)
            raise ConfigError(f"{key}.connectors: {connector!r} is not a connector type; {hint}")
    _check_rating(f"{key}.max_current", evse.max_current, "amperes")
    _check_rating(f"{key}.voltage", evse.voltage, "volts")
    if type(evse.phases) is not int or not 1 <= evse.phases <= 3:
        raise ConfigError(f"{key}.phases: must be 1, 2 or 3, not {evse.phases!r}")


def _check_network(key: str, network: NetworkConfig, config: Config) -> None:
    scheme = _check_url(f"{key}.url", network.url)
    if type(network.slot) is not int or network.slot not in SLOTS:
        raise ConfigError(f"{key}.slot: must be {SLOTS[0]} to {SLOTS[-1]}, not {network.slot!r}")
    key, profile = f"{key}.security_profile", network.security_profile
    if type(profile) is not int or not 0 <= profile <= 3:
        raise ConfigError(f"{key}: must be 1, 2 or 3, or 0 for no credentials, not {profile!r}")
    if profile == 1 and scheme == "wss":
        raise ConfigError(f"{key}: profile 1 has no TLS; use 2 with a wss:// URL")
    if profile >= 2 and scheme == "ws":
        raise ConfigError(f"{key}: profile {profile} needs TLS, so the URL must begin with wss://")
    if profile in (1, 2) and config.password is None:
        raise ConfigError(f"{key}: profile {profile} needs a password; profile 0 sends no credentials")
    if profile == 3 and config.certificates.station_certificate is None:
        raise ConfigError(f"{key}: profile 3 needs certificates.station_certificate and certificates.station_key")


def _check_url(key: str, url: str) -> str:
    """The URL's scheme. No message quotes the URL, which may hold a secret."""
    _check_text(key, url, _MAX_URL_LENGTH, is_exact=True)
    if not url.lower().startswith(("ws://", "wss://")):
        raise ConfigError(f"{key}: must begin with ws:// or wss://")
    if " " in url:
        raise ConfigError(f"{key}: holds a space; write it as %20")
    try:
        parts = urlsplit(url)
        if "@" in parts.netloc:
            raise ConfigError(f"{key}: may not hold credentials; the identity and the password are sent")
        host, port = (parts.hostname or "").encode("idna"), parts.port
    except ConfigError:
        raise
    except ValueError:
        raise ConfigError(f"{key}: the host or the port is not valid") from None
    if not host or port == 0:
        raise ConfigError(f"{key}: the host or the port is not valid")
    if "#" in url:
        raise ConfigError(f"{key}: a WebSocket URL has no fragment; write # as %23")
    return parts.scheme


def _check_certificates(certificates: CertificateConfig) -> None:
    for name in ("csms_roots", "manufacturer_roots"):
        if not isinstance(roots := getattr(certificates, name), tuple | list):
            raise ConfigError(f"certificates.{name}: must be a tuple of PEM texts")
        for root in roots:
            _check_pem(f"certificates.{name}", root, None)
    chain, key = certificates.station_certificate, certificates.station_key
    if (chain is None) != (key is None):
        raise ConfigError("certificates: station_certificate and station_key go together, and one is missing")
    if chain is not None:
        _check_pem("certificates.station_certificate", chain, key)


@lru_cache(maxsize=16)  # the stations of a fleet share their certificates
def _check_pem(key: str, chain: str, private_key: str | None) -> None:
    from station.runtime.config.pem_files import check_chain

    try:
        check_chain(chain, private_key)
    except InputError as error:
        raise ConfigError(f"{key}: {error}") from None
