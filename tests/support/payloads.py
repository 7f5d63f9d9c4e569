"""Payloads drawn from the official schemas: plausible ones, extreme ones, and broken ones."""

import copy
import json
import re
from functools import cache
from importlib.resources import files

import jsonschema

INTEGERS = (0, 1, 2, 3, 5, 60, 86400, -1, 2**31 - 1, -(2**31))
NUMBERS = (0, 0.1, 6, 16.5, 32, 11000, -0.1, -0.0, 1e-320, 1e15, 1.7e308, 10**30)
TIMES = (
    "0001-01-01T00:00:00Z",
    "1969-12-31T23:59:59Z",
    "1970-01-01T00:00:00Z",
    "2038-01-19T03:14:08Z",
    "9999-12-31T23:59:59.999Z",
    "9999-12-31T23:59:59.9999999Z",
    "9998-12-31T23:59:50Z",
    "2016-12-31T23:59:60Z",
    "2030-01-01T00:00:00",
)
TEXTS = ("", " ", "0", "-1", "true", "\0", "\x1b[2J\r\n", "</script><b>", "'; DROP TABLE records; --", "{0}%s", "İß٣😀")
MISFITS = (None, True, 1, 1.5, 2**31, 10**400, "", "x" * 6000, [], [None], [[]], {}, {"vendorId": None})

_FORMATS = jsonschema.FormatChecker(formats=())
_STRICT_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{1,3})?Z")
_FORMATS.checks("date-time")(lambda text: not isinstance(text, str) or _STRICT_TIME.fullmatch(text))


@cache
def judge(name):
    """The validator for a message such as `ResetRequest`."""
    schema = json.loads((files("ocpp") / "v201" / "schemas" / f"{name}.json").read_text("utf-8-sig"))
    return jsonschema.Draft6Validator(schema, format_checker=_FORMATS)


class Payloads:
    """`plausible(key)` gives values that a station is likely to take for a member, so that payloads get far."""

    def __init__(self, random, plausible=lambda key: ()):
        self._random, self._plausible = random, plausible

    def valid(self, name):
        schema = judge(name).schema
        self._definitions = schema["definitions"]
        self._oddness = self._random.choice((0, 0.05, 0.2, 0.7))
        self._fullness = self._random.choice((0.1, 0.5, 0.9))
        self._long_lists_left = 1
        return self._value(schema, "")

    def broken(self, name):
        """It may happen to be valid still."""
        return with_a_misfit(self._random, self.valid(name))

    def _value(self, schema, key):
        random = self._random
        if "$ref" in schema:
            schema = self._definitions[schema["$ref"].rpartition("/")[2]]
        is_odd = random.random() < self._oddness
        if not is_odd and (fitting := [each for each in self._plausible(key) if _fits(each, schema)]):
            return copy.deepcopy(random.choice(fitting))
        match schema:
            case {"enum": values}:
                return random.choice(values)
            case {"format": "date-time"}:
                return random.choice(TIMES if is_odd else self._plausible("date-time") or TIMES)
            case {"type": "object", "properties": members}:
                chances = dict.fromkeys(schema.get("required", ()), 1) | {"customData": 0.03}
                wanted = [each for each in members if random.random() < chances.get(each, self._fullness)]
                return {each: self._value(members[each], each) for each in wanted}
            case {"type": "array"}:
                length = random.choice((1, 1, 1, 2, 3))
                if is_odd and self._long_lists_left and random.random() < 0.2:
                    self._long_lists_left, length = 0, schema.get("maxItems", 120)
                return [self._value(schema["items"], key) for _ in range(min(length, schema.get("maxItems", length)))]
            case {"type": "string"}:
                longest = schema.get("maxLength", 1000)
                return random.choice((*TEXTS, "x" * longest, "ß" * longest))[:longest] if is_odd else "a"
            case {"type": "integer" | "number" as kind}:
                usual = (0, 1, 1, 2, 10) if kind == "integer" else NUMBERS[:6]
                number = random.choice((INTEGERS if kind == "integer" else NUMBERS) if is_odd else usual)
                return min(max(number, schema.get("minimum", number)), schema.get("maximum", number))
            case {"type": "boolean"}:
                return random.random() < 0.5
        return random.choice(({"my_key": None, "myKey": [1]}, *TEXTS, *NUMBERS))


def with_a_misfit(random, value):
    """A copy of some JSON with one member or item replaced, removed or added."""
    value, misfit = copy.deepcopy(value), copy.deepcopy(random.choice(MISFITS))
    parent = random.choice(list(_containers(value)))
    keys = list(parent) if isinstance(parent, dict) else range(len(parent))
    if keys and random.random() < 0.7:
        parent[random.choice(keys)] = misfit
    elif keys and random.random() < 0.7:
        del parent[random.choice(keys)]
    elif isinstance(parent, dict):
        parent[random.choice(TEXTS)] = misfit
    else:
        parent.append(misfit)
    return value


def damaged(random, data):
    """Text or bytes with a few parts cut off, dropped, repeated or replaced."""
    pieces = (*TEXTS, *'[]{}",:=#\\\n', "null", "1e999", "9" * 5000, "\\ud800", "[" * 2000, "nan", "inf", "\ufeff")
    for _ in range(random.randint(1, 3)):
        start = random.randint(0, len(data))
        end = start + random.choice((0, 1, 1, 4, 20, len(data)))
        piece = random.choice(pieces)
        if isinstance(data, bytes):
            piece = random.choice((piece.encode(), random.randbytes(1)))
        data = data[:start] + random.choice((data[:0], data[start:end] * 2, piece, piece)) + data[end:]
    return data


def _fits(value, schema):
    kinds = {"object": dict, "string": str, "integer": int, "number": int | float}
    is_of_kind = isinstance(value, kinds.get(schema.get("type"), ()))
    fits_length = not isinstance(value, str) or len(value) <= schema.get("maxLength", len(value))
    return is_of_kind and fits_length and value in schema.get("enum", [value])


def _containers(value):
    if isinstance(value, dict | list):
        yield value
        for child in value.values() if isinstance(value, dict) else value:
            yield from _containers(child)
