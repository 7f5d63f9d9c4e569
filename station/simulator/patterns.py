"""What an `expect` line looks for: a message, and values of its fields."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any, get_args

from station.ocpp.actions import ACTIONS, FROM_CSMS, FROM_STATION, request_type, response_type
from station.ocpp.model import Model
from station.runtime.user_files import InputError, find_name, suggestion


@dataclass(frozen=True, slots=True)
class Message:
    """A kind of message, as the station sees it."""

    direction: str
    action: str
    is_response: bool

    def __str__(self) -> str:
        return f"{self.direction} {self.action}{'Response' if self.is_response else ''}"


def message_named(direction: str, typed: str) -> Message:
    """`Reset`, `ResetRequest` or `ResetResponse`. A bare name is whichever of the two travels in that direction."""
    calls, answered = (FROM_STATION, FROM_CSMS) if direction == "sent" else (FROM_CSMS, FROM_STATION)
    names = {action + suffix: (action, suffix) for action in sorted(ACTIONS) for suffix in ("", "Request", "Response")}
    name = find_name(typed, names)
    if name is None:
        raise InputError(f"{typed!r} is not a message of OCPP 2.0.1; {suggestion(typed, sorted(ACTIONS))}")
    action, suffix = names[name]
    is_response = suffix == "Response" or (not suffix and action not in calls)
    if action not in (answered if is_response else calls):
        raise InputError(f"{name} is never {direction} by a station")
    return Message(direction, action, is_response)


def field_path(message: Message, typed: str) -> tuple[str, ...]:
    """A dotted path as the schema spells it. Raises `InputError` if the message can have no such field."""
    model: type[Model] | None = (response_type if message.is_response else request_type)(message.action)
    path: list[str] = []
    for step in typed.split("."):
        if model is None and not {"customData", "data"} & set(path) and not step.isdecimal():
            raise InputError(f"{'.'.join(path)} has no fields")
        if model is None or step.isdecimal():
            path.append(step)
            continue
        fields = {field.alias or name: field.annotation for name, field in model.model_fields.items()}
        name = find_name(step, fields)
        if name is None:
            raise InputError(f"{'.'.join(path) or message.action} has no field {step!r}; {suggestion(step, fields)}")
        path.append(name)
        model = next(models_in(fields[name]), None)
    return tuple(path)


def models_in(annotation: object) -> Iterator[type[Model]]:
    if arguments := get_args(annotation):
        for argument in arguments:
            yield from models_in(argument)
    elif isinstance(annotation, type) and issubclass(annotation, Model):
        yield annotation


def values_at(value: Any, path: tuple[str, ...]) -> list[Any]:
    """Every value at the path. A number picks an item of a list, from 0; without one, each item is looked at."""
    if isinstance(value, list):
        if path and path[0].isdecimal():
            index = int(path[0][:9])
            return values_at(value[index], path[1:]) if index < len(value) else []
        return [found for item in value for found in values_at(item, path)]
    if not path:
        return [] if value is None else [value]
    return values_at(value.get(path[0]), path[1:]) if isinstance(value, dict) else []


def is_match(value: object, wanted: str) -> bool:
    """Numbers are compared as numbers, and the rest as text in any letter case, where `*` stands for anything."""
    if type(value) in (int, float):
        try:
            return value == float(wanted)
        except ValueError:
            pass
    pattern = wanted.casefold().replace("[", "[[]").replace("?", "[?]")
    return fnmatchcase(str(value).casefold(), pattern)
