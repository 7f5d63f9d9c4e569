"""Simulated firmware. Any file installs; one made by `firmware_image` names its version, and can be corrupt."""

import hashlib
import re
from pathlib import Path
from typing import Final

from station.runtime.errors import FirmwareRefused

_HEADER: Final = re.compile(rb"simulated firmware ([!-~]{1,50})( corrupt)?\n")


def firmware_image(version: str = "2.0.0", *, corrupt: bool = False, size: int = 4096) -> bytes:
    """The simulated hardware refuses a `corrupt` image, however well it is signed."""
    return f"simulated firmware {version}{' corrupt' if corrupt else ''}\n".encode().ljust(size, b".")


def version_of(image: Path) -> str:
    """Raises `FirmwareRefused` for a corrupt image. A file of any other kind is named after its first bytes."""
    with image.open("rb") as file:
        start = file.read(65536)
    header = _HEADER.match(start)
    if header is None:
        return hashlib.sha256(start).hexdigest()[:12]
    if header[2]:
        raise FirmwareRefused("the image is corrupt")
    return header[1].decode()
