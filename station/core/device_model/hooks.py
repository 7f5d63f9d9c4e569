"""How a block takes part in a variable: by guarding it, watching it or providing its value."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from station.core.device_model.variable import Variable
from station.core.kernel.routing import Method, on


class Verdict(NamedTuple):
    """A guard's answer to a write. With RebootRequired the value is taken, and the block applies it at a reboot."""

    status: Literal["Rejected", "RebootRequired"]
    reason_code: str | None = None
    info: str | None = None


def guards(*variables: Variable[Any]) -> Callable[[Method], Method]:
    """`method(new_value) -> Verdict | None` before the CSMS or the host writes a well-formed value."""
    return on(*(("guard", variable) for variable in variables))


def watches(*variables: Variable[Any]) -> Callable[[Method], Method]:
    """`method()` after the value changed: later in the same step, once the CSMS has its response."""
    return on(*(("watch", variable) for variable in variables))


def provides(*variables: Variable[Any]) -> Callable[[Method], Method]:
    """`method() -> value` whenever the variable is read or reported. An EVSE's or connector's block serves its own."""
    return on(*(("provide", variable) for variable in variables))
