"""One function per data type, so that a standard variable is declared in one line and its value is typed."""

from datetime import datetime
from typing import Any, TypeVar

from station.core.device_model.variable import STANDARD, Variable

T = TypeVar("T")
Members = tuple[str, ...]


def _declare(variable: Variable[T]) -> Variable[T]:
    STANDARD[variable.name] = variable
    return variable


def boolean(name: str, default: bool, about: str, **details: Any) -> Variable[bool]:
    return _declare(Variable(name, "boolean", default, about, **details))


def integer(name: str, default: int, about: str, minimum: int = 0, **details: Any) -> Variable[int]:
    return _declare(Variable(name, "integer", default, about, minimum=minimum, **details))


def seconds(name: str, default: int, about: str, **details: Any) -> Variable[int]:
    return integer(name, default, about, unit="s", **details)


def decimal(name: str, default: float, about: str, **details: Any) -> Variable[float]:
    return _declare(Variable(name, "decimal", default, about, minimum=0, **details))


def string(name: str, default: str, about: str, **details: Any) -> Variable[str]:
    return _declare(Variable(name, "string", default, about, **details))


def password(name: str, about: str, **details: Any) -> Variable[str | None]:
    return _declare(Variable(name, "string", None, about, secret=True, **details))


def moment(name: str, about: str, **details: Any) -> Variable[datetime | None]:
    return _declare(Variable(name, "dateTime", None, about, **details))


def option(name: str, default: str, options: Members, about: str, **details: Any) -> Variable[str]:
    return _declare(Variable(name, "OptionList", default, about, options=options, **details))


def members(name: str, default: Members, options: Members, about: str, **details: Any) -> Variable[Members]:
    return _declare(Variable(name, "MemberList", default, about, options=options, **details))


def sequence(name: str, default: Members, options: Members, about: str, **details: Any) -> Variable[Members]:
    return _declare(Variable(name, "SequenceList", default, about, options=options, minimum=1, **details))
