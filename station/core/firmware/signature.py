"""The signature of an image (L01.FR.04). Import this inside functions only: it loads `cryptography`."""

import base64

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa, utils
from cryptography.hazmat.primitives.hashes import SHA256

from station.core.security.x509 import read_chain


def is_signed(sha256: str, signature: str, certificate: str) -> bool:
    """Whether the base64 text signs this hex digest: by RSA-PSS with any length of salt, or by ECDSA."""
    digest, prehashed = bytes.fromhex(sha256), utils.Prehashed(SHA256())
    try:
        key = read_chain(certificate)[0].public_key()
        raw = base64.b64decode("".join(signature.split()), validate=True)
        if isinstance(key, rsa.RSAPublicKey):
            key.verify(raw, digest, padding.PSS(padding.MGF1(SHA256()), padding.PSS.AUTO), prehashed)
        elif isinstance(key, ec.EllipticCurvePublicKey):
            key.verify(_as_der(raw, key), digest, ec.ECDSA(prehashed))
        else:
            return False
    except (InvalidSignature, ValueError):
        return False
    return True


def _as_der(signature: bytes, key: ec.EllipticCurvePublicKey) -> bytes:
    """PKCS #11 and .NET give the two numbers bare, one after the other."""
    size = (key.key_size + 7) // 8
    if len(signature) != 2 * size:
        return signature
    return utils.encode_dss_signature(int.from_bytes(signature[:size]), int.from_bytes(signature[size:]))
