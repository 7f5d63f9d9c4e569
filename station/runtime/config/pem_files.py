"""Certificates and keys from users' files, in PEM or DER, as clean PEM text."""

import binascii
import re
from pathlib import Path
from typing import Final

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from station.runtime.user_files import InputError, decode_text, read_bytes

_BLOCK: Final = re.compile(r"-----BEGIN ([A-Z0-9 ]{1,40})-----(.*?)(-----END \1-----|\Z)", re.DOTALL)
_ENCRYPTED: Final = "the key is protected by a passphrase, which a station cannot type; save it without one"


def read_certificates(path: Path) -> list[str]:
    """Each certificate in the file, in order."""
    blocks = _blocks(path, "CERTIFICATE")
    try:
        return [x509.load_der_x509_certificate(each).public_bytes(Encoding.PEM).decode() for each in blocks]
    except (ValueError, x509.InvalidVersion):
        raise InputError(f"{path}: is not a valid X.509 certificate in PEM or DER") from None


def read_private_key(path: Path) -> str:
    block, *others = _blocks(path, "PRIVATE KEY")
    if others:
        raise InputError(f"{path}: holds more than one private key")
    try:
        key = serialization.load_der_private_key(block, None)
    except TypeError:
        raise InputError(f"{path}: {_ENCRYPTED}") from None
    except (ValueError, UnsupportedAlgorithm):
        raise InputError(f"{path}: is not a valid private key in PEM or DER") from None
    return key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()).decode()


def check_chain(chain: str, private_key: str | None) -> None:
    """Raise `InputError` unless the text holds certificates, the first of which belongs to the key if one is given."""
    try:
        public_key = x509.load_pem_x509_certificates(chain.encode())[0].public_key()
    except (AttributeError, ValueError, UnsupportedAlgorithm, x509.InvalidVersion):
        raise InputError("is not a certificate as PEM text") from None
    if private_key is None:
        return
    try:
        key = serialization.load_pem_private_key(private_key.encode(), None)
    except (AttributeError, TypeError, ValueError, UnsupportedAlgorithm):
        raise InputError("its station_key is not an unencrypted private key as PEM text") from None
    if key.public_key() != public_key:
        raise InputError("does not belong to station_key; in a chain, the station's own certificate comes first")


def _blocks(path: Path, label: str) -> list[bytes]:
    """The DER of each PEM block with this label, or the whole of a file that is not PEM."""
    data = read_bytes(path)
    try:
        text = decode_text(data, str(path))
    except InputError:
        text = data.decode("latin-1")  # DER, or PEM beside a comment in some code page
    found = _BLOCK.findall(text)
    if not found:
        return [data]
    wanted = [(name, body, end) for name, body, end in found if name.endswith(label)]
    if not wanted:
        raise InputError(f"{path}: holds a {found[0][0].lower()}, and no {label.lower()}")
    if any("ENCRYPTED" in body for _, body, _ in wanted):
        raise InputError(f"{path}: {_ENCRYPTED}")
    if not all(end for _, _, end in wanted):
        raise InputError(f"{path}: is cut short: an END line is missing")
    try:
        return [binascii.a2b_base64("".join(body.split()), strict_mode=True) for _, body, _ in wanted]
    except ValueError:
        raise InputError(f"{path}: the Base64 between BEGIN and END is damaged") from None
