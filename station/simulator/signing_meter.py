"""A meter that signs its register, as calibration law asks for in some countries."""

import json
from base64 import b64encode
from functools import cache

from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from station.core.readings import SignedData


def sign_register(evse: int, energy_wh: float, context: str) -> SignedData:
    """`RECORD|SIGNATURE`: a JSON record, and its ECDSA signature in hex. The key is no secret: it is a simulation."""
    key, public_key = _keys(evse)
    record = json.dumps({"evse": evse, "context": context, "energy_wh": energy_wh}).encode()
    signature = key.sign(record, ec.ECDSA(hashes.SHA256()))
    return SignedData(
        data=b64encode(record + b"|" + signature.hex().encode()).decode(),
        signing_method="ECDSA-secp256r1-SHA256",
        encoding_method="Simulated",
        public_key=b64encode(public_key).decode(),
    )


@cache
def _keys(evse: int) -> tuple[ec.EllipticCurvePrivateKey, bytes]:
    key = ec.derive_private_key(0x0CB9_2001 + evse, ec.SECP256R1())
    form = serialization.Encoding.DER, serialization.PublicFormat.SubjectPublicKeyInfo
    return key, key.public_key().public_bytes(*form)
