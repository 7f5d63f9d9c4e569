"""Variables and reports, on a core with a stand-in for the CSMS and no other block."""

import json
from dataclasses import replace
from datetime import UTC, datetime

import pytest

from station.core.config import Capabilities, Config, EvseConfig, NetworkConfig, VariableConfig
from station.core.device_model import DeviceModel, Reports, Variables, Verdict, guards, provides, watches
from station.core.device_model import variables as v
from station.core.effects import Commit, Log, Send, VariableChanged
from station.core.inputs import Start, VariableWritten
from station.core.kernel import Block, Kernel
from station.ocpp.errors import OcppError
from station.ocpp.frames import Call, parse_request
from station.scenario import variable

SECRET = "a-new-secret-0123456789"
THRESHOLD, PASSWORD = v.OfflineThreshold.name, v.BasicAuthPassword.name
CONFIG = Config(
    identity="CS1",
    networks=(NetworkConfig(url="ws://h"),),
    password="the-factory-password",
    evses=(EvseConfig(), EvseConfig(connectors=("cType2", "cCCS2"))),
    own_variables=(
        VariableConfig(name="Fan[Left].Percent", type="integer", evse=2),
        VariableConfig(name="Fan[Left].Percent:Target", type="integer", value=40, mutability="ReadWrite", evse=2),
    ),
)
FAN = {"component": {"name": "fan", "instance": "left", "evse": {"id": 2}}, "variable": {"name": "Percent"}}


class Neighbour(Block):
    changes = 0
    faulted = False

    @guards(v.ResetRetries)
    def guard(self, value):
        return {7: Verdict("Rejected", "ValueTooHigh"), 6: Verdict("RebootRequired")}.get(value)

    @watches(v.ResetRetries)
    def count(self):
        self.changes += 1

    @provides(v.EvseProblem)
    def problem(self):
        return self.faulted


class Rig:
    def __init__(self, stored=None, **settings):
        config = replace(CONFIG, variables=settings)
        self.kernel = Kernel(config, Capabilities(limit=True), DeviceModel(config, Capabilities(limit=True)))
        self.variables, self.neighbour = Variables(self.kernel), Neighbour(self.kernel, 2)
        Reports(self.kernel, self.variables, self)
        self.sent, self.stored = [], dict(stored or {})
        self.take(Start(datetime(2030, 1, 1, tzinfo=UTC), b"", {"variables": self.stored}))

    def send(self, request, on_reply, *, prompted):
        self.sent.append((request.to_wire(), on_reply))

    def take(self, happened):
        self.kernel.dispatch(type(happened), happened)
        self._finish()

    def call(self, action, payload):
        self.kernel.unanswered = "1"
        [response] = self.kernel.dispatch(("call", action, None), parse_request(Call("1", action, payload)))
        self._finish()
        return response.to_wire() if response else self.emitted(Send)[0].frame.payload

    def get(self, *items):
        results = self.call("GetVariables", {"getVariableData": list(items)})["getVariableResult"]
        return [each.get("attributeValue", outcome(each)) for each in results]

    def set(self, *pairs):
        items = [item | {"attributeValue": value} for item, value in pairs]
        return [outcome(each) for each in self.call("SetVariables", {"setVariableData": items})["setVariableResult"]]

    def report(self, base=None, **filters):
        action, payload = ("GetBaseReport", {"reportBase": base}) if base else ("GetReport", filters)
        self.status, self.parts = self.call(action, payload | {"requestId": 0})["status"], []
        while self.sent:
            [(part, on_reply)], self.sent = self.sent, []
            self.parts.append(part)
            on_reply(object())
        return [data for part in self.parts for data in part["reportData"]]

    def emitted(self, kind):
        return [effect for effect in self.effects if isinstance(effect, kind)]

    def _finish(self):
        self.kernel.run_to_completion()
        self.effects = self.kernel.take_effects()
        for commit in self.emitted(Commit):
            self.stored |= {key: value for (_, key), value in commit.writes.items()}


def outcome(result):
    return "/".join(filter(None, (result["attributeStatus"], result.get("attributeStatusInfo", {}).get("reasonCode"))))


def names(report):
    places = [".".join(map(str, each["component"].get("evse", {}).values())) for each in report]
    return [
        f"{each['component']['name']}{at}.{each['variable']['name']}" for each, at in zip(report, places, strict=True)
    ]


def test_a_result_repeats_the_request_and_names_the_attribute():
    item = variable("ocppcommctrlr.HEARTBEATINTERVAL")
    item["component"]["customData"] = {"vendorId": "x", "my_key": None}
    assert Rig().call("GetVariables", {"getVariableData": [item]}) == {
        "getVariableResult": [
            item | {"attributeType": "Actual", "attributeStatus": "Accepted", "attributeValue": "300"}
        ]
    }


def test_each_item_is_read_on_its_own():
    expected = [
        (variable("Nothing.Enabled"), "UnknownComponent"),
        (variable("EVSE.Available"), "UnknownComponent"),
        (variable("EVSE.Available", 3), "UnknownComponent"),
        (variable("OCPPCommCtrlr.MessageTimeout"), "UnknownVariable"),
        (variable(THRESHOLD) | {"attributeType": "Target"}, "NotSupportedAttributeType"),
        (variable(PASSWORD), "Rejected/WriteOnly"),
        (variable("OCPPCommCtrlr.MessageTimeout[default]"), "30"),
        (variable("Connector.ConnectorType", 2, 2), "cCCS2"),
        (FAN, ""),
        (FAN | {"attributeType": "Target"}, "40"),
    ]
    assert Rig().get(*(item for item, _ in expected)) == [result for _, result in expected]


def test_each_item_is_written_on_its_own():
    rig = Rig()
    assert rig.set(
        (variable("HeartbeatInterval"), "12abc"),
        (variable("HeartbeatInterval"), "-1"),
        (variable("MessageTimeout"), "5"),
        (variable("TxCtrlr.Nothing"), "5"),
        (variable(THRESHOLD), "05"),
        (FAN | {"attributeType": "Target"}, "70"),
    ) == [
        "Rejected/InvalidValue",
        "Rejected/ValueOutOfRange",
        "Rejected/ReadOnly",
        "UnknownVariable",
        *["Accepted"] * 2,
    ]
    assert rig.stored == {THRESHOLD: "5", "Fan[Left].Percent:Target@2": "70"}
    assert rig.emitted(VariableChanged) == [
        VariableChanged(THRESHOLD, "5"),
        VariableChanged("Fan[Left].Percent:Target", "70", 2),
    ]
    assert Rig(rig.stored).get(variable(THRESHOLD), FAN | {"attributeType": "Target"}) == ["5", "70"]


def test_a_value_is_stored_once_even_if_it_is_the_configured_one():
    rig = Rig()
    rig.set((variable(THRESHOLD), "60"))
    assert rig.stored == {THRESHOLD: "60"}
    for again in (rig, Rig(rig.stored)):
        again.set((variable(THRESHOLD), "60"))
        assert not again.emitted(Commit)


def test_blocks_guard_watch_and_provide():
    rig = Rig()
    outcomes = [rig.set((variable("ResetRetries"), text))[0] for text in ("7", "6", "1", "1")]
    assert outcomes == ["Rejected/ValueTooHigh", "RebootRequired", "Accepted", "Accepted"]
    assert rig.neighbour.changes == 2
    rig.neighbour.faulted = True
    assert rig.get(variable("EVSE.Problem", 1), variable("EVSE.Problem", 2)) == ["false", "true"]


def test_requests_are_held_to_their_limits():
    rig = Rig(**{each.name: "2" for each in (v.ItemsPerMessageGetVariables, v.ItemsPerMessageSetVariables)})
    assert rig.get(*[variable(THRESHOLD)] * 2) == ["60"] * 2
    assert rig.get(*[variable(THRESHOLD)] * 3) == ["Rejected/TooManyElements"] * 3
    assert rig.set(*[(variable(THRESHOLD), "1")] * 3) == ["Rejected/TooManyElements"] * 3
    assert not rig.stored
    with pytest.raises(OcppError, match="FormatViolation"):
        rig.get(variable(THRESHOLD) | {"customData": {"vendorId": "x", "padding": "x" * 70_000}})
    with pytest.raises(OcppError, match="OccurrenceConstraintViolation"):
        rig.report(componentVariable=[variable(THRESHOLD)] * 101)


def test_a_password_shows_nowhere():
    rig = Rig()
    assert rig.set((variable(PASSWORD), SECRET)) == ["Accepted"]
    assert rig.emitted(VariableChanged) == [VariableChanged(PASSWORD, None)]
    assert SECRET not in json.dumps(rig.emitted(Send)[0].frame.payload) + json.dumps(rig.report("FullInventory"))
    assert rig.variables.read(PASSWORD) is None


def test_each_override_of_the_configuration_is_named_at_the_start():
    stored = {THRESHOLD: "5", PASSWORD: SECRET, v.HeartbeatInterval.name: "7", v.ResetRetries.name: "1"}
    rig = Rig(stored, **{THRESHOLD: "10", v.ResetRetries.name: "1"})
    threshold, password = (entry.message for entry in rig.emitted(Log))
    assert f"--forget '{THRESHOLD}'" in threshold
    assert "--forget 'password'" in password
    assert SECRET not in password
    assert rig.kernel.model[v.BasicAuthPassword] == SECRET


def test_a_stored_value_that_no_longer_fits_is_kept_but_not_used():
    rig = Rig({v.AlignedDataMeasurands.name: "SoC", "Gone.Variable": "1"})
    [warning] = rig.emitted(Log)
    assert "AlignedDataCtrlr.Measurands is kept but not used" in warning.message
    assert not rig.emitted(Commit)
    assert rig.kernel.model[v.AlignedDataMeasurands] == v.ENERGY


def test_the_host_writes_read_only_variables_without_wearing_the_store():
    rig = Rig()
    rig.take(VariableWritten("Fan[Left].Percent", "55", 2))
    assert rig.effects == []
    assert rig.get(FAN) == ["55"]
    rig.take(VariableWritten(THRESHOLD, "9"))
    assert rig.stored == {THRESHOLD: "9"}


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("SecurityCtrlr.Identity", "x", "works it out"),
        ("AuthCacheCtrlr.Available", "false", "only in the configuration"),
        ("Fan[Left].Percent", "1", "does not exist for EVSE"),
        (THRESHOLD, "soon", "whole number"),
        (v.ResetRetries.name, "7", "ValueTooHigh"),
    ],
)
def test_a_bad_write_of_the_host_changes_nothing(name, value, cause):
    rig = Rig()
    rig.take(VariableWritten(name, value))
    [error] = rig.effects
    assert cause in error.message


@pytest.mark.parametrize(("limit", "value"), [(v.ItemsPerMessageGetReport, 7), (v.BytesPerMessageGetReport, 2000)])
def test_a_report_goes_in_parts_and_only_the_last_lacks_tbc(limit, value):
    rig = Rig(**{limit.name: str(value)})
    assert names(rig.report("FullInventory")) == names(Rig().report("FullInventory"))
    assert [part["seqNo"] for part in rig.parts] == list(range(len(rig.parts)))
    assert [part.get("tbc") for part in rig.parts] == [True] * (len(rig.parts) - 1) + [None]
    frames = [json.dumps([2, "x" * 36, "NotifyReport", part], separators=(",", ":")) for part in rig.parts]
    sizes = map(len, frames if limit.unit else (part["reportData"] for part in rig.parts))
    assert value * 0.8 < max(sizes) <= value


def test_the_base_reports():
    rig = Rig()
    full = rig.report("FullInventory")
    for attribute in (attribute for data in full for attribute in data["variableAttribute"]):
        assert ("value" in attribute) == (attribute["mutability"] != "WriteOnly")
    writable = [data for data in full if any(each["mutability"] != "ReadOnly" for each in data["variableAttribute"])]
    assert rig.report("ConfigurationInventory") == writable
    rig.neighbour.faulted = True
    states = ["ChargingStation", "EVSE1", "EVSE2", "Connector1.1", "Connector2.1", "Connector2.2"]
    assert set(names(rig.report("SummaryInventory"))) == {"EVSE2.Problem", *(f"{n}.AvailabilityState" for n in states)}
    plain = Rig(**{v.SummaryInventoryAvailable.name: "false"})
    assert (plain.report("SummaryInventory"), plain.status) == ([], "NotSupported")


def test_what_a_custom_report_leaves_out_matches_everything():
    rig = Rig()

    def found(item):
        return names(rig.report(componentVariable=[item]))

    assert found(variable("evse.power")) == ["EVSE1.Power", "EVSE2.Power"]
    assert found(variable("Connector.Available", 2)) == ["Connector2.1.Available", "Connector2.2.Available"]
    assert found(variable("Connector.Available", 2, 2)) == ["Connector2.2.Available"]
    assert len(found(variable("DeviceDataCtrlr.ItemsPerMessage"))) == 3
    assert len(found(variable("DeviceDataCtrlr.ItemsPerMessage[GetReport]"))) == 1
    assert found({"component": {"name": "Fan"}}) == ["Fan2.Percent"]
    assert (found({"component": {"name": "Fan", "instance": "Right"}}), rig.status) == ([], "EmptyResultSet")


def test_the_criteria_of_a_custom_report():
    rig = Rig(**{"AuthCacheCtrlr.Enabled": "false"})
    enabled = names(rig.report(componentCriteria=["Enabled"]))
    assert {"AuthCtrlr.Enabled", "TxCtrlr.Enabled", "Fan2.Percent"} <= set(enabled)
    assert "TxCtrlr.TxStartPoint" not in enabled
    named = [variable("TxStartPoint"), variable("AuthCacheLifeTime")]
    assert names(rig.report(componentCriteria=["Enabled"], componentVariable=named)) == ["TxCtrlr.TxStartPoint"]
    assert "AuthCacheCtrlr.Enabled" not in enabled
    assert (rig.report(componentCriteria=["Problem"]), rig.status) == ([], "EmptyResultSet")
    rig.neighbour.faulted = True
    assert names(rig.report(componentCriteria=["Problem"], componentVariable=[variable("EVSE.Power")])) == [
        "EVSE2.Power"
    ]


def test_reports_wait_their_turn_and_one_that_fails_is_given_up():
    rig = Rig()
    statuses = [rig.call("GetBaseReport", {"requestId": n, "reportBase": "FullInventory"})["status"] for n in range(9)]
    assert statuses == ["Accepted"] * 8 + ["Rejected"]
    [(_, on_reply)] = rig.sent
    on_reply(None)
    assert [(part["requestId"], part["seqNo"]) for part, _ in rig.sent] == [(0, 0), (1, 0)]
