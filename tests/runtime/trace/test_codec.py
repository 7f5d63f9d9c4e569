import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from datetime import UTC, datetime
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import pytest

from station.core.config import Capabilities, Config, NetworkConfig
from station.core.inputs import FrameReceived, Input, Plugged
from station.runtime.trace.codec import decode, decode_input, encode, encode_input, input_types
from station.runtime.trace.stand_ins import StandIns

LEAVES = {
    bool: True,
    int: 7,
    float: 0.1,
    str: "t\u00e9xt\n",
    bytes: b"\xff\x00",
    datetime: datetime(2026, 1, 2, 3, 4, 5, 678901, UTC),
    Path: Path("a/b"),
    NoneType: None,
    Any: {"a": [1, None]},
    Input: Plugged(1, 2),
}


def example(hint, pick):
    origin, members = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        return example(members[pick], pick)
    if origin is Literal:
        return members[pick]
    if origin is tuple:
        return tuple(example(each, pick) for each in members if each is not ...)
    if origin in (Mapping, dict):
        return {example(members[0], pick): example(members[1], pick)}
    if is_dataclass(hint):
        hints = get_type_hints(hint)
        return hint(**{each.name: example(hints[each.name], pick) for each in fields(hint)})
    return LEAVES[hint]


def test_every_input_is_known():
    assert {each.__name__ for each in Input.__subclasses__() if each.__module__.startswith("station.")} == set(
        input_types()
    )


@pytest.mark.parametrize("kind", input_types().values())
def test_every_input_comes_back_as_it_was(kind):
    stand_ins = StandIns(Config(identity="CS1", networks=(NetworkConfig(url="ws://csms"),)), Capabilities())
    for pick in (0,) if kind is FrameReceived else (0, -1):  # a binary frame is recorded as its description
        happened = example(kind, pick)
        assert decode_input(json.loads(json.dumps(encode_input(happened)))) == happened
        assert type(decode_input(json.loads(json.dumps(stand_ins.input(happened))))) is kind


def test_capabilities_come_back_as_they_were():
    capabilities = example(Capabilities, 0)
    assert decode(Capabilities, json.loads(json.dumps(encode(capabilities)))) == capabilities


def test_a_field_that_an_older_trace_lacks_has_its_default():
    assert decode_input({"input": "Plugged", "fields": {"evse": 2}}) == Plugged(2, 1)
