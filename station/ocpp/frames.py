"""OCPP-J framing (Part 4, chapter 4): from the text of a WebSocket message to a frame, a typed message, and back."""

import re
from dataclasses import dataclass, field
from typing import Any, Final

from pydantic import ValidationError
from pydantic_core import from_json, to_json

from station.ocpp import limits
from station.ocpp.actions import ACTIONS, FROM_CSMS, request_type, response_type
from station.ocpp.errors import ERROR_CODES, OcppError, violation
from station.ocpp.model import Request, Response

__all__ = [
    "Call",
    "CallError",
    "CallResult",
    "Frame",
    "Malformed",
    "OcppError",
    "decode",
    "encode",
    "parse_request",
    "parse_response",
]

_CALL: Final = 2
_CALL_RESULT: Final = 3
_CALL_ERROR: Final = 4
_UNREADABLE_ID: Final = "-1"

# The message type and id at the start of a frame that cannot be parsed whole.
_HEAD = re.compile(r'\ufeff?\s*\[\s*(?P<type>\d+)\s*(?:,\s*(?P<id>"(?:[^"\\]|\\.)*"))?', re.ASCII)
_HEAD_LENGTH: Final = 512


@dataclass(frozen=True, slots=True)
class Call:
    """A request. As in the other frames, the payload stays out of `repr`, since it may hold a secret."""

    id: str
    action: str
    payload: dict[str, Any] = field(repr=False)

    def to_list(self) -> list[Any]:
        return [_CALL, self.id, self.action, self.payload]


@dataclass(frozen=True, slots=True)
class CallResult:
    """The response to the call with the same id."""

    id: str
    payload: dict[str, Any] = field(repr=False)

    def to_list(self) -> list[Any]:
        return [_CALL_RESULT, self.id, self.payload]


@dataclass(frozen=True, slots=True)
class CallError:
    """The refusal of the call with the same id."""

    id: str
    code: str
    description: str = ""
    details: dict[str, Any] = field(default_factory=dict, repr=False)

    def to_list(self) -> list[Any]:
        """The frame as it is sent: valid and short, whatever it was made from."""
        return [
            _CALL_ERROR,
            self.id if _is_id(self.id) else _UNREADABLE_ID,
            self.code if self.code in ERROR_CODES else "GenericError",
            _encodable(self.description[: limits.MAX_DESCRIPTION_LENGTH]),
            self.details if _is_short_json(self.details) else {},
        ]


Frame = Call | CallResult | CallError


@dataclass(frozen=True, slots=True)
class Malformed:
    """A WebSocket message that is no frame. `id` is None when it could not be read."""

    id: str | None
    code: str
    description: str
    is_response: bool

    def reply(self) -> CallError | None:
        """The answer to send. A response gets none, or two peers could trade errors for ever."""
        if self.is_response:
            return None
        return CallError(_UNREADABLE_ID if self.id is None else self.id, self.code, self.description)


def encode(frame: Frame) -> str:
    """The compact JSON text of a frame."""
    return to_json(frame.to_list(), inf_nan_mode="null").decode()


def decode(data: str | bytes) -> Frame | Malformed:
    """Read one WebSocket message: `str` for text, `bytes` for binary, which OCPP-J does not use. Never raises."""
    if not isinstance(data, str):
        return _unparsed(data[:_HEAD_LENGTH].decode(errors="replace"), "RpcFrameworkError", "Expected text in UTF-8")
    if limits.is_too_large(data):
        return _unparsed(data, "FormatViolation", "The message is too large")
    try:
        items = from_json(data.encode(), allow_inf_nan=False, cache_strings="keys")
    except ValueError:  # also lone surrogates, numbers of thousands of digits, and runaway nesting
        return _unparsed(data, "RpcFrameworkError", "The message is not valid JSON")
    if not isinstance(items, list) or not items:
        return Malformed(None, "RpcFrameworkError", "The message is not an array with a message type", False)
    may_exceed = len(data) > 2 * limits.MAX_LIST_LENGTH or data.count("[") + data.count("{") > limits.MAX_DEPTH
    try:
        if may_exceed:
            _check_bounds(items)
        return _frame(items)
    except OcppError as error:
        message_id = items[1] if len(items) > 1 and _is_id(items[1]) else None
        return Malformed(message_id, error.code, error.description, items[0] in (_CALL_RESULT, _CALL_ERROR))


def parse_request(call: Call) -> Request:
    """The typed request in a call from the CSMS. Raises OcppError."""
    if call.action not in FROM_CSMS:
        if call.action in ACTIONS:
            raise OcppError("NotSupported", f"{call.action} is sent by a Charging Station, not to one")
        raise OcppError("NotImplemented", "The action is not one of OCPP 2.0.1")
    try:
        return request_type(call.action).from_wire(call.payload)
    except ValidationError as error:
        raise violation(error) from None


def parse_response(action: str, payload: object) -> Response:
    """The typed response to a call of `action`. Raises OcppError."""
    if action not in ACTIONS:
        raise OcppError("NotImplemented", "The action is not one of OCPP 2.0.1")
    try:
        return response_type(action).from_wire(payload)
    except ValidationError as error:
        raise violation(error) from None


def _frame(items: list[Any]) -> Frame:
    message_type = items[0]
    if type(message_type) is not int:
        raise OcppError("RpcFrameworkError", "The message type is not an integer")
    if message_type not in (_CALL, _CALL_RESULT, _CALL_ERROR):
        raise OcppError("MessageTypeNotSupported", "The message type is not 2, 3 or 4")
    if len(items) < 2 or not _is_id(items[1]):
        raise OcppError(
            "RpcFrameworkError", f"The message id is not a string of up to {limits.MAX_ID_LENGTH} characters"
        )
    match items:
        case [2, message_id, str(action), payload]:
            return Call(message_id, action, _object(payload))
        case [3, message_id, payload]:
            return CallResult(message_id, _object(payload))
        case [4, message_id, str(code), str() | None as description, details]:
            length = limits.MAX_DESCRIPTION_LENGTH
            return CallError(message_id, code[:length], (description or "")[:length], _object(details))
    raise OcppError("RpcFrameworkError", "The message does not have the elements of its type")


def _object(payload: object) -> dict[str, Any]:
    if isinstance(payload, dict):
        return payload
    if payload is None:
        return {}
    raise OcppError("FormatViolation", "The payload is not a JSON object")


def _unparsed(text: str, code: str, description: str) -> Malformed:
    """Refuse a message unread, but look at its start: with its id, the sender need not wait for a time-out."""
    head = _HEAD.match(text[:_HEAD_LENGTH])
    if head is None:
        return Malformed(None, code, description, False)
    try:
        message_id = from_json((head["id"] or "null").encode())
    except ValueError:
        message_id = None
    is_response = int(head["type"]) in (_CALL_RESULT, _CALL_ERROR)
    return Malformed(message_id if _is_id(message_id) else None, code, description, is_response)


def _check_bounds(items: list[Any]) -> None:
    level: list[Any] = [items]
    for _ in range(limits.MAX_DEPTH):
        if max(map(len, level)) > limits.MAX_LIST_LENGTH:
            raise OcppError("OccurrenceConstraintViolation", f"A list has more than {limits.MAX_LIST_LENGTH} items")
        level = [
            child
            for parent in level
            for child in (parent.values() if type(parent) is dict else parent)
            if type(child) in (dict, list)
        ]
        if not level:
            return
    raise OcppError("FormatViolation", f"The message is nested more than {limits.MAX_DEPTH} deep")


def _is_id(value: object) -> bool:
    return (
        isinstance(value, str)
        and len(value) <= limits.MAX_ID_LENGTH
        and (value.isascii() or _encodable(value) == value)
    )


def _encodable(text: str) -> str:
    return text.encode(errors="replace").decode()


def _is_short_json(details: dict[str, Any]) -> bool:
    try:
        return len(to_json(details)) <= limits.MAX_DETAILS_BYTES
    except ValueError:
        return False
