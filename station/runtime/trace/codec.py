"""Inputs and settings as JSON, derived from their dataclasses. Their names and fields are thus part of the format."""

from dataclasses import fields
from functools import cache
from typing import Any, Final, TypeVar, get_type_hints

from pydantic import ConfigDict, TypeAdapter, ValidationError

from station.core import inputs
from station.core.effects import Transition
from station.core.inputs import Input

FORMAT: Final = "ocpp-station trace"
VERSION: Final = 1

Json = dict[str, Any]
T = TypeVar("T")

_RULES: Final = ConfigDict(extra="forbid", ser_json_bytes="hex", val_json_bytes="hex", ser_json_inf_nan="constants")
_NEWER: Final = "the trace is damaged, or from a newer release"


def input_types() -> dict[str, type[Input]]:
    classes = (each for each in vars(inputs).values() if isinstance(each, type) and each is not Input)
    return {each.__name__: each for each in classes if issubclass(each, Input)}


def encode_input(happened: Input) -> Json:
    return {"input": type(happened).__name__, "fields": encode(happened)}


def decode_input(data: Json) -> Input:
    """Raises ValueError."""
    match data:
        case {"input": str(name), "fields": members}:
            return decode(_input_type(name), members)
    raise ValueError("an input needs `input` and `fields`")


def encode(value: Any) -> Json:
    encoded = {}
    for name, adapter in _adapters(value.__class__).items():
        member = getattr(value, name)
        if adapter is None:
            encoded[name] = list(map(encode_input, member))
        else:
            (encoded[name],) = adapter.dump_python([member], mode="json", warnings=False)
    return encoded


def decode(kind: type[T], data: object) -> T:
    """A field that is left out has its default, so that older traces stay readable. Raises ValueError."""
    if not isinstance(data, dict):
        raise ValueError(f"{kind.__name__} is not an object")
    adapters, members = _adapters(kind), {}  # type: ignore[arg-type]
    try:
        for name, member in data.items():
            if name not in adapters:
                raise ValueError(f"{kind.__name__} has no field {name[:60]!r}; {_NEWER}")
            adapter = adapters[name]
            members[name] = adapter.validate_python([member])[0] if adapter else tuple(map(decode_input, member))
        return kind(**members)
    except ValidationError as error:
        raise ValueError(f"{kind.__name__}.{name}: {error.errors()[0]['msg']}") from None
    except TypeError:
        raise ValueError(f"{kind.__name__} lacks a field, or has one of the wrong type") from None


def describe_transition(fired: Transition) -> str:
    """As in `session 1: Authorized -> StopAuthorized on stopped`. Row numbers change too easily to be recorded."""
    place = ".".join(str(number) for number in (fired.evse, fired.connector) if number is not None)
    machine = f"{fired.table.name} {place}".strip()
    return f"{machine}: {fired.source.name} -> {fired.target.name} on {fired.event.name}"


@cache
def _input_type(name: str) -> type[Input]:
    if kind := input_types().get(name):
        return kind
    raise ValueError(f"there is no input {name[:60]!r}; {_NEWER}")


@cache
def _adapters(kind: Any) -> dict[str, TypeAdapter[list[Any]] | None]:
    """None for a field of inputs. The list around each type lets the rules reach into nested dataclasses."""
    hints = get_type_hints(kind)
    return {
        each.name: None if hints[each.name] == tuple[Input, ...] else _adapter(hints[each.name])
        for each in fields(kind)
    }


@cache
def _adapter(hint: Any) -> TypeAdapter[list[Any]]:
    return TypeAdapter(list[hint], config=_RULES)
