"""Calculations on certificates. Import this inside functions only: it loads `cryptography`.

Certificates come from outside, so whatever is wrong with one leaves here as `CertificateError` and nothing else.
"""

from __future__ import annotations

import hashlib
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from typing import Any

from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat
from cryptography.x509 import Certificate
from cryptography.x509.oid import ExtendedKeyUsageOID, SignatureAlgorithmOID
from cryptography.x509.verification import Criticality, ExtensionPolicy, PolicyBuilder, Store

CLOCK_TOLERANCE = timedelta(seconds=10)
"""A certificate issued this moment must not fail because the station's clock is slightly behind."""


class CertificateError(ValueError):
    """Says what is wrong, in words fit for the CSMS and the security log."""


@contextmanager
def _failing_as(problem: str) -> Iterator[None]:
    # `cryptography` parses lazily, and what it raises for odd input shares no base class.
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except CertificateError:
        raise
    except Exception as error:
        raise CertificateError(f"{problem}: {str(error).partition(' (encountered')[0][:200]}") from None


def read_chain(pem: str) -> list[Certificate]:
    """One certificate or more, with every part that is used later parsed now."""
    if "-----BEGIN CERTIFICATE-----" not in pem:
        raise CertificateError("not a PEM certificate")
    with _failing_as("unreadable certificate"):
        chain = x509.load_pem_x509_certificates(pem.encode())
        for each in chain:
            _ = each.subject, each.issuer, each.extensions, each.not_valid_before_utc, each.not_valid_after_utc
            key_bits(each)
            if not 0 <= each.serial_number < 16**40:
                raise CertificateError("the serial number is out of range")
        return chain


def readable(pems: Iterable[str]) -> list[Certificate]:
    """The first certificate of each text that has one."""
    found = []
    for pem in pems:
        with suppress(CertificateError):
            found.append(read_chain(pem)[0])
    return found


def to_pem(*chain: Certificate) -> str:
    return "".join(each.public_bytes(Encoding.PEM).decode() for each in chain)


def is_current(certificate: Certificate, now: datetime) -> bool:
    return certificate.not_valid_before_utc - now <= CLOCK_TOLERANCE and now <= certificate.not_valid_after_utc


def key_bits(holder: Certificate | x509.CertificateSigningRequest) -> bytes:
    """The content of the subjectPublicKey bit string, which is what OCPP and OCSP hash."""
    key_info, _ = _der_element(holder.public_key().public_bytes(Encoding.DER, PublicFormat.SubjectPublicKeyInfo))
    _, after_algorithm = _der_element(key_info)
    return _der_element(after_algorithm)[0][1:]


def _der_element(data: bytes) -> tuple[bytes, bytes]:
    """The content of the first element, and what follows it."""
    start, length = 2, data[1]
    if length & 0x80:
        start += length & 0x7F
        length = int.from_bytes(data[2:start])
    return data[start : start + length], data[start + length :]


def requested_key(csr: str) -> bytes:
    with _failing_as("unreadable signing request"):
        return key_bits(x509.load_pem_x509_csr(csr.encode()))


def issuer_among(certificate: Certificate, candidates: Iterable[Certificate]) -> Certificate | None:
    for candidate in candidates:
        with suppress(CertificateError), _failing_as("not the issuer"):
            certificate.verify_directly_issued_by(candidate)
            return candidate
    return None


def hash_data(certificate: Certificate, issuer_key: bytes, algorithm: str) -> tuple[str, str, str]:
    """The issuer's name hash, the issuer's key hash and the serial number, in lower-case hex."""
    with _failing_as("unreadable certificate"):
        name, key = (hashlib.new(algorithm.lower(), part) for part in (certificate.issuer.public_bytes(), issuer_key))
        return name.hexdigest(), key.hexdigest(), f"{certificate.serial_number:x}"


def describe(certificate: Certificate) -> str:
    with _failing_as("unreadable certificate"):
        return f"{certificate.subject.rfc4514_string()[:120]}, serial {certificate.serial_number:x}"


def check_root(pem: str, now: datetime) -> Certificate:
    """A trust anchor. It need not be self-signed, since a new CSMS root may be signed by the old one."""
    root, *others = read_chain(pem)
    if others:
        raise CertificateError("a bundle: install one certificate at a time")
    _check_authority(root, now)
    return root


def _check_authority(root: Certificate, now: datetime) -> None:
    _check_period(root, now)
    _check_strength(root)
    extensions = [each.value for each in root.extensions]
    is_authority = any(isinstance(each, x509.BasicConstraints) and each.ca for each in extensions)
    if not is_authority or any(isinstance(each, x509.KeyUsage) and not each.key_cert_sign for each in extensions):
        raise CertificateError("not the certificate of an authority")


def check_station_chain(pem: str, roots: Iterable[str], common_name: str, now: datetime) -> list[Certificate]:
    """A02.FR.06, but for whose key it is."""
    chain = read_chain(pem)
    verify_path(chain, roots, now, purpose=ExtendedKeyUsageOID.CLIENT_AUTH)
    subject = chain[0].subject
    if [name.value for name in subject.get_attributes_for_oid(x509.NameOID.COMMON_NAME)] != [common_name]:
        raise CertificateError("the common name is not the station's serial number")  # A00.FR.511
    if not subject.get_attributes_for_oid(x509.NameOID.ORGANIZATION_NAME):
        raise CertificateError("the subject names no organization")  # A00.FR.509
    return chain


def verify_path(
    chain: Sequence[Certificate], roots: Iterable[str], now: datetime, purpose: x509.ObjectIdentifier | None = None
) -> None:
    """Check that the first certificate may sign, and leads through the others to one of the roots."""
    leaf, anchors = chain[0], readable(roots)
    if not anchors:
        raise CertificateError("no root certificate is installed to check it against")
    _check_period(leaf, now)
    if any(isinstance(each.value, x509.BasicConstraints) and each.value.ca for each in leaf.extensions):
        raise CertificateError("the certificate of an authority")

    def serves_purpose(policy: object, certificate: Certificate, usage: x509.ExtendedKeyUsage | None) -> None:
        if purpose and usage and not {purpose, ExtendedKeyUsageOID.ANY_EXTENDED_KEY_USAGE} & set(usage):
            raise ValueError("issued for another purpose")

    if _is_beyond_verifier(leaf) and (issuer := issuer_among(leaf, anchors)):
        _check_authority(issuer, now)
        _check_strength(leaf)
        _check_extensions(issuer, {x509.ExtendedKeyUsage: serves_purpose})
        _check_extensions(leaf, {x509.ExtendedKeyUsage: serves_purpose, x509.KeyUsage: _signs_data})
        return

    # The default policies are the web's. OCPP's certificates have no alternative name, and often no key ids.
    common = ExtensionPolicy.permit_all().may_be_present(x509.ExtendedKeyUsage, Criticality.AGNOSTIC, serves_purpose)
    authority = common.require_present(x509.BasicConstraints, Criticality.AGNOSTIC, None)
    authority = authority.may_be_present(x509.KeyUsage, Criticality.AGNOSTIC, _signs_certificates)
    end_entity = common.may_be_present(x509.BasicConstraints, Criticality.AGNOSTIC, None)
    end_entity = end_entity.may_be_present(x509.KeyUsage, Criticality.AGNOSTIC, _signs_data)
    with _failing_as("no valid path to an installed root"):
        builder = PolicyBuilder().store(Store(anchors)).time(max(now, leaf.not_valid_before_utc))
        verifier = builder.extension_policies(ca_policy=authority, ee_policy=end_entity).build_client_verifier()
        for each in verifier.verify(leaf, list(chain[1:])).chain:
            _check_strength(each)


def _is_beyond_verifier(certificate: Certificate) -> bool:
    """It takes no version 1, which `openssl x509 -req` makes, and RSA-PSS with one length of salt only."""
    uses_pss = certificate.signature_algorithm_oid == SignatureAlgorithmOID.RSASSA_PSS
    with _failing_as("unreadable certificate"):
        digest = certificate.signature_hash_algorithm
        return (certificate.version is x509.Version.v1 or uses_pss) and digest is not None and digest.digest_size >= 32


def _check_extensions(certificate: Certificate, checks: dict[type, Callable[[None, Certificate, Any], None]]) -> None:
    understood = (x509.BasicConstraints, x509.KeyUsage, x509.SubjectAlternativeName)
    with _failing_as("no valid path to an installed root"):
        for each in certificate.extensions:
            if check := checks.get(type(each.value)):
                check(None, certificate, each.value)
            elif each.critical and not isinstance(each.value, understood):
                raise ValueError("a critical extension cannot be checked")


def _signs_certificates(policy: object, certificate: Certificate, usage: x509.KeyUsage | None) -> None:
    if usage and not usage.key_cert_sign:
        raise ValueError("an issuer may not sign certificates")


def _signs_data(policy: object, certificate: Certificate, usage: x509.KeyUsage | None) -> None:
    if usage and not usage.digital_signature:
        raise ValueError("the key may not sign")


def _check_period(certificate: Certificate, now: datetime) -> None:
    if not is_current(certificate, now):
        start, end = certificate.not_valid_before_utc, certificate.not_valid_after_utc
        raise CertificateError(f"expired at {end.isoformat()}" if now > end else f"not valid until {start.isoformat()}")


def _check_strength(certificate: Certificate) -> None:
    key = certificate.public_key()
    strong_rsa = isinstance(key, rsa.RSAPublicKey) and key.key_size >= 2048  # A00.FR.502
    strong_curve = isinstance(key, ec.EllipticCurvePublicKey) and key.key_size >= 224  # A00.FR.503
    if not (strong_rsa or strong_curve):
        raise CertificateError("the key is neither RSA of 2048 bits or more nor elliptic-curve of 224 or more")
