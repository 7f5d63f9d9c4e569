"""From `station.toml` to a checked `Config`."""

import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, Final

from station.core.config import CertificateConfig, Config, EvseConfig, NetworkConfig
from station.core.device_model import check_setting
from station.core.provisioning.network_profile import SLOTS
from station.runtime.config.check import CONNECTOR_TYPES, ConfigError, check_config
from station.runtime.config.toml_tables import Table, parse_toml
from station.runtime.user_files import InputError, find_name, read_text

__all__ = ["ConfigError", "load_config"]

PASSWORD_VARIABLE: Final = "OCPP_STATION_PASSWORD"

_DESCRIPTION_KEYS: Final = ("vendor", "model", "serial_number", "firmware_version")
_KEYS: Final = ("identity", *_DESCRIPTION_KEYS, "password", "evse", "network", "certificates", "variables")
_EVSE_KEYS: Final = ("connectors", "max_current", "phases", "voltage", "fixed_cable")
_NETWORK_KEYS: Final = ("url", "slot", "security_profile")
_CERTIFICATE_KEYS: Final = ("csms_roots", "manufacturer_roots", "station_certificate", "station_key")


def load_config(path: str | os.PathLike[str]) -> Config:
    """Read and check a station's settings. Raises `ConfigError`, which names the file, the key or line, and the cause.

    The environment's OCPP_STATION_PASSWORD replaces the file's password.
    """
    return load_with(Path(path))


def load_with(
    path: Path | None,
    *,
    identity: str | None = None,
    url: str | None = None,
    password: str | None = None,
    pem_files: Mapping[str, Path] | None = None,
) -> Config:
    """The settings in a file, if there is one, with its identity, its credentials or all of its networks replaced."""
    try:
        document = parse_toml(read_text(path), str(path)) if path else {}
    except InputError as error:
        raise ConfigError(str(error)) from None
    if path is None and url and url.strip().lower().startswith("wss:"):
        document["certificates"] = {"csms_roots": "system"}  # without a file there is no way to name a root
    if pem_files and isinstance(certificates := document.setdefault("certificates", {}), dict):
        certificates.update((key, str(file)) for key, file in pem_files.items())
    network = None if url is None else {"url": url}
    for key, value in (("identity", identity), ("password", password), ("network", network)):
        if value is not None:
            document = {typed: item for typed, item in document.items() if not find_name(typed, [key])} | {key: value}
    try:
        config = _config(Table(document, "", (*_KEYS, "max_current")), path.parent if path else Path())
        check_config(config)
    except InputError as error:
        if url is not None and str(error).startswith("network[1].url: "):  # the file is not to blame
            raise ConfigError(str(error).replace("network[1].url", "the URL", 1)) from None
        raise ConfigError(f"{path}: {error}" if path else str(error)) from None
    return config


def _config(file: Table, folder: Path) -> Config:
    evses = file.tables("evse", (*_EVSE_KEYS, *_KEYS))
    networks = file.tables("network", (*_NETWORK_KEYS, *_KEYS))
    certificate_files = file.table("certificates", (*_CERTIFICATE_KEYS, *_KEYS))
    for table in (*evses, *networks, certificate_files):
        if misplaced := next((key for key in _KEYS if key in table), None):
            raise table.error(misplaced, "belongs at the top of the file, before the first [table]")
    identity, password, certificates = file.text("identity"), _password(file), _certificates(certificate_files, folder)
    if not networks:
        raise file.error("network", "one [[network]] with a url is required")
    description: dict[str, Any] = {key: file.text(key) for key in _DESCRIPTION_KEYS if key in file}
    return Config(
        identity=identity,
        password=password,
        max_current=file.number("max_current") if "max_current" in file else None,
        evses=tuple(map(_evse, evses)) or (EvseConfig(),),
        networks=_networks(networks, password, certificates),
        certificates=certificates,
        variables=_variables(file),
        **description,
    )


def _password(file: Table) -> str | None:
    if from_environment := os.environ.get(PASSWORD_VARIABLE, "").strip("\r\n"):
        return from_environment
    if "password" not in file:
        return None
    if not isinstance(password := file.raw("password"), str):
        raise file.error("password", "must be text in quotes")
    return password


def _evse(table: Table) -> EvseConfig:
    def connectors(key: str) -> tuple[str, ...]:
        return tuple(find_name(typed, CONNECTOR_TYPES) or typed for typed in table.texts(key, split=True))

    readers: Mapping[str, Callable[[str], Any]] = {"connectors": connectors, "fixed_cable": table.boolean}
    return EvseConfig(**{key: readers.get(key, table.number)(key) for key in _EVSE_KEYS if key in table})


def _networks(tables: list[Table], password: str | None, certificates: CertificateConfig) -> tuple[NetworkConfig, ...]:
    taken = {table.number("slot") for table in tables if "slot" in table}
    free = (slot for slot in range(SLOTS[0], SLOTS[0] + len(tables)) if slot not in taken)
    networks = []
    for table in tables:
        scheme, separator, rest = table.text("url").partition("://")
        url = scheme.lower() + separator + rest
        given: dict[str, Any] = {key: table.number(key) for key in ("slot", "security_profile") if key in table}
        given.setdefault("security_profile", _implied_profile(url, password, certificates))
        if "slot" not in given:
            given["slot"] = next(free)
        networks.append(NetworkConfig(url=url, **given))
    return tuple(networks)


def _implied_profile(url: str, password: str | None, certificates: CertificateConfig) -> int:
    """The strongest profile that the URL and the credentials allow."""
    has_tls = url.startswith("wss:")
    if has_tls and certificates.station_certificate:
        return 3
    if password is None:
        return 0
    return 2 if has_tls else 1


def _certificates(table: Table, folder: Path) -> CertificateConfig:
    names = {key: table.texts(key) for key in _CERTIFICATE_KEYS if key in table}
    roots = names.get("csms_roots", [])
    names["csms_roots"] = [name for name in roots if name.lower() != "system"]
    pems = {key: _read_pems(table, key, [_located(name, folder) for name in names[key]]) for key in names}
    return CertificateConfig(
        csms_roots=pems["csms_roots"],
        system_roots=names["csms_roots"] != roots,
        manufacturer_roots=pems.get("manufacturer_roots", ()),
        station_certificate="".join(pems.get("station_certificate", ())) or None,
        station_key="".join(pems.get("station_key", ())) or None,
    )


def _located(name: str, folder: Path) -> Path:
    return folder / os.path.expanduser(name)  # noqa: PTH111 (pathlib raises for an unknown user)


def _read_pems(table: Table, key: str, paths: list[Path]) -> tuple[str, ...]:
    if not paths:
        return ()
    if any("-----BEGIN" in str(path) for path in paths):
        raise table.error(key, "must name a file, not hold its contents")
    from station.runtime.config.pem_files import read_certificates, read_private_key

    try:
        if key == "station_key":
            return tuple(map(read_private_key, paths))
        return tuple(dict.fromkeys(pem for path in paths for pem in read_certificates(path)))
    except InputError as error:
        raise table.error(key, str(error)) from None


def _variables(file: Table) -> dict[str, str]:
    table = file.raw("variables") if "variables" in file else {}
    if not isinstance(table, dict):
        raise file.error("variables", "must be one table, written [variables]")
    variables: dict[str, str] = {}
    for typed, value in _flattened(table):
        if find_name(typed, _KEYS):
            raise InputError(f"variables: {typed} belongs at the top of the file, before the first [table]")
        try:
            name, text = check_setting("".join(typed.split()), _tidied(value))
        except ValueError as error:
            raise InputError(f"variables: {error}") from None
        if name in variables:
            raise InputError(f"variables: {name} is given twice")
        variables[name] = text
    return variables


def _flattened(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, object]]:
    """TOML reads a dotted name without quotes as tables inside each other."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _tidied(value: object) -> object:
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return value.strip() if isinstance(value, str) else value
