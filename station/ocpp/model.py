"""What all messages share: snake_case in Python, the schemas' names on the wire, and strict values.

Reading is on the hot path, so a well-formed payload is validated in one pass inside pydantic-core. Only a payload
that fails is tidied in Python (nulls dropped, `1.0` made an integer) and tried once more.
"""

from collections.abc import Iterator
from datetime import datetime
from typing import Annotated, Any, ClassVar, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, PlainSerializer, PlainValidator, ValidationError
from pydantic_core import PydanticKnownError

from station.ocpp.limits import MAX_DEPTH, MAX_INTEGER, MIN_INTEGER
from station.ocpp.times import format_time, parse_time, to_utc

__all__ = ["CustomData", "DateTime", "Integer", "Model", "Request", "Response", "wire_name"]

_VENDOR_ID_LENGTH = 255
_OPAQUE_FIELDS = frozenset({"customData", "data"})  # a vendor's own JSON


def wire_name(field: str) -> str:
    """The schemas' name for a field. The few that break this rule carry their own alias."""
    first, *rest = field.split("_")
    return first + "".join(word.capitalize() for word in rest)


def _read_time(value: object) -> datetime:
    if isinstance(value, datetime):
        return to_utc(value)
    if isinstance(value, str):
        return parse_time(value)
    raise PydanticKnownError("datetime_type")


def _require_vendor_id(data: dict[str, Any]) -> dict[str, Any]:
    vendor_id = data.get("vendorId")
    if vendor_id is None:
        raise PydanticKnownError("missing")
    if not isinstance(vendor_id, str):
        raise PydanticKnownError("string_type")
    if len(vendor_id) > _VENDOR_ID_LENGTH:
        raise PydanticKnownError("string_too_long", {"max_length": _VENDOR_ID_LENGTH})
    return data


Integer = Annotated[int, Field(ge=MIN_INTEGER, le=MAX_INTEGER)]
DateTime = Annotated[datetime, PlainValidator(_read_time), PlainSerializer(format_time)]
CustomData = Annotated[dict[str, Any], AfterValidator(_require_vendor_id)]


class Model(BaseModel):
    """A message or one of its data types. An optional field that is absent is None."""

    model_config = ConfigDict(
        frozen=True,
        strict=True,
        extra="forbid",
        allow_inf_nan=False,
        alias_generator=wire_name,
        validate_by_name=True,
        hide_input_in_errors=True,
        defer_build=True,
    )

    @classmethod
    def from_wire(cls, payload: object) -> Self:
        """Read parsed JSON, where null means absent. Raises pydantic's ValidationError, which is a ValueError."""
        validate = cls.__pydantic_validator__.validate_python
        model: Self
        try:
            model = validate(payload, by_name=False)
        except ValidationError:
            pass
        else:
            return model
        model = validate({} if payload is None else _tidy(payload, MAX_DEPTH), by_name=False)
        return model

    def to_wire(self) -> dict[str, Any]:
        """The JSON payload, without the fields that are absent."""
        payload: dict[str, Any] = self.__pydantic_serializer__.to_python(self, by_alias=True, exclude_none=True)
        return payload

    def __repr_args__(self) -> Iterator[tuple[str | None, Any]]:
        """Show the fields that are present, but no secret, nor a value being set: a vendor's may be one."""
        from station.ocpp.masking import MASK, is_secret, mask_string

        fields = {wire_name(name): value for name, value in self.__dict__.items()}
        for name, value in self.__dict__.items():
            if value is None:
                continue
            being_set = name == "attribute_value" and type(self).__name__ == "SetVariableData"
            if being_set or is_secret(wire_name(name), fields):
                yield name, MASK
            else:
                yield name, mask_string(value) if isinstance(value, str) else value


class Request(Model):
    """The payload of a CALL."""

    action: ClassVar[str]


class Response(Model):
    """The payload of a CALLRESULT."""


def _tidy(value: object, depth: int) -> object:
    """A copy without null members, and with whole floats as integers, which is what JSON Schema takes them for."""
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, list) and depth:
        return [_tidy(item, depth - 1) for item in value]
    if isinstance(value, dict) and depth:
        return {
            key: item if key in _OPAQUE_FIELDS else _tidy(item, depth - 1)
            for key, item in value.items()
            if item is not None
        }
    return value
