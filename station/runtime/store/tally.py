"""How many commits the store has had, noted beside it.

SQLite takes a write-ahead log that is missing or cut short for one that a crash left, and opens without the latest
commits. This count shows that. It is written after each commit and never synced, so it may lag but cannot lead.
"""

import os
from contextlib import suppress
from pathlib import Path


def read_tally(path: Path) -> int:
    """0 when nothing is known, as when a power cut tore the file."""
    with suppress(FileNotFoundError, ValueError):
        count, again = map(int, path.read_bytes().split())
        if count == again:
            return count
    return 0


def write_tally(path: Path, commits: int) -> None:
    with suppress(OSError):  # the commit is stored all the same
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT, 0o600)
        try:
            os.write(descriptor, b"%020d %020d\n" % (commits, commits))
        finally:
            os.close(descriptor)
