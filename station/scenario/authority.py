"""A small certificate authority for scenarios. Every key is made at run time and protects nothing."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import cache, cached_property
from typing import Literal

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa
from cryptography.hazmat.primitives.asymmetric.types import CertificatePublicKeyTypes
from cryptography.x509.oid import NameOID

__all__ = ["EXPIRED", "NOT_YET_VALID", "Certificate", "csms_root", "manufacturer_root", "root"]

KeyType = Literal["ec", "rsa"]
PrivateKey = ec.EllipticCurvePrivateKey | rsa.RSAPrivateKey
Days = tuple[float, float]
"""The first and last day of a certificate's validity, counted from now."""

VALID: Days = (-30, 3650)
EXPIRED: Days = (-30, -1)
NOT_YET_VALID: Days = (30, 3650)
ORGANIZATION = "Example CPO"


@dataclass(frozen=True, eq=False)
class Certificate:
    """A certificate with its key and its issuer. One made by `root` or with `authority=True` can issue others."""

    x509: x509.Certificate
    key: PrivateKey | None = field(default=None, repr=False)
    issuer: Certificate | None = field(default=None, repr=False)

    @cached_property
    def pem(self) -> str:
        return self.x509.public_bytes(serialization.Encoding.PEM).decode()

    @property
    def chain_pem(self) -> str:
        """This certificate, then its issuers but for the root."""
        return self.pem + (self.issuer.chain_pem if self.issuer and self.issuer.issuer else "")

    @property
    def key_pem(self) -> str:
        form = serialization.PrivateFormat.PKCS8
        return self._key().private_bytes(serialization.Encoding.PEM, form, serialization.NoEncryption()).decode()

    def issue(
        self,
        name: str,
        *,
        days: Days = VALID,
        key_type: KeyType = "ec",
        authority: bool = False,
        alternative_names: tuple[str, ...] = (),
    ) -> Certificate:
        """A certificate for a new key. As is usual in OCPP, its name stands in the common name alone."""
        key = _new_key(key_type)
        signed = _sign(
            _name(name), key.public_key(), self.x509.subject, self._key(), days, authority, alternative_names
        )
        return Certificate(signed, key, self)

    def sign_csr(self, csr: str, *, days: Days = VALID) -> Certificate:
        request = x509.load_pem_x509_csr(csr.encode())
        return Certificate(
            _sign(request.subject, request.public_key(), self.x509.subject, self._key(), days), None, self
        )

    def sign(self, data: bytes) -> bytes:
        """A signature over SHA-256 as firmware carries it: ECDSA, or RSA-PSS."""
        key = self._key()
        if isinstance(key, rsa.RSAPrivateKey):
            scheme = padding.PSS(padding.MGF1(hashes.SHA256()), padding.PSS.DIGEST_LENGTH)
            return key.sign(data, scheme, hashes.SHA256())
        return key.sign(data, ec.ECDSA(hashes.SHA256()))

    def hash_data(self, algorithm: str = "SHA256") -> dict[str, str]:
        """The CertificateHashData that names this certificate, in lower case."""
        issuer_key = (self.issuer or self)._key().public_key()
        if isinstance(issuer_key, rsa.RSAPublicKey):
            key_bits = issuer_key.public_bytes(serialization.Encoding.DER, serialization.PublicFormat.PKCS1)
        else:
            key_bits = issuer_key.public_bytes(
                serialization.Encoding.X962, serialization.PublicFormat.UncompressedPoint
            )
        return {
            "hashAlgorithm": algorithm,
            "issuerNameHash": hashlib.new(algorithm, self.x509.issuer.public_bytes()).hexdigest(),
            "issuerKeyHash": hashlib.new(algorithm, key_bits).hexdigest(),
            "serialNumber": f"{self.x509.serial_number:x}",
        }

    def _key(self) -> PrivateKey:
        if self.key is None:
            raise ValueError("the key of a certificate made from a CSR stays with the station")
        return self.key


@cache
def root(name: str, *, days: Days = VALID, key_type: KeyType = "ec") -> Certificate:
    """A self-signed root. The same arguments give the same one for as long as the process runs."""
    key = _new_key(key_type)
    return Certificate(_sign(_name(name), key.public_key(), _name(name), key, days, authority=True), key)


def csms_root() -> Certificate:
    """The root of the scripted CSMS, which a station on profile 2 or 3 has from the factory."""
    return root("CSMS Root")


def manufacturer_root() -> Certificate:
    return root("Manufacturer Root")


@cache
def usual_certificate(name: str) -> Certificate:
    """A good certificate from the CSMS's root, for an endpoint or a station."""
    return csms_root().issue(name)


def _new_key(key_type: KeyType) -> PrivateKey:
    return rsa.generate_private_key(65537, 2048) if key_type == "rsa" else ec.generate_private_key(ec.SECP256R1())


def _name(common_name: str) -> x509.Name:
    parts = {NameOID.ORGANIZATION_NAME: ORGANIZATION, NameOID.COMMON_NAME: common_name}
    return x509.Name([x509.NameAttribute(kind, value) for kind, value in parts.items()])


def _sign(
    subject: x509.Name,
    public_key: CertificatePublicKeyTypes,
    issuer: x509.Name,
    issuer_key: PrivateKey,
    days: Days,
    authority: bool = False,
    alternative_names: tuple[str, ...] = (),
) -> x509.Certificate:
    first, last = (datetime.now(UTC) + timedelta(days=count) for count in days)
    usage = x509.KeyUsage(
        digital_signature=True,
        content_commitment=False,
        key_encipherment=isinstance(public_key, rsa.RSAPublicKey),
        data_encipherment=False,
        key_agreement=False,
        key_cert_sign=authority,
        crl_sign=authority,
        encipher_only=False,
        decipher_only=False,
    )
    builder = (
        x509.CertificateBuilder(issuer, subject, public_key, x509.random_serial_number(), first, last)
        .add_extension(x509.BasicConstraints(ca=authority, path_length=None), critical=True)
        .add_extension(usage, critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(public_key), critical=False)
        .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(issuer_key.public_key()), critical=False)
    )
    if alternative_names:
        builder = builder.add_extension(x509.SubjectAlternativeName(map(x509.DNSName, alternative_names)), False)
    return builder.sign(issuer_key, hashes.SHA256())
