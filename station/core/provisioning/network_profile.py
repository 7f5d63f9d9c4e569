"""One way to reach a CSMS, and what makes it valid."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple
from urllib.parse import quote, urlsplit

if TYPE_CHECKING:
    from station.core.config import NetworkConfig
    from station.ocpp import messages as m

SLOTS = (1, 2, 3, 4)
SCHEMES = {0: ("ws", "wss"), 1: ("ws",), 2: ("wss",), 3: ("wss",)}
"""By security profile. Profile 0 sends no credentials, for a development CSMS."""


class Refusal(NamedTuple):
    reason_code: str
    info: str


class NetworkProfile(NamedTuple):
    slot: int
    url: str
    security_profile: int
    message_timeout: int | None = None
    interface: str | None = None
    from_csms: bool = False

    @classmethod
    def configured(cls, network: NetworkConfig) -> NetworkProfile:
        return cls(network.slot, network.url, network.security_profile)

    @classmethod
    def offered(cls, request: m.SetNetworkProfileRequest) -> NetworkProfile:
        data = request.connection_data
        return cls(
            slot=request.configuration_slot,
            url=data.ocpp_csms_url,
            security_profile=data.security_profile,
            message_timeout=data.message_timeout,
            interface=data.ocpp_interface,
            from_csms=True,
        )

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> NetworkProfile:
        return cls(**{name: record[name] for name in cls._fields})

    def to_record(self) -> dict[str, Any]:
        return self._asdict()

    @property
    def uses_password(self) -> bool:
        return self.security_profile in (1, 2)

    def url_for(self, identity: str) -> str:
        parts = urlsplit(self.url)
        return parts._replace(path=f"{parts.path.rstrip('/')}/{quote(identity, safe='')}", fragment="").geturl()

    def __str__(self) -> str:
        """For logs, so without the parts of a URL that may be secret."""
        parts = urlsplit(self.url)
        return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path} (slot {self.slot})"


def flaw_of(data: m.NetworkConnectionProfile, interfaces: tuple[str, ...]) -> str | None:
    """Why the station could never connect with this. `ocppVersion` is settled by the handshake, so it is not read."""
    if data.ocpp_transport != "JSON":
        return "The only transport is JSON"
    if data.security_profile not in SCHEMES:
        return f"There is no security profile {data.security_profile}"
    if data.message_timeout < 1:
        return "messageTimeout must be at least 1"
    if data.vpn or data.apn:
        return "This station cannot set up a VPN or an APN"
    if interfaces and data.ocpp_interface not in interfaces:
        return f"The interfaces are {', '.join(interfaces)}"
    return _flaw_of_url(data.ocpp_csms_url, data.security_profile)


def _flaw_of_url(url: str, security_profile: int) -> str | None:
    if not url.isprintable() or " " in url:
        return "The URL holds a space or a control character"
    try:
        parts = urlsplit(url)
        if not parts.hostname or parts.port == 0:
            return "The URL names no host and port to connect to"
        parts.hostname.encode("idna")
    except ValueError:
        return "The URL's host or port cannot be read"
    if parts.scheme not in SCHEMES[security_profile]:
        return f"Security profile {security_profile} needs a URL that begins with {SCHEMES[security_profile][0]}://"
    if parts.username is not None:
        return "The URL must not hold credentials"
    return None
