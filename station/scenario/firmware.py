"""Signed firmware for scenarios, and the request that installs it."""

from __future__ import annotations

import base64
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any

from station.simulator.firmware import firmware_image

if TYPE_CHECKING:
    from station.core.config import Config
    from station.scenario.authority import Certificate, KeyType
    from station.scenario.files import FileServer
    from station.scenario.scenario import Scenario

__all__ = ["firmware_image", "signature_of", "signing_certificate", "trust_manufacturer", "update_request"]


def trust_manufacturer(config: Config) -> Config:
    """For `adjust=`: the station has `manufacturer_root()` from the factory."""
    from station.scenario.authority import manufacturer_root

    return replace(config, certificates=replace(config.certificates, manufacturer_roots=(manufacturer_root().pem,)))


@cache
def signing_certificate(key_type: KeyType = "ec") -> Certificate:
    from station.scenario.authority import manufacturer_root

    return manufacturer_root().issue("Firmware Signing", key_type=key_type)


def signature_of(image: bytes, signer: Certificate | None = None) -> str:
    return base64.b64encode((signer or signing_certificate()).sign(image)).decode()


def update_request(
    s: Scenario,
    files: FileServer,
    image: bytes | None = None,
    *,
    signer: Certificate | None = None,
    retrieve_in: float = -7200,
    install_in: float | None = -7200,
    **firmware: Any,
) -> dict[str, Any]:
    """Serve an image, and return its UpdateFirmware. `firmware` replaces members of that object; None removes one."""
    request_id, image = s.new_id(), firmware_image() if image is None else image
    signer = signer or signing_certificate()
    usual = {
        "location": files.serve(f"firmware-{request_id}.bin", image),
        "retrieveDateTime": s.timestamp(retrieve_in),
        "installDateTime": None if install_in is None else s.timestamp(install_in),
        "signingCertificate": signer.chain_pem,
        "signature": signature_of(image, signer),
    }
    return {
        "requestId": request_id,
        "firmware": {k: each for k, each in (usual | firmware).items() if each is not None},
    }
