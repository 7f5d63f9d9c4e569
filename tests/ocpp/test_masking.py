"""Secrets leave a frame; everything else stays."""

import copy
import json

import pytest

from station.ocpp.actions import request_type
from station.ocpp.masking import MASK, mask, mask_string, mask_text

SECRET = "s3cret"
PIN = 48213
KEY_CODE = {"idToken": SECRET, "type": "KeyCode"}


def set_variable(name, value=SECRET):
    data = {"attributeValue": value, "component": {"name": "SecurityCtrlr"}, "variable": {"name": name}}
    return [2, "7", "SetVariables", {"setVariableData": [data]}]


PROFILE = {
    "ocppVersion": "OCPP20",
    "ocppTransport": "JSON",
    "ocppInterface": "Wired0",
    "messageTimeout": 30,
    "securityProfile": 1,
    "ocppCsmsUrl": f"ws://user:{SECRET}@host/ocpp",
    "apn": {"apn": "a", "apnPassword": SECRET, "simPin": PIN, "apnAuthentication": "PAP"},
    "vpn": {"server": "h", "user": "u", "password": SECRET, "key": SECRET, "type": "IKEv2"},
}
ENTRY = {"idToken": KEY_CODE, "idTokenInfo": {"status": "Accepted", "groupIdToken": KEY_CODE}}
VALID = [
    set_variable("BasicAuthPassword"),
    set_variable("basicAUTHpassword"),
    [2, "7", "Authorize", {"idToken": KEY_CODE}],
    [2, "7", "SendLocalList", {"versionNumber": 1, "updateType": "Full", "localAuthorizationList": [ENTRY]}],
    [2, "7", "SetNetworkProfile", {"configurationSlot": 1, "connectionData": PROFILE}],
    [2, "7", "GetLog", {"logType": "SecurityLog", "requestId": 1, "log": {"remoteLocation": f"ftp://u:{SECRET}@h"}}],
]
ODD = [
    set_variable(" BasicAuthPassword "),
    set_variable("BasicAuthPassword", PIN),
    set_variable(None),
    [2, "7", "SetVariables", json.dumps(set_variable("BasicAuthPassword")[3])],
    [2, "7", "SetVariables", {"attribute_value": [SECRET]}],
    [2, "7", "Authorize", {"idToken": SECRET}],
    [2, "7", "Authorize", {"idToken": {"idToken": PIN, "type": "keycode"}}],
    [2, "7", "Authorize", {"idToken": {"idToken": {"value": SECRET}, "type": "KeyCode"}}],
    [2, "7", "NotifyReport", {"variable": {"name": "BasicAuthPassword"}, "variableAttribute": [{"value": SECRET}]}],
    [3, "7", {"idTokenInfo": {"groupIdToken": KEY_CODE}}],
    [4, "7", "FormatViolation", f"Cannot read {KEY_CODE}", {"cause": json.dumps(json.dumps(KEY_CODE))}],
]


def leaks(text):
    return SECRET in text or str(PIN) in text


@pytest.mark.parametrize("frame", VALID + ODD)
def test_secrets_are_hidden_in_a_copy(frame):
    before = copy.deepcopy(frame)
    masked = mask(frame)
    assert leaks(str(frame))
    assert not leaks(str(masked))
    assert frame == before
    assert masked[:3] == frame[:3] or frame[0] == 3
    assert json.loads(mask_text(json.dumps(frame))) == masked == mask(masked)


@pytest.mark.parametrize("frame", VALID)
def test_a_masked_frame_is_still_valid(frame):
    payload = mask(frame)[3]
    assert request_type(frame[2]).from_wire(payload).to_wire() == payload


@pytest.mark.parametrize(
    "frame",
    [
        set_variable("OrganizationName", "Acme's"),
        [2, "7", "Authorize", {"idToken": {"idToken": "04A2", "type": "ISO14443"}}],
        [2, "7", "MeterValues", {"sampledValue": [{"value": 0, "signedMeterValue": {"publicKey": "k"}}]}],
        [3, "7", {"variable": {"name": "BasicAuthPassword"}, "attributeStatus": "Accepted"}],
        [],
    ],
)
def test_the_rest_is_left_alone(frame):
    assert mask(frame) == frame


@pytest.mark.parametrize(
    ("url", "masked"),
    [
        ("ftp://user:pw@host/a", "ftp://***@host/a"),
        ("ftp://user:p@w#?@host/a", "ftp://***@host/a"),
        ("ftp://user:p/w@host/a", "ftp://***@host/a"),
        ("https://t@host", "https://*@host"),
        ("https://host/a?v=1&X-Amz-Signature=abcdef&token=abcdef", "https://host/a?v=1&X-Amz-Signature=***&token=***"),
        ("https://host:8443/a@b", "https://host:8443/a@b"),
        ("://a:" * 100, MASK),
    ],
)
def test_credentials_in_urls(url, masked):
    assert mask_string(url) == masked


@pytest.mark.parametrize("frame", VALID)
def test_a_frame_cut_anywhere_leaks_nothing(frame):
    text = json.dumps(frame)
    for end in range(len(text)):
        assert not leaks(mask_text(text[:end]) + mask_text(text[end:].encode()))


def test_unreadable_text_shows_its_start_and_size():
    assert mask_text('[2, "7", "Reset", {"ty') == '[2,"7","Reset"<unreadable, 22 characters>'
    assert mask_text(b"\xff\x00") == "<unreadable, 2 bytes>"


def test_a_secret_below_the_nesting_limit_is_hidden():
    assert not leaks(mask_text("[" * 100 + json.dumps(KEY_CODE) + "]" * 100))


def test_control_characters_are_escaped():
    frame = [3, "7", {"a": "\x1b\x7f\x9b\u202e\n"}]
    text = mask_text(json.dumps(frame))
    assert text.isprintable()
    assert json.loads(text) == frame


def test_a_frame_with_too_many_values_is_not_parsed_for_the_log_either():
    text = '[2,"1","Reset",[' + "[]," * 300_000 + "[]]]"
    assert mask_text(text) == f'[2,"1","Reset"<unreadable, {len(text)} characters>'
