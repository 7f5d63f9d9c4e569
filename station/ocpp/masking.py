"""Hide the secrets in a frame before it is logged or traced.

Frames are logged before they are validated, so nothing here relies on a frame having the right shape, and in
doubt a value is hidden. A valid frame is still valid once masked, so a trace can still be replayed.
"""

import re
from collections.abc import Mapping
from typing import Any, Final

from pydantic_core import from_json, to_json

from station.ocpp.limits import MAX_DEPTH, is_too_large

__all__ = ["MASK", "is_secret", "mask", "mask_string", "mask_text"]

MASK: Final = "*" * 16
"""Stands for a secret of any length. It fits every field that holds one, and is long enough for a password."""

_SECRET_FIELDS: Final = frozenset({"password", "apnpassword", "simpin", "key", "basicauthpassword"})
_VALUE_FIELDS: Final = frozenset({"attributevalue", "actualvalue", "value"})
_SECRET_VARIABLES: Final = ("password", "simpin", "vpnkey", "networkconnectionprofiles")
_PUBLIC_TOKEN_TYPES: Final = ("Central", "eMAID", "ISO14443", "ISO15693", "Local", "MacAddress", "NoAuthorization")

# Up to the last `@` before the path: people leave `@`, `#` and `?` in passwords unescaped, and after a colon, `/`.
_URL_USER = re.compile(r"(?<=://)(?:[^/\s:]{0,512}:(?!\d+/)[^\s]{0,512}?(?=@))?[^/\s]{0,512}(?=@)")
_URL_PARAMETER = re.compile(
    r"([?&;][\w.-]{0,40}(?:pass|password|pwd|secret|token|key|sig|signature|credential|auth)=)([^&#\s]+)", re.IGNORECASE
)
_MAX_URLS: Final = 32  # in one string; bounds the time spent searching
# A payload inside a string: JSON encoded twice, or our own call repeated in the text of a CALLERROR.
_QUOTED_SECRET = re.compile(r"""(?:keycode|password|sim_?pin|["']key)\\*["']""", re.IGNORECASE)
_HEAD = re.compile(r'\s*\[\s*\d\s*,\s*"[\w.:-]{1,36}"(?:\s*,\s*"[A-Za-z0-9]{1,40}")?', re.ASCII)


def mask(frame: list[Any]) -> list[Any]:
    """A copy of a frame, given as a list, without its secrets."""
    return [_mask(item, MAX_DEPTH) for item in frame]


def mask_text(data: str | bytes) -> str:
    """A WebSocket message as one line of JSON without its secrets, or, if it is no array, only its start and size."""
    try:
        frame = None if is_too_large(data) else from_json(data, allow_inf_nan=False)
    except (TypeError, ValueError):
        frame = None
    if isinstance(frame, list):
        return _printable_json(mask(frame))
    start, unit = (data[:128], "characters") if isinstance(data, str) else (data[:128].decode("latin-1"), "bytes")
    head = _HEAD.match(start)
    return f"{''.join(head[0].split()) if head else ''}<unreadable, {len(data)} {unit}>"


def mask_string(text: str) -> str:
    """The text without URL credentials, and hidden whole if it quotes a secret. It never grows, so it still fits."""
    if ('"' in text or "'" in text) and _QUOTED_SECRET.search(text):
        return MASK[: len(text)]
    urls = text.count("://")
    if not urls:
        return text
    if urls > _MAX_URLS:
        return MASK
    if "@" in text:
        text = _URL_USER.sub(lambda user: MASK[: min(3, len(user[0]))], text)
    return _URL_PARAMETER.sub(lambda parameter: parameter[1] + MASK[: min(3, len(parameter[2]))], text)


def is_secret(key: str, members: Mapping[str, Any]) -> bool:
    """Whether the member `key` of an object is a secret, going by its name and the other members."""
    name = _folded(key)
    if name == "idtoken":
        # The name is used twice: for a whole IdToken, judged by its own members, and for the value beside `type`.
        if "type" in members:
            return members["type"] not in _PUBLIC_TOKEN_TYPES
        return isinstance(members[key], str | int | float | list)
    if name == "attributevalue":
        return not _names_public_variable(members)
    return name in _SECRET_FIELDS


def _mask(value: Any, depth: int, secret_variable: bool = False) -> Any:
    if isinstance(value, str):
        return mask_string(value)
    if not isinstance(value, dict | list):
        return value
    if not depth:
        return MASK
    if isinstance(value, list):
        return [_mask(item, depth - 1, secret_variable) for item in value]
    if "variable" in value:
        secret_variable = not _names_public_variable(value)
    return {
        key: _hidden(item)
        if is_secret(key, value) or (secret_variable and _folded(key) in _VALUE_FIELDS)
        else _mask(item, depth - 1, secret_variable)
        for key, item in value.items()
    }


def _printable_json(frame: list[Any]) -> str:
    text = to_json(frame, inf_nan_mode="null").decode()
    if text.isprintable():
        return text
    return to_json(frame, inf_nan_mode="null", ensure_ascii=True).decode().replace("\x7f", "\\u007f")


def _hidden(value: object) -> object:
    if value is None or value == "":
        return value
    return 0 if isinstance(value, int | float) else MASK


def _names_public_variable(members: Mapping[str, Any]) -> bool:
    variable = members.get("variable")
    name = variable.get("name") if isinstance(variable, dict) else None
    return isinstance(name, str) and not any(word in _folded(name) for word in _SECRET_VARIABLES)


def _folded(name: str) -> str:
    return name.casefold().replace("_", "")
