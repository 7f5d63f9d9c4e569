"""OCPP-J framing: what is read, what is refused, and with which code."""

import json
import traceback

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from station.ocpp import limits
from station.ocpp.errors import ERROR_CODES
from station.ocpp.frames import (
    Call,
    CallError,
    CallResult,
    Malformed,
    OcppError,
    decode,
    encode,
    parse_request,
    parse_response,
)
from station.ocpp.masking import mask_text

RPC, FORMAT = "RpcFrameworkError", "FormatViolation"
OCCURRENCE, TYPE, PROPERTY = (f"{kind}ConstraintViolation" for kind in ("Occurrence", "Type", "Property"))


def transfer(data):
    return f'[2,"7","DataTransfer",{{"vendorId":"v","data":{data}}}]'


def nested(levels):
    return transfer("[" * (levels - 2) + "]" * (levels - 2))


@pytest.mark.parametrize(
    ("text", "frame"),
    [
        ('[2,"7","Reset",{"type":"é"}]', Call("7", "Reset", {"type": "é"})),
        ('[3,"7",{}]', CallResult("7", {})),
        ('[4,"7","NotSupported","why",{"a":1}]', CallError("7", "NotSupported", "why", {"a": 1})),
    ],
)
def test_a_frame_is_read_and_written(text, frame):
    assert decode(text) == frame
    assert encode(frame) == text


def test_a_null_payload_is_empty():
    assert decode('[2,"7","ClearCache",null]') == Call("7", "ClearCache", {})
    assert decode('[3,"7",null]') == CallResult("7", {})
    assert decode('[4,"7","Odd",null,null]') == CallError("7", "Odd")


BROKEN_CALLS = {
    "empty": ("", "-1", RPC),
    "an object": ("{}", "-1", RPC),
    "an empty array": ("[]", "-1", RPC),
    "no id": ("[2]", "-1", RPC),
    "a number as id": ('[2,7,"Reset",{}]', "-1", RPC),
    "a long id": (f'[2,"{"7" * 37}","Reset",{{}}]', "-1", RPC),
    "a lone surrogate as id": ('[2,"\\ud800","Reset",{}]', "-1", RPC),
    "a string as type": ('["2","7","Reset",{}]', "7", RPC),
    "a boolean as type": ('[true,"7","Reset",{}]', "7", RPC),
    "an unknown type": ('[5,"7","Reset",{}]', "7", "MessageTypeNotSupported"),
    "too few elements": ('[2,"7","Reset"]', "7", RPC),
    "too many elements": ('[2,"7","Reset",{},{}]', "7", RPC),
    "a number as action": ('[2,"7",1,{}]', "7", RPC),
    "an array as payload": ('[2,"7","Reset",[]]', "7", FORMAT),
    "cut short": ('[2,"7","Reset",{"ty', "7", RPC),
    "cut inside a character": ('[2,"7","Reset",{"é'.encode()[:-1], "7", RPC),
    "binary": (b'[2,"7","ClearCache",{}]', "7", RPC),
    "binary noise": (b"\xff\x00", "-1", RPC),
    "NaN": (transfer("NaN"), "7", RPC),
    "an escaped lone surrogate": (transfer('"\\udc00"'), "7", RPC),
    "a lone surrogate": (transfer('"\udc00"'), "7", RPC),
    "a huge integer": (transfer("9" * 5000), "7", RPC),
    "too deep": (nested(limits.MAX_DEPTH + 1), "7", FORMAT),
    "far too deep": (nested(100_000), "7", RPC),
    "a long list": (transfer([0] * (limits.MAX_LIST_LENGTH + 1)), "7", OCCURRENCE),
    "too many values": (transfer([[0] * 1000] * (limits.MAX_FRAME_VALUES // 1000)), "7", FORMAT),
    "too many bytes": (transfer(f'"{"é" * (limits.MAX_FRAME_BYTES // 2)}"'), "7", FORMAT),
}


@pytest.mark.parametrize("name", BROKEN_CALLS)
def test_a_broken_call_gets_a_short_error(name):
    data, message_id, code = BROKEN_CALLS[name]
    text = encode(decode(data).reply())
    assert json.loads(text)[:3] == [4, message_id, code]
    assert len(text) < 150


@pytest.mark.parametrize(
    "data", ['[3,"7"]', '[3,"7",[]]', '[3,"7",{"a', b'[3,"7",{}]', '[4,"7"]', '[4,"7",1,"",{}]', ' [ 4 , "7", "Gen']
)
def test_a_broken_response_names_its_call_and_gets_no_error(data):
    broken = decode(data)
    assert (broken.id, broken.is_response, broken.reply()) == ("7", True, None)


def test_a_response_without_an_id_gets_no_error():
    assert [decode(text).reply() for text in ("[3]", "[4,7,", "[3,null,{}]")] == [None] * 3


def test_frames_at_the_limits_are_read():
    for text in (nested(limits.MAX_DEPTH), transfer([0] * limits.MAX_LIST_LENGTH), transfer(f'"{"[" * 100}"')):
        assert decode(text).to_list() == json.loads(text)


def test_a_local_list_of_ten_thousand_entries_is_read():
    token = {"idToken": "A" * 36, "type": "ISO14443"}
    info = {"status": "Accepted", "cacheExpiryDateTime": "2030-01-01T00:00:00Z", "groupIdToken": token}
    entries = [{"idToken": token, "idTokenInfo": info}] * 10_000
    text = json.dumps(
        [2, "7", "SendLocalList", {"versionNumber": 1, "updateType": "Full", "localAuthorizationList": entries}]
    )
    assert len(text) < limits.MAX_FRAME_BYTES / 2
    assert len(parse_request(decode(text)).local_authorization_list) == 10_000


def test_a_charging_limit_comes_back_unchanged():
    for tenths in range(401):
        limit = f"{tenths // 10}.{tenths % 10}"
        schedule = (
            '{"evseId":1,"duration":1,"scheduleStart":"2025-01-01T00:00:00Z","chargingRateUnit":"A",'
            f'"chargingSchedulePeriod":[{{"startPeriod":0,"limit":{limit}}}]}}'
        )
        frame = decode(f'[3,"7",{{"status":"Accepted","schedule":{schedule}}}]')
        response = parse_response("GetCompositeSchedule", frame.payload)
        assert f'"limit":{limit}}}' in encode(CallResult("7", response.to_wire()))


@pytest.mark.parametrize("details", [{"a": "x" * 2000}, {"a": object()}, {"a": "\ud800"}])
def test_an_error_is_valid_whatever_it_is_made_from(details):
    error = CallError("7" * 37, "Oops", "\ud800" + "x" * 1000, details)
    assert json.loads(encode(error)) == [4, "-1", "GenericError", "?" + "x" * 254, {}]


@pytest.mark.parametrize(
    ("action", "payload", "code", "named"),
    [
        ("s3cret", {}, "NotImplemented", "action"),
        ("reset", {"type": "OnIdle"}, "NotImplemented", "action"),
        ("Heartbeat", {}, "NotSupported", "Heartbeat"),
        ("Reset", ["s3cret"], FORMAT, "payload"),
        ("Reset", {}, OCCURRENCE, "type"),
        ("Reset", {"type": None}, OCCURRENCE, "type"),
        ("Reset", {"type": "s3cret"}, PROPERTY, "type"),
        ("Reset", {"type": 12}, TYPE, "type"),
        ("Reset", {"type": "OnIdle", "evseId": "s3cret"}, TYPE, "evseId"),
        ("Reset", {"type": "OnIdle", "evseId": 2**31}, PROPERTY, "evseId"),
        ("Reset", {"type": "OnIdle", "evse_id": "s3cret"}, "ProtocolError", "evse_id"),
        ("Reset", {"type": "OnIdle", "\x1b[2J s3cret": 1}, "ProtocolError", "?"),
        ("ClearCache", {"customData": {}}, OCCURRENCE, "customData.vendorId"),
        ("ClearCache", {"customData": "s3cret"}, TYPE, "customData:"),
        ("GetVariables", {"getVariableData": []}, OCCURRENCE, "getVariableData"),
        ("GetVariables", {"getVariableData": ["s3cret"]}, TYPE, "getVariableData[0]"),
        ("SetVariables", {"setVariableData": [{"attributeValue": "s3cret" * 200}]}, PROPERTY, "[0].attributeValue"),
        ("ReserveNow", {"id": 1, "expiryDateTime": ""}, PROPERTY, "expiryDateTime"),
        ("ReserveNow", {"id": 1, "expiryDateTime": "s3cret"}, PROPERTY, "expiryDateTime"),
        ("ReserveNow", {"id": 1, "expiryDateTime": 1738324800}, TYPE, "expiryDateTime"),
    ],
)
def test_a_bad_request_is_refused_by_field_and_never_by_value(action, payload, code, named):
    call = Call("7", action, payload)
    with pytest.raises(OcppError) as caught:
        parse_request(call)
    assert caught.value.code == code
    assert named in caught.value.description
    assert "s3cret" not in "".join(traceback.format_exception(caught.value))


def test_a_response_is_parsed_or_refused():
    assert parse_response("Authorize", {"idTokenInfo": {"status": "Blocked"}}).id_token_info.status == "Blocked"
    with pytest.raises(OcppError, match=r"OccurrenceConstraintViolation: idTokenInfo\.status"):
        parse_response("Authorize", {"idTokenInfo": {}})


def test_a_frame_does_not_show_its_payload():
    assert "s3cret" not in repr(decode(transfer('"s3cret"')))


SPLINTERS = [*'[]{}",:\\-0 é\ud800\x00', "null", "1e999", "9" * 400, "\\ud83d", '"customData":', "2.0", "://"]
SOUND = [
    transfer('{"a":[1,"b"]}'),
    '[2,"7","ReserveNow",{"id":1,"expiryDateTime":"2030-01-01T00:00:00Z","idToken":{"idToken":"A","type":"Local"}}]',
    '[4,"7","GenericError","",{}]',
]


@settings(derandomize=True, database=None, deadline=None, max_examples=500)
@given(st.sampled_from(SOUND), st.integers(0, 110), st.integers(0, 3), st.lists(st.sampled_from(SPLINTERS), max_size=2))
def test_a_damaged_frame_is_read_or_refused(text, at, cut, splinters):
    text = text[:at] + "".join(splinters) + text[at + cut :]
    assert mask_text(text).isprintable()
    frame = decode(text)
    if isinstance(frame, Malformed):
        frame = frame.reply()
    elif isinstance(frame, Call):
        try:
            frame = Call(frame.id, frame.action, parse_request(frame).to_wire())
        except OcppError as error:
            assert error.code in ERROR_CODES
    assert frame is None or type(decode(encode(frame))) is type(frame)
