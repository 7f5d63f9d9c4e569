"""The models agree with the official schemas, judged by jsonschema and by walking the schemas themselves."""

import copy
import json
import pickle
import subprocess
import sys
from importlib.resources import files
from typing import get_args

import jsonschema
import pytest
from pydantic import ValidationError

from station.ocpp import actions, limits
from station.ocpp import messages as m
from tools import generate_messages

SCHEMAS = {
    path.name.removesuffix(".json"): json.loads(path.read_text("utf-8-sig"))
    for path in sorted((files("ocpp") / "v201" / "schemas").iterdir())
    if path.name.endswith(".json")
}
DEFINITIONS = {name: body for schema in SCHEMAS.values() for name, body in schema["definitions"].items()}
DATA_TYPES = {name.removesuffix("Type"): body for name, body in DEFINITIONS.items() if name != "CustomDataType"}
OBJECTS = SCHEMAS | {name: body for name, body in DATA_TYPES.items() if "enum" not in body}
ABSENT = object()


def resolve(schema):
    return DEFINITIONS[schema["$ref"].rsplit("/", 1)[1]] if "$ref" in schema else schema


def example(schema, full=False):
    """A valid value, with only the required fields or with all."""
    schema = resolve(schema)
    match schema:
        case {"enum": values}:
            return values[-1]
        case {"format": "date-time"}:
            return "2025-01-31T12:00:00.250Z"
        case {"type": "object"}:
            wanted = schema["properties"] if full else schema.get("required", [])
            return {key: example(schema["properties"][key], full) for key in wanted}
        case {"type": "array"}:
            return [example(schema["items"], full)]
    return {"string": "x", "integer": 0, "number": 0.1, "boolean": False, None: {"a": None}}[schema.get("type")]


def probes(schema):
    """Values of every JSON type, and values on both sides of each bound that the schema has or might have."""
    schema = resolve(schema)
    yield from (True, -1, 0, 1.0, 1.5, 100, 101, [], {}, example(schema))
    if "format" not in schema:  # jsonschema does not judge times
        yield from ("", "1", *schema.get("enum", []))
    if "maxLength" in schema:
        yield from ("é" * schema["maxLength"], "x" * (schema["maxLength"] + 1))
    if "items" in schema:
        most = schema.get("maxItems", 5)
        yield from (example(schema) * most, example(schema) * (most + 1))
        yield from ([item] for item in probes(schema["items"]))


def accepts(model, payload):
    try:
        model.from_wire(payload)
    except ValidationError:
        return False
    return True


def test_the_generated_files_are_current(tmp_path):
    generate_messages.generate(tmp_path)
    fresh, committed = (
        {path.name: path.read_text("utf-8") for path in folder.glob("*.py")}
        for folder in (tmp_path, generate_messages.PACKAGE)
    )
    assert committed == fresh, "run python tools/generate_messages.py"


def test_every_schema_has_an_action_and_a_direction():
    assert len(actions.ACTIONS) == 64
    assert {action + kind for action in actions.ACTIONS for kind in ("Request", "Response")} == set(SCHEMAS)
    assert {"DataTransfer"} == actions.FROM_CSMS & actions.FROM_STATION
    assert set(m.__all__) == set(SCHEMAS) | set(DATA_TYPES)
    for action in actions.ACTIONS:
        assert actions.request_type(action).action == action
        assert actions.response_type(action).__name__ == f"{action}Response"


def test_unknown_names_are_errors():
    with pytest.raises(KeyError, match="Boot"):
        actions.request_type("Boot")
    with pytest.raises(AttributeError, match="BootRequest"):
        _ = m.BootRequest


def test_enumerations_have_the_schemas_values():
    expected = {name: tuple(body["enum"]) for name, body in DATA_TYPES.items() if "enum" in body}
    assert {name: get_args(getattr(m, name)) for name in m.__all__ if name.endswith("Enum")} == expected


@pytest.mark.parametrize("name", OBJECTS)
def test_a_model_accepts_what_its_schema_accepts(name):
    schema, model = OBJECTS[name], getattr(m, name)
    judge = jsonschema.Draft6Validator(schema | {"definitions": DEFINITIONS})
    assert {field.alias for field in model.model_fields.values()} == set(schema["properties"])
    base = example(schema)
    assert not accepts(model, base | {"unknown": 1})
    for key, field in schema["properties"].items():
        for value in (ABSENT, *probes(field)):
            payload = {k: v for k, v in (base | {key: value}).items() if v is not ABSENT}
            assert accepts(model, payload) == judge.is_valid(payload), f"{key}={value!r:.80}"


@pytest.mark.parametrize("full", [False, True])
def test_every_message_survives_a_round_trip(full):
    for name, schema in SCHEMAS.items():
        payload = example(schema, full)
        message = getattr(m, name).from_wire(copy.deepcopy(payload))
        jsonschema.Draft6Validator(schema).validate(message.to_wire())
        assert message.to_wire() == payload
        assert pickle.loads(pickle.dumps(message)) == message


def test_the_deepest_message_is_far_from_the_nesting_limit():
    def depth(value):
        children = value.values() if isinstance(value, dict) else value
        return 1 + max(map(depth, children), default=0) if isinstance(value, dict | list) else 0

    assert max(depth([example(schema, full=True)]) for schema in SCHEMAS.values()) == 14 < limits.MAX_DEPTH / 2


def test_a_fresh_process_loads_only_the_blocks_it_uses_and_reads_a_pickle():
    message = m.ResetResponse(status="Rejected", status_info=m.StatusInfo(reason_code="TxInProgress"))
    script = (
        "import json, pickle, sys; from station.ocpp import frames, messages as m;"
        "wire = pickle.load(sys.stdin.buffer).to_wire();"
        "loaded = sorted(n.split('.')[-1] for n in sys.modules if n.startswith('station.ocpp.messages.'));"
        "print(json.dumps([wire, loaded, m.ResetRequest.__pydantic_complete__]))"
    )
    run = subprocess.run([sys.executable, "-c", script], input=pickle.dumps(message), capture_output=True, check=True)
    assert json.loads(run.stdout) == [message.to_wire(), ["boot", "provisioning", "shared"], False]
