"""The error codes of OCPP-J (Part 4, 4.3), and which of them an invalid payload earns."""

import re
from typing import Final

from pydantic import ValidationError

__all__ = ["ERROR_CODES", "OcppError", "violation"]

ERROR_CODES: Final = frozenset(
    {
        "FormatViolation",
        "GenericError",
        "InternalError",
        "MessageTypeNotSupported",
        "NotImplemented",
        "NotSupported",
        "OccurrenceConstraintViolation",
        "PropertyConstraintViolation",
        "ProtocolError",
        "RpcFrameworkError",
        "SecurityError",
        "TypeConstraintViolation",
    }
)

# By the type of pydantic's error. Of the others, `*_type` is a wrong data type and the rest are invalid values.
_VIOLATIONS: Final = {
    "missing": ("OccurrenceConstraintViolation", "a required field is missing"),
    "too_short": ("OccurrenceConstraintViolation", "too few items"),
    "too_long": ("OccurrenceConstraintViolation", "too many items"),
    "extra_forbidden": ("ProtocolError", "unknown field"),
    "model_type": ("TypeConstraintViolation", "Input should be an object"),
}

_PLAIN_NAME = re.compile(r"\w{1,40}", re.ASCII)


class OcppError(Exception):
    """A message that is refused, with the code and description for its CALLERROR."""

    def __init__(self, code: str, description: str = "") -> None:
        super().__init__(code, description)
        self.code = code
        self.description = description

    def __str__(self) -> str:
        return f"{self.code}: {self.description}" if self.description else self.code


def violation(error: ValidationError) -> OcppError:
    """The first fault of a payload. It names the field but never its value, which may be a secret."""
    fault = error.errors(include_url=False, include_context=False)[0]
    kind, location = fault["type"], fault["loc"]
    if not location:
        return OcppError("FormatViolation", "The payload is not a JSON object")
    if kind in _VIOLATIONS:
        code, reason = _VIOLATIONS[kind]
    elif kind == "literal_error":
        code = "PropertyConstraintViolation" if isinstance(fault["input"], str) else "TypeConstraintViolation"
        reason = "not a value of the enumeration"
    else:
        code = "TypeConstraintViolation" if kind.endswith("_type") else "PropertyConstraintViolation"
        reason = fault["msg"].removeprefix("Value error, ")
    if location[-1] == "customData" and kind != "dict_type":  # the one member of it that is checked
        location += ("vendorId",)
    return OcppError(code, f"{_path(location)}: {reason}")


def _path(location: tuple[int | str, ...]) -> str:
    # The name of an unknown field is the peer's own text, so only a plain one is repeated.
    steps = (
        f"[{step}]" if isinstance(step, int) else f".{step if _PLAIN_NAME.fullmatch(step) else '?'}"
        for step in location
    )
    return "".join(steps).removeprefix(".")
