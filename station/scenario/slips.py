"""Slips in a scenario that would let it pass without having checked anything."""

import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, Final

from station.ocpp.model import Model
from station.runtime.user_files import suggestion
from station.simulator.patterns import models_in

_NOT_AWAITED: Final = re.compile(r"coroutine '(?:Scenario|Wire|Evse)\.(\w+)' was never awaited")

not_awaited: ContextVar[list[str]] = ContextVar("not_awaited")
"""The calls that the scenario in this context has made and dropped."""


@contextmanager
def noting_missing_awaits() -> Iterator[None]:
    """Python warns the moment that a coroutine is dropped, and so within the scenario that dropped it."""
    with warnings.catch_warnings():
        show = warnings.showwarning

        def note(message: Warning | str, category: type[Warning], filename: str, lineno: int, *more: Any) -> None:
            if (found := _NOT_AWAITED.match(str(message))) and (dropped := not_awaited.get(None)) is not None:
                dropped.append(f"{filename}:{lineno}: {found[1]}() needs `await`, or it does nothing")
            else:
                show(message, category, filename, lineno, *more)

        warnings.filterwarnings("always", _NOT_AWAITED.pattern, RuntimeWarning)
        warnings.showwarning = note  # type: ignore[assignment]
        yield


def check_members(pattern: object, model: type[Model] | None, place: str) -> None:
    """A pattern with a member that the message cannot have matches nothing, which `expect_none` would take as good."""
    if model is None:
        return
    if isinstance(pattern, list):
        for item in pattern:
            check_members(item, model, place)
    elif isinstance(pattern, Mapping):
        members = _members(model)
        for name, inner in pattern.items():
            if name not in members:
                raise ValueError(f"{place} has no member {name!r}; {suggestion(str(name), members)}")
            check_members(inner, members[name], f"{place}.{name}")


@cache
def _members(model: type[Model]) -> dict[str, type[Model] | None]:
    return {field.alias or name: next(models_in(field.annotation), None) for name, field in model.model_fields.items()}
