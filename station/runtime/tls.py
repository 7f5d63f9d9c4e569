"""TLS for security profiles 2 and 3 (Part 2, A00): the client's context, and what a failed handshake means."""

import ssl
import time
from functools import lru_cache
from typing import Any

from station.core.effects import Connect
from station.core.inputs import LinkFault
from station.runtime.keys import Keys
from station.runtime.log import describe
from station.runtime.ports import ConnectError

# For TLS 1.2: the suites of A00.FR.319, and forward secrecy for RSA certificates too. TLS 1.3 has its own.
CIPHER_SUITES = (
    "ECDHE-ECDSA-AES128-GCM-SHA256",
    "ECDHE-ECDSA-AES256-GCM-SHA384",
    "ECDHE-RSA-AES128-GCM-SHA256",
    "ECDHE-RSA-AES256-GCM-SHA384",
    "AES128-GCM-SHA256",
    "AES256-GCM-SHA384",
)

_X509_CHECK_FLAG_NO_WILDCARDS = 0x2
_X509_V_FLAG_NO_CHECK_TIME = 0x200000

# By a part of OpenSSL's name for the reason. An alert is the CSMS's complaint about us.
_FAULTS: tuple[tuple[str, LinkFault], ...] = (
    ("UNSUPPORTED_PROTOCOL", "tls_version"),
    ("ALERT_PROTOCOL_VERSION", "tls_version"),
    ("VERSION_TOO_LOW", "tls_version"),
    ("ALERT_HANDSHAKE_FAILURE", "tls_cipher_suite"),
    ("ALERT_INSUFFICIENT_SECURITY", "tls_cipher_suite"),
    ("CIPHER", "tls_cipher_suite"),
    ("ALERT_CERTIFICATE", "credentials"),
    ("ALERT_BAD_CERTIFICATE", "credentials"),
    ("ALERT_UNSUPPORTED_CERTIFICATE", "credentials"),
    ("ALERT_UNKNOWN_CA", "credentials"),
    ("ALERT_ACCESS_DENIED", "credentials"),
)


def client_context(request: Connect, keys: Keys) -> ssl.SSLContext:
    """Raises `ConnectError` if the certificates or the key cannot be used."""
    trust = (request.roots, request.system_roots, request.allow_wildcards)
    try:
        if request.certificate_chain is None and request.known_time is None:
            return _shared_context(*trust)
        context = _context(*trust)
        if request.certificate_chain is not None and request.key_id is not None:
            keys.load_into(context, request.certificate_chain, request.key_id)
        if request.known_time is not None:
            _also_judge_at(request.known_time, context)
    except Exception as error:
        raise ConnectError("handshake", f"the station's certificates cannot be used: {describe(error)}") from error
    return context


def transfer_context(roots: tuple[str, ...]) -> ssl.SSLContext:
    """For firmware and logs, which often lie with a cloud service: the system's roots count too (N01.FR.16)."""
    return _shared_context(roots, True, True)


def classify(error: ssl.SSLError) -> ConnectError:
    if isinstance(error, ssl.SSLCertVerificationError):
        return ConnectError("csms_certificate", f"the CSMS's certificate is refused: {error.verify_message}")
    reason = getattr(error, "reason", None) or type(error).__name__
    if reason == "WRONG_VERSION_NUMBER":
        return ConnectError("handshake", "the server does not speak TLS on this port")
    fault: LinkFault = next((fault for part, fault in _FAULTS if part in reason), "handshake")
    return ConnectError(fault, f"TLS failed: {reason.lower().replace('_', ' ')}")


def _context(roots: tuple[str, ...], system_roots: bool, allow_wildcards: bool) -> ssl.SSLContext:
    # Not `create_default_context`: it obeys SSLKEYLOGFILE, and its checks differ between versions of Python.
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    context.options |= ssl.OP_NO_COMPRESSION  # A00.FR.321
    context.set_ciphers(":".join(("@SECLEVEL=2", *CIPHER_SUITES)))
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN  # a root may be signed by its predecessor (M05.FR.09)
    context.hostname_checks_common_name = True  # A00.FR.309
    if not allow_wildcards:
        # `ssl` has no public switch for this, and a check of our own could only follow the handshake.
        context._host_flags |= _X509_CHECK_FLAG_NO_WILDCARDS  # type: ignore[attr-defined]
    for root in roots:
        context.load_verify_locations(cadata=root)
    if system_roots:
        context.load_default_certs()
    return context


def _also_judge_at(known_time: float, context: ssl.SSLContext) -> None:
    """`ssl` cannot tell OpenSSL the time, so we check the dates as the handshake's last step, before any data goes.

    The host's clock still counts, or a CSMS that once told a wrong time would lock the station out.
    """

    class Session(ssl.SSLObject):
        _sslobj: Any

        def do_handshake(self) -> None:
            super().do_handshake()
            chain = [each.get_info() for each in self._sslobj.get_verified_chain()]  # public, as DER, from Python 3.13
            first = max(ssl.cert_time_to_seconds(each["notBefore"]) for each in chain)
            last = min(ssl.cert_time_to_seconds(each["notAfter"]) for each in chain)
            if not any(first <= moment <= last for moment in (known_time, time.time())):
                error = ssl.SSLCertVerificationError()
                error.verify_message = f"certificate {'has expired' if last < known_time else 'is not yet valid'}"
                raise error

    context.verify_flags |= _X509_V_FLAG_NO_CHECK_TIME
    context.sslobject_class = Session


_shared_context = lru_cache(maxsize=8)(_context)  # the stations of a fleet trust the same roots
