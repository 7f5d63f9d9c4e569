"""TOML as people type it: keys in any letter case, stray spaces, quoted numbers and booleans."""

import re
import tomllib
from collections.abc import Iterable
from typing import Any, Final

from station.runtime.user_files import InputError, find_name, suggestion

_PLACE: Final = re.compile(r" \(at (?:line (\d+), column \d+|end of document)\)")
_CAPITAL_BOOLEAN: Final = re.compile(r"(=\s*)(true|false)(?=\s*(#.*)?$)", re.IGNORECASE)
_STRING_OR_ODD_SPACE: Final = re.compile(r"""("(?:[^"\\]|\\.)*"|'[^']*')|[^\S \t]|[\u200b\ufeff]""")
_NUMBER: Final = re.compile(r"[+-]?[0-9]{1,15}(\.[0-9]{1,15})?")
_MAX_MENDED_LINES: Final = 1000


def parse_toml(text: str, source: str) -> dict[str, Any]:
    """Parse the text. A line that fails only for `True` or a no-break space has one meaning, and is read so."""
    lines = text.split("\n")
    for _ in range(_MAX_MENDED_LINES):
        try:
            return tomllib.loads("\n".join(lines))
        except tomllib.TOMLDecodeError as error:
            place = _PLACE.search(str(error))
            number = int(place[1]) if place and place[1] else len(lines)
            cause = _cause(_PLACE.sub("", str(error)), lines[number - 1])
        except (ValueError, RecursionError):
            raise InputError(f"{source}: a value is too long or nested too deeply") from None
        mended = _mended(lines[number - 1])
        if mended == lines[number - 1]:
            break
        lines[number - 1] = mended
    raise InputError(f"{source}, line {number}: {cause}")


def _mended(line: str) -> str:
    line = _STRING_OR_ODD_SPACE.sub(lambda found: found[1] or " ", line)
    return _CAPITAL_BOOLEAN.sub(lambda found: found[1] + found[2].lower(), line)


def _cause(error: str, line: str) -> str:
    """The parser's complaint with the likely cure. The line itself is never shown, since it may hold the password."""
    value = line.partition("=")[2].strip()
    if any(quote in line for quote in "\u201c\u201d\u201e\u2018\u2019"):
        return 'TOML needs straight quotes ("), and these are typographic'
    if error.startswith(("Cannot overwrite", "Cannot declare")):
        return "this key or table was given before"
    if "\\" in value:
        return f"{error}; put text with a backslash in single quotes"
    if value and value[0] not in "\"'[{":
        return f"{error}; text needs quotes, and a number a decimal point and no unit"
    return f"this is not valid TOML: {error}"


class Table:
    """A TOML table with known keys. Its errors name the key in full, as in `evse[2].max_current`."""

    def __init__(self, items: object, path: str, keys: Iterable[str]) -> None:
        if not isinstance(items, dict):
            raise InputError(f"{path}: must be a table")
        self._path, keys = path, tuple(keys)
        self._items: dict[str, Any] = {}
        for typed, value in items.items():
            key = find_name(typed, keys)
            if key is None:
                raise self.error(typed, f"unknown key; {suggestion(typed, keys)}")
            if key in self._items:
                raise self.error(key, "is given twice")
            self._items[key] = value

    def __contains__(self, key: str) -> bool:
        return key in self._items

    def error(self, key: str, cause: str) -> InputError:
        return InputError(f"{self._name(key)}: {cause}")

    def raw(self, key: str) -> Any:
        if key not in self._items:
            raise self.error(key, "is required")
        return self._items[key]

    def text(self, key: str) -> str:
        value = self.raw(key)
        if type(value) not in (str, int):
            raise self.error(key, "must be text in quotes")
        return str(value).strip()

    def texts(self, key: str, *, split: bool = False) -> list[str]:
        """A list of texts, or one by itself. With `split`, commas separate items too."""
        value = self.raw(key)
        items = value if isinstance(value, list) else [value]
        if not all(isinstance(each, str) for each in items):
            raise self.error(key, "must be a list of texts in quotes")
        return [part.strip() for each in items for part in (each.split(",") if split else [each])]

    def number(self, key: str) -> float:
        """An `int` if the number is whole."""
        value = self.raw(key)
        if isinstance(value, str) and _NUMBER.fullmatch(value.strip()):
            value = float(value)
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise self.error(key, f"must be a number, not {value!r}")
        return int(value) if isinstance(value, float) and value.is_integer() else value

    def boolean(self, key: str) -> bool:
        spelled = str(self.raw(key)).strip().lower()
        if spelled not in ("true", "false"):
            raise self.error(key, f"must be true or false, not {self.raw(key)!r}")
        return spelled == "true"

    def table(self, key: str, keys: Iterable[str]) -> "Table":
        return Table(self._items.get(key, {}), self._name(key), keys)

    def tables(self, key: str, keys: Iterable[str]) -> list["Table"]:
        """The tables written as `[[key]]`, or the one written as `[key]`."""
        value = self._items.get(key, [])
        items = value if isinstance(value, list) else [value]
        return [Table(each, f"{self._name(key)}[{number}]", keys) for number, each in enumerate(items, 1)]

    def _name(self, key: str) -> str:
        return f"{self._path}.{key}" if self._path else key
