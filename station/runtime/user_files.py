"""The one place that reads files written by people, however their editor saved them."""

import codecs
from collections.abc import Iterable
from pathlib import Path
from typing import Final

MAX_FILE_BYTES: Final = 16 * 1024 * 1024

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS: Final = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class InputError(ValueError):
    """Something that a user supplied cannot be used. The message names the place and the cause."""


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path}: is larger than {MAX_FILE_BYTES // 2**20} MiB")
    return data


def read_text(path: Path) -> str:
    return decode_text(read_bytes(path), str(path))


def decode_text(data: bytes, source: str) -> str:
    """The text, with `\\n` for every kind of line end. A legacy code page is refused: we could only guess which."""
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, errors="replace").count("\n") + 1
        raise InputError(f"{source}, line {line}: this is not {encoding.upper()} text; save it as UTF-8") from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0")  # DOS ends a file with Ctrl-Z
    if "\0" in text:
        raise InputError(f"{source}: this is not a text file; save it as UTF-8")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def encoding_of(data: bytes) -> str:
    """The encoding of a text that starts with these bytes."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if len(data) > 1 and (data[0] == 0) != (data[1] == 0):  # UTF-16 without a mark, starting in ASCII
        return "utf-16-le" if data[0] else "utf-16-be"
    return "utf-8"


def find_name(typed: str, names: Iterable[str]) -> str | None:
    """The name that was meant, whatever the letter case and the separators between its words."""
    wanted = _folded(typed)
    return next((name for name in names if _folded(name) == wanted), None)


def suggestion(typed: str, names: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest one, or else all of them."""
    from difflib import get_close_matches

    known = {_folded(name): name for name in names}
    if nearest := get_close_matches(_folded(typed[:100]), known, n=1):
        return f"did you mean {known[nearest[0]]}?"
    return f"choose from {', '.join(known.values())}"


def _folded(name: str) -> str:
    return "".join(name.casefold().replace("_", " ").replace("-", " ").split())
