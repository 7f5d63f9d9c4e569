"""What every model does with nulls, numbers, times, vendor data and secrets."""

import copy
from datetime import UTC, datetime, timedelta, timezone

import pytest
from pydantic import ValidationError

from station.ocpp import messages as m

TOKEN = {"idToken": "A1", "type": "ISO14443"}
VENDOR_DATA = {"vendorId": "v", "my_key": None, "myKey": [None, 1.0, {"a": None}], "at": "2025-01-01T00:00:00"}


def test_null_reads_as_absent_and_is_never_sent():
    payload = {"status": "Accepted", "statusInfo": {"reasonCode": "x", "additionalInfo": None, "other": None}}
    before = copy.deepcopy(payload)
    assert m.ResetResponse.from_wire(payload).to_wire() == {"status": "Accepted", "statusInfo": {"reasonCode": "x"}}
    assert payload == before
    assert m.ResetResponse.from_wire({"status": "Accepted", "statusInfo": None}).to_wire() == {"status": "Accepted"}
    assert m.ClearCacheRequest.from_wire(None).to_wire() == {}


def test_zeros_are_kept():
    payload = {"remoteStartId": 0, "idToken": TOKEN}
    assert m.RequestStartTransactionRequest.from_wire(payload).to_wire() == payload
    assert m.SampledValue(value=0).to_wire() == {"value": 0}


def test_python_names_are_unknown_on_the_wire():
    with pytest.raises(ValidationError, match="evse_id"):
        m.ResetRequest.from_wire({"type": "OnIdle", "evse_id": 1})


def test_the_field_named_action_does_not_hide_the_action():
    request = m.Get15118EVCertificateRequest(iso15118_schema_version="2", certificate_action="Install", exi_request="")
    assert (request.action, request.to_wire()["action"]) == ("Get15118EVCertificate", "Install")


def test_models_are_frozen():
    with pytest.raises(ValidationError, match="frozen"):
        m.EVSE(id=1).id = 2


@pytest.mark.parametrize("value", [2**31 - 1, -(2**31), 1.0])
def test_integers_in_range(value):
    read = m.EVSE.from_wire({"id": value}).id
    assert (read, type(read)) == (value, int)


@pytest.mark.parametrize("value", [2**31, -(2**31) - 1, 10**400, 1e300, 1.5, True, "1", float("inf")])
def test_integers_refused(value):
    with pytest.raises(ValidationError):
        m.EVSE.from_wire({"id": value})


@pytest.mark.parametrize("value", [float("nan"), float("inf"), float("-inf"), 10**400, True, "1"])
def test_numbers_refused(value):
    with pytest.raises(ValidationError):
        m.SampledValue.from_wire({"value": value})


def test_a_time_is_sent_in_utc_and_must_have_a_zone():
    local = datetime(2025, 1, 1, 1, 0, 0, 999999, timezone(timedelta(hours=2)))
    assert m.HeartbeatResponse(current_time=local).to_wire() == {"currentTime": "2024-12-31T23:00:00.999Z"}
    with pytest.raises(ValidationError, match="no zone"):
        m.HeartbeatResponse(current_time=local.replace(tzinfo=None))


def test_a_time_without_a_zone_is_read_as_utc(caplog):
    response = m.HeartbeatResponse.from_wire({"currentTime": "2025-01-01T00:00:00"})
    assert response.current_time == datetime(2025, 1, 1, tzinfo=UTC)
    assert "no zone" in caplog.text


@pytest.mark.parametrize("stray", [{}, {"other": None}])
def test_vendor_data_passes_unchanged(stray):
    payload = {"vendorId": "v", "data": VENDOR_DATA, "customData": VENDOR_DATA}
    assert repr(m.DataTransferRequest.from_wire(payload | stray).to_wire()) == repr(payload)


@pytest.mark.parametrize("custom_data", [{}, {"vendorId": None}, {"vendorId": 1}, {"vendorId": "v" * 256}])
def test_custom_data_needs_a_vendor(custom_data):
    with pytest.raises(ValidationError):
        m.ClearCacheRequest.from_wire({"customData": custom_data})


@pytest.mark.parametrize(
    "message",
    [
        m.AuthorizeRequest(id_token=m.IdToken(id_token="s3cret", type="KeyCode")),
        m.SetVariableData(
            attribute_value="s3cret",
            component=m.Component(name="SecurityCtrlr"),
            variable=m.Variable(name="VendorToken"),
        ),
        m.VPN(server="h", user="u", password="s3cret", key="s3cret", type="IKEv2"),
        m.LogParameters(remote_location="ftp://u:s3cret@h/"),
    ],
)
def test_secrets_are_sent_but_not_shown(message):
    assert "s3cret" in str(message.to_wire())
    assert "s3cret" not in f"{message} {message!r}"


def test_other_tokens_are_shown():
    assert repr(m.IdToken.from_wire(TOKEN)) == "IdToken(id_token='A1', type='ISO14443')"


@pytest.mark.parametrize(
    ("model", "payload"),
    [
        (m.AuthorizeRequest, {"idToken": {"idToken": "s3cret" * 7, "type": "KeyCode"}}),
        (m.IdToken, {"idToken": "s3cret"}),
        (m.SetVariablesRequest, {"setVariableData": [{"attributeValue": "s3cret"}]}),
    ],
)
def test_validation_errors_show_no_value(model, payload):
    with pytest.raises(ValidationError) as caught:
        model.from_wire(payload)
    assert "s3cret" not in f"{caught.value} {caught.value!r}"
