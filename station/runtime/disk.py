"""Making files that only their owner can read, and that outlast a power cut."""

import os
from pathlib import Path


def for_owner(path: str | os.PathLike[str], flags: int) -> int:
    """An `opener` for `open`."""
    return os.open(path, flags, 0o600)


def sync_directory(directory: Path) -> None:
    """A new name is not stored until its directory is."""
    if os.name == "posix":
        descriptor = os.open(directory, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
