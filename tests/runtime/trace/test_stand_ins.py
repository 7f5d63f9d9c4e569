import json

import pytest

from station.core import inputs
from station.core.config import Capabilities, CertificateConfig, Config, NetworkConfig, VariableConfig
from station.core.device_model import variables as v
from station.core.device_model.values import BadValue, parse_value
from station.ocpp.frames import Malformed, decode
from station.runtime.trace.stand_ins import StandIns

PASSWORD = "hunter2-hunter2-hunter2"
KEY = "-----BEGIN PRIVATE KEY-----\nhunter2\n-----END PRIVATE KEY-----\n"
CONFIG = Config(
    identity="CS1",
    password=PASSWORD,
    networks=(NetworkConfig(url="ws://csms/ocpp?token=hunter2"),),
    certificates=CertificateConfig(station_key=KEY),
    variables={"AuthCtrlr.MasterPassGroupId": "hunter2"},
    own_variables=(VariableConfig(name="Modem.Pin", type="integer", value=97531, mutability="WriteOnly"),),
)


@pytest.fixture
def stand_ins():
    return StandIns(CONFIG, Capabilities())


def frame(stand_ins, data):
    return stand_ins.input(inputs.FrameReceived(data))["fields"]["data"]


def written(stand_ins, value, name="BasicAuthPassword"):
    item = {"component": {"name": "SecurityCtrlr"}, "variable": {"name": name}, "attributeValue": value}
    text = frame(stand_ins, json.dumps([2, "1", "SetVariables", {"setVariableData": [item]}]))
    return json.loads(text)[3]["setVariableData"][0]["attributeValue"]


def token(stand_ins, value, kind="KeyCode"):
    return stand_ins.input(inputs.TokenPresented(1, value, kind))["fields"]["token"]


def is_valid(password):
    try:
        return bool(parse_value(v.BasicAuthPassword, password))
    except BadValue:
        return False


def test_the_config_holds_no_secret(stand_ins):
    text = json.dumps(stand_ins.config())
    assert "hunter2" not in text
    assert '"97531"' not in text
    assert "ws://csms/ocpp?token=" in text


def test_equal_secrets_stay_equal_and_others_different(stand_ins):
    assert written(stand_ins, PASSWORD) == stand_ins.config()["password"] != written(stand_ins, PASSWORD.upper())
    assert token(stand_ins, "abcd") == token(stand_ins, "ABCD") != token(stand_ins, "abce")
    assert frame(stand_ins, '[3,"1",{"a":"ftp://me:a@host"}]') != frame(stand_ins, '[3,"1",{"a":"ftp://me:b@host"}]')
    assert token(stand_ins, "abcd", "ISO14443") == "abcd"


def test_a_guess_cannot_be_checked(stand_ins):
    another = StandIns(CONFIG, Capabilities())
    assert token(stand_ins, "1234") != token(another, "1234")
    assert stand_ins.config()["password"] != another.config()["password"]
    assert len(token(stand_ins, "1")) == len(token(stand_ins, "1" * 36)) <= 36 < len(token(stand_ins, "1" * 37))
    assert len(written(stand_ins, "x" * 16)) == len(written(stand_ins, "x" * 40))


@pytest.mark.parametrize("password", ["", "x", *("x" * n for n in (15, 16, 40, 41, 1001)), "\u00e9" * 20, "\n" * 20])
def test_a_password_stays_valid_or_invalid(stand_ins, password):
    stand_in = written(stand_ins, password)
    assert "x" not in stand_in
    assert (is_valid(stand_in), len(stand_in) > 1000) == (is_valid(password), len(password) > 1000)


def test_a_write_only_variable_of_the_host_keeps_its_type(stand_ins):
    assert written(stand_ins, "4711", "Pin") == "0"
    assert not written(stand_ins, "soon", "Pin").isdigit()


@pytest.mark.parametrize(
    "data",
    [
        '[2,"7","SetVariables",{"attributeValue":"hunter2"',
        b'[2,"7","SetVariables",{"password":"hunter2"}]',
        '[3,"7",{"password":"hunter2"},"more"]',
        '{"password":"hunter2"}',
        "hunter2",
        '[2,"7","X",' + "[" * 150 + '"hunter2"' + "]" * 150 + ",",
    ],
)
def test_a_malformed_frame_stays_one_with_its_id(stand_ins, data):
    text = frame(stand_ins, data)
    assert "hunter2" not in text
    before, after = decode(data), decode(text)
    assert isinstance(after, Malformed)
    assert (after.id, after.is_response) == (before.id, before.is_response)


@pytest.mark.parametrize(
    "payload",
    [
        '{"password":"hunter2","password":""}',
        '{"idToken":{"idToken":"hunter2"}}',
        '{"idToken":{"idToken":["hunter2"],"type":"KeyCode"}}',
        '{"idToken":"hunter2"}',
        '{"groupIdToken":{"idToken":"hunter2","type":"KeyCode"}}',
        '{"vpn":{"key":"hunter2"},"apn":{"apnPassword":"hunter2"}}',
        '{"location":"https://me:hunter2@host/image"}',
        json.dumps({"certificateChain": KEY}),
        json.dumps({"data": json.dumps({"password": "hunter2"})}),
    ],
)
def test_no_secret_of_a_frame_is_kept(stand_ins, payload):
    assert "hunter2" not in frame(stand_ins, f'[2,"1","Any",{payload}]')
