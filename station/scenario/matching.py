"""Patterns for payloads.

A dict matches an object that has at least its keys, a list matches a list of the same length item by item, a
`Matcher` matches what it accepts, and anything else must be equal.
"""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Final

from station.ocpp.masking import is_secret
from station.ocpp.times import format_time, parse_time

Payload = dict[str, Any]
Pattern = Mapping[str, Any]

TIME_TOLERANCE: Final = 4.0
"""Seconds by which Part 6 lets two times differ."""


class _Missing:
    def __repr__(self) -> str:
        return "nothing"


_MISSING: Final = _Missing()


@dataclass(frozen=True, repr=False)
class Matcher:
    description: str
    accepts: Callable[[Any], bool]

    def __repr__(self) -> str:
        return self.description


ABSENT: Final = Matcher("nothing", lambda value: value is _MISSING)
PRESENT: Final = Matcher("any value", lambda value: value is not _MISSING)


def one_of(*patterns: Any) -> Matcher:
    return Matcher(" or ".join(map(show, patterns)), lambda value: any(matches(each, value) for each in patterns))


def none_of(*patterns: Any) -> Matcher:
    """A value that is there, and matches none of the patterns."""
    options = one_of(*patterns)
    return where(lambda value: not options.accepts(value), f"anything but {options}")


def optional(pattern: Any) -> Matcher:
    return one_of(pattern, ABSENT)


def where(test: Callable[[Any], object], description: str) -> Matcher:
    """A value that is there and passes the test."""
    return Matcher(description, lambda value: value is not _MISSING and bool(test(value)))


def between(low: float, high: float) -> Matcher:
    return where(lambda value: type(value) in (int, float) and low <= value <= high, f"{low:g} to {high:g}")


def about(target: datetime | float, tolerance: float = TIME_TOLERANCE) -> Matcher:
    """A number near `target`, or a time within `tolerance` seconds of it."""
    if not isinstance(target, datetime):
        return between(target - tolerance, target + tolerance)

    def is_near(value: Any) -> bool:
        try:
            moment = value if isinstance(value, datetime) else parse_time(str(value))
        except ValueError:
            return False
        return abs((moment - target).total_seconds()) <= tolerance

    return where(is_near, f"within {tolerance:g} s of {format_time(target)}")


def contains(*patterns: Any) -> Matcher:
    """A list in which each pattern matches some item."""
    return where(
        lambda items: isinstance(items, list) and all(any(matches(each, item) for item in items) for each in patterns),
        f"a list with {' and '.join(map(show, patterns))}",
    )


def every(pattern: Any) -> Matcher:
    """A list that is not empty, and whose items all match."""
    return where(
        lambda items: isinstance(items, list) and items and all(matches(pattern, item) for item in items),
        f"a list of only {show(pattern)}",
    )


def matches(pattern: Any, value: Any) -> bool:
    return mismatch(pattern, value) is None


def mismatch(pattern: Any, value: Any, path: str = "", *, secret: bool = False) -> str | None:
    """The first difference, in words; None when the value matches."""
    if isinstance(pattern, Matcher):
        if pattern.accepts(value):
            return None
    elif isinstance(pattern, Mapping) and isinstance(value, Mapping):
        for key, wanted in pattern.items():
            hidden = key in value and is_secret(key, value)
            if found := mismatch(wanted, value.get(key, _MISSING), f"{path}.{key}".removeprefix("."), secret=hidden):
                return found
        return None
    elif isinstance(pattern, list) and isinstance(value, list) and len(pattern) == len(value):
        differences = (mismatch(each, value[index], f"{path}[{index}]") for index, each in enumerate(pattern))
        return next(filter(None, differences), None)
    elif pattern == value and isinstance(pattern, bool) == isinstance(value, bool):
        return None
    where_ = f"{path}: " if path else ""
    return f"{where_}the secret differs" if secret else f"{where_}expected {show(pattern)}, got {show(value)}"


def show(value: Any) -> str:
    """A pattern or a value on one line, without its secrets."""
    if isinstance(value, Mapping):
        members = (
            f"{key}: {'***' if isinstance(item, str) and is_secret(str(key), value) else show(item)}"
            for key, item in value.items()
        )
        return f"{{{', '.join(members)}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(show, value))}]"
    return json.dumps(value) if value is None or isinstance(value, str | int | float) else repr(value)
