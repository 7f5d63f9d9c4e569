"""The settings of each station of a fleet: one file's, with an identity and credentials of its own."""

from dataclasses import replace
from pathlib import Path
from typing import Any, Final

from station.core.config import CertificateConfig, Config
from station.runtime.config.check import ConfigError, check_config
from station.runtime.config.file import load_with
from station.runtime.user_files import InputError
from station.simulator.fleet.credentials import Row, read_credentials

_SERIAL_NUMBER_LENGTH: Final = 25


class Roster:
    """Reads the files once. Raises `InputError`."""

    def __init__(self, config: Path, credentials: Path | None = None, url: str | None = None) -> None:
        self._path, self._credentials = config, credentials
        self._rows = read_credentials(credentials) if credentials else []
        # The first row is lent to the file, since the security profile follows from the credentials.
        first = self._rows[0] if self._rows else Row("", {})
        try:
            self.base = load_with(config, url=url, password=first.cells.get("password"), pem_files=self._files(first))
        except ConfigError as error:
            if not first.cells:
                raise
            raise ConfigError(f"{error} (with the credentials in {first.place})") from None
        self._lent = first.cells.keys() & {"password", "station_certificate"}

    def config(self, number: int) -> Config:
        """The checked settings of a station; they count from 1."""
        if self._rows and number > len(self._rows):
            raise InputError(f"{self._credentials}: has {len(self._rows)} stations, so none with the number {number}")
        row = self._rows[number - 1] if self._rows else Row(str(self._path), {})
        try:
            if missing := self._lent - row.cells.keys():
                raise InputError(f"has no {min(missing)}")
            if "password" in row.cells and self.base.password is None:
                raise InputError("has a password, which would not be sent, as the first station has none")
            changes: dict[str, Any] = self._numbered(number)
            changes |= {
                name: row.cells[name] for name in ("identity", "password", "serial_number") if name in row.cells
            }
            config = replace(self.base, **changes, certificates=self._certificates(row))
            check_config(config)
        except InputError as error:
            raise ConfigError(f"{row.place}: {error}") from None
        return config

    def _numbered(self, number: int) -> dict[str, str]:
        base, suffix = self.base, f"-{number:04}"
        names = {"identity": base.identity + suffix}
        shares_certificate = base.certificates.station_certificate and "station_certificate" not in self._lent
        if base.serial_number and not shares_certificate:  # whose common name is the serial number
            names["serial_number"] = base.serial_number[: _SERIAL_NUMBER_LENGTH - len(suffix)] + suffix
        return names

    def _files(self, row: Row) -> dict[str, Path]:
        folder = self._credentials.absolute().parent if self._credentials else Path()
        return {name: folder / row.cells[name] for name in ("station_certificate", "station_key") if name in row.cells}

    def _certificates(self, row: Row) -> CertificateConfig:
        if not (files := self._files(row)):
            return self.base.certificates
        if len(files) < 2 or any("-----BEGIN" in str(path) for path in files.values()):
            raise InputError("station_certificate and station_key go together, and each names a file")
        from station.runtime.config.pem_files import read_certificates, read_private_key

        chain, key = "".join(read_certificates(files["station_certificate"])), read_private_key(files["station_key"])
        return replace(self.base.certificates, station_certificate=chain, station_key=key)
