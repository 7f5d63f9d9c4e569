"""Values between their OCPP spelling and their Python type. No message here repeats a value: it may be a secret."""

import re
from datetime import datetime
from decimal import Decimal
from typing import Any

from station.core.device_model.variable import Variable
from station.ocpp.limits import MAX_INTEGER, MIN_INTEGER
from station.ocpp.times import format_time, parse_time

MAX_LENGTH = 1000

# `int` and `float` alone would also take underscores, other scripts' digits, NaN and infinity.
_INTEGER = re.compile(r"[+-]?\d+", re.ASCII)
_DECIMAL = re.compile(r"[+-]?\d+(\.\d+)?", re.ASCII)


class BadValue(ValueError):
    """A value that a variable cannot take, with OCPP's reason code."""

    def __init__(self, message: str, reason_code: str = "InvalidValue") -> None:
        super().__init__(message)
        self.reason_code = reason_code


def parse_value(variable: Variable[Any], text: str) -> Any:
    if len(text) > MAX_LENGTH:
        raise BadValue(f"expected at most {MAX_LENGTH} characters", "TooLargeElement")
    match variable.data_type:
        case "boolean":
            return _option(("true", "false"), text) == "true"
        case "integer" | "decimal":
            return _number(variable, text)
        case "dateTime":
            return _time(text)
        case "string":
            return _string(variable, text)
        case "OptionList":
            return _option(variable.options, text)
        case "MemberList" | "SequenceList":
            return _list(variable, text)


def format_value(value: object) -> str:
    """The OCPP spelling. No value is the empty string (B06.FR.13)."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, (int, str)):
        return str(value)
    if isinstance(value, float):
        return format(Decimal(repr(value)), "f")
    if isinstance(value, (tuple, list)):
        return ",".join(map(format_value, value))
    if isinstance(value, datetime):
        return format_time(value)
    if value is None:
        return ""
    raise BadValue("expected a string, a number, a boolean, a time or a list")


def _number(variable: Variable[Any], text: str) -> float:
    whole = variable.data_type == "integer"
    if not (_INTEGER if whole else _DECIMAL).fullmatch(text):
        raise BadValue("expected a whole number" if whole else "expected a number such as 1.5")
    number = int(text) if whole else float(text)
    lowest = MIN_INTEGER if variable.minimum is None else variable.minimum
    highest = MAX_INTEGER if variable.maximum is None else variable.maximum
    if not lowest <= number <= highest:
        raise BadValue(f"expected a number from {lowest} to {highest}", "ValueOutOfRange")
    return number


def _time(text: str) -> datetime:
    try:
        return parse_time(text)
    except ValueError as error:
        raise BadValue(str(error)) from None


def _string(variable: Variable[Any], text: str) -> str:
    shortest, longest = variable.minimum or 0, variable.maximum or MAX_LENGTH
    if not shortest <= len(text) <= longest:
        raise BadValue(f"expected {shortest} to {longest} characters")
    if not text.isprintable():
        raise BadValue("expected printable characters")
    if variable.pattern and not re.fullmatch(variable.pattern, text, re.ASCII):
        raise BadValue(f"expected text that matches {variable.pattern}")
    return text


def _option(options: tuple[str, ...], text: str) -> str:
    for option in options:
        if option.lower() == text.lower():
            return option
    raise BadValue(f"expected one of {', '.join(options)}")


def _list(variable: Variable[Any], text: str) -> tuple[str, ...]:
    members = tuple(_option(variable.options, member.strip()) for member in text.split(",")) if text.strip() else ()
    if variable.data_type == "SequenceList" and len(set(members)) < len(members):
        raise BadValue("expected each member at most once")
    if variable.minimum and not members:
        raise BadValue(f"expected at least one of {', '.join(variable.options)}")
    return tuple(dict.fromkeys(members))
