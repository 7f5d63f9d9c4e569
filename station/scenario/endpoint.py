"""Where the scripted CSMS listens: one URL with its security profile, and the attempts made on it."""

from __future__ import annotations

import base64
import ssl
import tempfile
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from http import HTTPStatus
from pathlib import Path
from typing import TYPE_CHECKING, Final, Literal
from urllib.parse import unquote, urlsplit

from station.scenario.csms.csms import Csms
from station.scenario.record import LinkChanged

if TYPE_CHECKING:
    from station.scenario.authority import Certificate

HOST: Final = "csms.example.test"
"""A reserved name. The runners lead it to the scripted CSMS without asking DNS."""
SUBPROTOCOL: Final = "ocpp2.0.1"

Outcome = Literal["accepted", "refused", "tls_failed", "rejected"]


@dataclass
class Attempt:
    """`refused` ends before TLS or HTTP; `rejected` got an HTTP error, as for wrong credentials."""

    endpoint: Endpoint = field(repr=False)
    at: float
    outcome: Outcome = "refused"
    path: str | None = None
    headers: Mapping[str, str] = field(default_factory=dict, repr=False)
    """With names in lower case."""
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    subprotocols: tuple[str, ...] = ()
    tls_version: str | None = None
    cipher: str | None = None
    client_certificate: str | None = field(default=None, repr=False)
    """PEM."""
    claimed: bool = field(default=False, repr=False)

    def secured(self, tls: ssl.SSLObject) -> None:
        der = tls.getpeercert(binary_form=True)
        self.tls_version, self.cipher = tls.version(), (tls.cipher() or (None,))[0]
        self.client_certificate = ssl.DER_cert_to_PEM_cert(der) if der else None


@dataclass(eq=False)
class Endpoint:
    """Any field can be changed while the scenario runs, and holds from the next attempt."""

    csms: Csms = field(repr=False)
    identity: str
    all_attempts: list[Attempt] = field(repr=False)
    security_profile: int = 1
    certificate: Certificate | None = None
    """Left out, a good one for `HOST` from `csms_root()`."""
    newest_tls: ssl.TLSVersion = ssl.TLSVersion.TLSv1_3
    ciphers: str | None = None
    """In OpenSSL's words. It limits TLS 1.2 and older."""
    accepting: bool = True
    delay: float = 0
    """Seconds for which an attempt hangs. One that the station gives up meanwhile counts as refused."""
    http_status: int | None = None
    """Answer the upgrade with this error."""
    subprotocol: str | None = SUBPROTOCOL
    port: int = 0

    @property
    def url(self) -> str:
        return f"{'wss' if self.is_secure else 'ws'}://{HOST}:{self.port}/ocpp"

    @property
    def is_secure(self) -> bool:
        return self.security_profile >= 2

    @property
    def attempts(self) -> list[Attempt]:
        return [attempt for attempt in self.all_attempts if attempt.endpoint is self]

    # For the transports

    def begin(self) -> Attempt:
        return Attempt(self, self.csms.journal.elapsed)

    def finish(self, attempt: Attempt, outcome: Outcome) -> None:
        attempt.outcome = outcome
        self.all_attempts.append(attempt)
        text = f"{outcome} at {self.url}, profile {self.security_profile}"
        self.csms.journal.add(LinkChanged(self.csms.journal.elapsed, text))

    def tls_context(self) -> ssl.SSLContext:
        from station.scenario.authority import usual_certificate

        certificate = self.certificate or usual_certificate(HOST)
        return server_context(certificate, self.security_profile, self.newest_tls, self.ciphers)

    def refusal(self, attempt: Attempt, path: str, headers: Mapping[str, str]) -> int | None:
        """Take note of the upgrade request. Returns the HTTP status that turns it away, if any."""
        attempt.path, attempt.headers = path, {name.lower(): value for name, value in headers.items()}
        attempt.subprotocols = tuple(attempt.headers.get("sec-websocket-protocol", "").replace(",", " ").split())
        scheme, _, encoded = attempt.headers.get("authorization", "").partition(" ")
        if scheme == "Basic":
            attempt.username, _, attempt.password = base64.b64decode(encoded).decode().partition(":")
        identity = self.csms.settings.get("Identity") or self.identity
        if self.http_status is not None:
            return self.http_status
        if unquote(urlsplit(path).path) != f"/ocpp/{identity}":
            return HTTPStatus.NOT_FOUND
        if SUBPROTOCOL not in attempt.subprotocols:
            return HTTPStatus.BAD_REQUEST
        credentials = (identity, self.csms.settings["BasicAuthPassword"])
        wanted = credentials if self.security_profile in (1, 2) else (None, None)
        return None if (attempt.username, attempt.password) == wanted else HTTPStatus.UNAUTHORIZED


@lru_cache(maxsize=64)
def server_context(
    certificate: Certificate, profile: int, newest: ssl.TLSVersion, ciphers: str | None
) -> ssl.SSLContext:
    from station.scenario.authority import csms_root

    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    with warnings.catch_warnings():  # some cases offer an obsolete version on purpose
        warnings.simplefilter("ignore", DeprecationWarning)
        context.minimum_version, context.maximum_version = ssl.TLSVersion.MINIMUM_SUPPORTED, newest
    context.set_ciphers(f"{ciphers or 'DEFAULT'}:@SECLEVEL=0")
    context.num_tickets = 0
    context.verify_mode = ssl.CERT_REQUIRED if profile == 3 else ssl.CERT_OPTIONAL
    context.load_verify_locations(cadata=csms_root().pem)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "server.pem")
        path.write_text(certificate.key_pem + certificate.chain_pem)
        context.load_cert_chain(path)
    return context
