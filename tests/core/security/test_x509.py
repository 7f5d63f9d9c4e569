import base64
import random
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa
from cryptography.hazmat.primitives.serialization import Encoding
from cryptography.x509 import ocsp
from cryptography.x509.oid import ExtendedKeyUsageOID

from station.core.security import x509 as checks
from station.core.security.x509 import CertificateError

NOW = datetime(2030, 1, 1, tzinfo=UTC)
DAY = 86400
AUTHORITY = x509.BasicConstraints(ca=True, path_length=None)
SIGNS_DATA = x509.KeyUsage(True, *[False] * 8)
SIGNS_CERTIFICATES = x509.KeyUsage(*[False] * 5, True, *[False] * 3)


class Made(NamedTuple):
    certificate: x509.Certificate
    key: object

    @property
    def pem(self):
        return checks.to_pem(self.certificate)


def make(subject, issuer=None, *extensions, key=None, seconds=(-DAY, DAY), **signing):
    """A certificate with no extensions but those given."""
    key = key or ec.generate_private_key(ec.SECP256R1())
    name = x509.Name.from_rfc4514_string(subject)
    period = (NOW + timedelta(seconds=each) for each in seconds)
    issuer_name = issuer.certificate.subject if issuer else name
    builder = x509.CertificateBuilder(issuer_name, name, key.public_key(), x509.random_serial_number(), *period)
    for extension in extensions:
        builder = builder.add_extension(extension, critical=True)
    return Made(builder.sign(issuer.key if issuer else key, hashes.SHA256(), **signing), key)


ROOT = make("CN=Root", None, AUTHORITY)
RSA_ROOT = make("CN=RSA Root", None, AUTHORITY, key=rsa.generate_private_key(65537, 2048))
STATION = "CN=SN-1,O=Example"


def check(*chain, roots=(ROOT, RSA_ROOT)):
    return checks.check_station_chain("".join(c.pem for c in chain), [root.pem for root in roots], "SN-1", NOW)


def through(*extensions, **options):
    intermediate = make("CN=Sub", ROOT, *extensions, **options)
    return make(STATION, intermediate), intermediate


def version_1(made, issuer):
    """As `openssl x509 -req` makes them. `cryptography` cannot, so the version is cut out and the rest signed anew."""

    def element(tag, content):
        size = len(content).to_bytes((len(content).bit_length() + 7) // 8)
        return bytes([tag, *([0x80 + len(size)] if len(content) > 127 else [])]) + size + content

    body = element(0x30, made.certificate.tbs_certificate_bytes.partition(bytes.fromhex("a003020102"))[2])
    signature = element(0x03, b"\0" + issuer.key.sign(body, ec.ECDSA(hashes.SHA256())))
    ecdsa_with_sha256 = bytes.fromhex("300a06082a8648ce3d040302")
    return Made(x509.load_der_x509_certificate(element(0x30, body + ecdsa_with_sha256 + signature)), made.key)


def long_salted(*extensions, **options):
    scheme = padding.PSS(padding.MGF1(hashes.SHA256()), padding.PSS.MAX_LENGTH)
    return make(STATION, RSA_ROOT, *extensions, rsa_padding=scheme, **options)


UNKNOWN = x509.UnrecognizedExtension(x509.ObjectIdentifier("1.2.3.4"), b"")
IMPOSTOR = make("CN=Root", None, AUTHORITY)

GOOD = {
    "version 1": [version_1(make(STATION, ROOT), ROOT)],
    "RSA-PSS with the longest salt": [long_salted(SIGNS_DATA)],
    "no extensions": [make(STATION, ROOT)],
    "for clients": [make(STATION, ROOT, SIGNS_DATA, x509.ExtendedKeyUsage([ExtendedKeyUsageOID.CLIENT_AUTH]))],
    "an intermediate": through(AUTHORITY, SIGNS_CERTIFICATES),
    "the root included": [*through(AUTHORITY), ROOT],
    "RSA": [make(STATION, RSA_ROOT)],
    "RSA-PSS": [make(STATION, RSA_ROOT, rsa_padding=padding.PSS(padding.MGF1(hashes.SHA256()), 32))],
    "issued this moment": [make(STATION, ROOT, seconds=(2, DAY))],
}

BAD = {
    "version 1, forged": ("no valid path", [version_1(make(STATION, ROOT), IMPOSTOR)]),
    "long salt, an authority": ("an authority", [long_salted(AUTHORITY)]),
    "long salt, may not sign": ("may not sign", [long_salted(SIGNS_CERTIFICATES)]),
    "long salt, for servers": ("purpose", [long_salted(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]))]),
    "long salt, unknown critical extension": ("critical", [long_salted(UNKNOWN)]),
    "long salt, weak key": ("2048", [long_salted(key=rsa.generate_private_key(65537, 1024))]),
    "expired": ("expired", [make(STATION, ROOT, seconds=(-DAY, -1))]),
    "future": ("not valid until", [make(STATION, ROOT, seconds=(11, DAY))]),
    "self-signed": ("no valid path", [make(STATION)]),
    "a root of the same name": ("no valid path", [make(STATION, make("CN=Root", None, AUTHORITY))]),
    "intermediate left out": ("no valid path", through(AUTHORITY)[:1]),
    "issuer is no authority": ("no valid path", through()),
    "issuer says that it is none": ("no valid path", through(x509.BasicConstraints(False, None))),
    "issuer may not sign": ("no valid path", through(AUTHORITY, SIGNS_DATA)),
    "issuer expired": ("no valid path", through(AUTHORITY, seconds=(-DAY, -1))),
    "an authority": ("an authority", [make(STATION, ROOT, AUTHORITY)]),
    "may not sign": ("may not sign", [make(STATION, ROOT, SIGNS_CERTIFICATES)]),
    "for servers": ("purpose", [make(STATION, ROOT, x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]))]),
    "unknown critical extension": ("no valid path", [make(STATION, ROOT, UNKNOWN)]),
    "weak key": ("2048", [make(STATION, ROOT, key=rsa.generate_private_key(65537, 1024))]),
    "another name": ("common name", [make("CN=SN-2,O=Example", ROOT)]),
    "no organization": ("organization", [make("CN=SN-1", ROOT)]),
}


@pytest.mark.parametrize("name", GOOD)
def test_a_good_station_chain_passes(name):
    assert check(*GOOD[name]) == [each.certificate for each in GOOD[name]]


@pytest.mark.parametrize("name", BAD)
def test_a_bad_station_chain_is_refused_with_its_cause(name):
    cause, chain = BAD[name]
    with pytest.raises(CertificateError, match=cause):
        check(*chain)


@pytest.mark.parametrize(
    "root",
    [
        make("CN=R"),
        make("CN=R", None, AUTHORITY, SIGNS_DATA),
        make("CN=R", None, AUTHORITY, seconds=(-DAY, -1)),
        make("CN=R", None, AUTHORITY, x509.NameConstraints([x509.DNSName("example.test")], None)),
    ],
    ids=["no authority", "may not sign", "expired", "constrained"],
)
def test_a_version_1_certificate_needs_a_sound_root(root):
    with pytest.raises(CertificateError):
        check(version_1(make(STATION, root), root), roots=[root])


def test_nothing_passes_without_a_root():
    with pytest.raises(CertificateError, match="no root"):
        check(make(STATION, ROOT), ROOT, roots=())


def test_a_root_that_another_signed_is_an_anchor_by_itself():
    leaf, successor = through(AUTHORITY)
    assert checks.check_root(successor.pem, NOW) == successor.certificate
    assert check(leaf, roots=[successor])


BAD_ROOTS = {
    "not a PEM": "",
    "unreadable": "-----BEGIN CERTIFICATE-----\n\ud800\x00\n-----END CERTIFICATE-----",
    "bundle": ROOT.pem + RSA_ROOT.pem,
    "expired": make("CN=R", None, AUTHORITY, seconds=(-DAY, -1)).pem,
    "not valid until": make("CN=R", None, AUTHORITY, seconds=(60, DAY)).pem,
    "of an authority": make("CN=R").pem,
    "an authority": make("CN=R", None, AUTHORITY, SIGNS_DATA).pem,
    "224": make("CN=R", None, AUTHORITY, key=ec.generate_private_key(ec.SECP192R1())).pem,
}


@pytest.mark.parametrize("cause", BAD_ROOTS)
def test_a_bad_root_is_refused_with_its_cause(cause):
    with pytest.raises(CertificateError, match=cause):
        checks.check_root(BAD_ROOTS[cause], NOW)


@pytest.mark.parametrize("issuer", [ROOT, RSA_ROOT], ids=["ec", "rsa"])
@pytest.mark.parametrize("algorithm", ["SHA256", "SHA384", "SHA512"])
def test_hash_data_is_that_of_ocsp(issuer, algorithm):
    leaf = make(STATION, issuer).certificate
    request = ocsp.OCSPRequestBuilder().add_certificate(leaf, issuer.certificate, getattr(hashes, algorithm)()).build()
    expected = request.issuer_name_hash.hex(), request.issuer_key_hash.hex(), f"{request.serial_number:x}"
    assert checks.hash_data(leaf, checks.key_bits(issuer.certificate), algorithm) == expected


def test_a_damaged_certificate_raises_nothing_but_certificate_error():
    chance, passed = random.Random(1), 0
    for original in (make(STATION, ROOT, SIGNS_DATA), make("CN=R,O=Example", None, AUTHORITY, SIGNS_CERTIFICATES)):
        der = original.certificate.public_bytes(Encoding.DER)
        for index in list(range(len(der))) * 3:
            damaged = der[:index] + bytes([der[index] ^ chance.randrange(1, 256)]) + der[index + 1 :]
            pem = f"-----BEGIN CERTIFICATE-----\n{base64.b64encode(damaged).decode()}\n-----END CERTIFICATE-----\n"
            with suppress(CertificateError):
                root = checks.check_root(pem, NOW)
                checks.issuer_among(root, [root, ROOT.certificate])
                checks.hash_data(root, checks.key_bits(root), "SHA256")
                checks.describe(root)
            with suppress(CertificateError):
                checks.check_station_chain(pem, [ROOT.pem], "SN-1", NOW)
                passed += 1
    assert not passed
