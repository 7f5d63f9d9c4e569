"""The device model with every block in place."""

from dataclasses import replace

from station import VariableConfig
from station.scenario import variable
from tests.support.scenarios import scenario

SENSOR = VariableConfig(name="TemperatureSensor.Temperature", type="decimal", unit="Celsius", evse=1)


@scenario(evses=2, connectors=2, hardware={"signed_meter": True})
async def test_every_reported_value_can_be_read_and_every_writable_one_written_back(s):
    await s.call("GetBaseReport", {"requestId": 1, "reportBase": "FullInventory"}, "Accepted")
    for data in (data for part in await s.expect_parts("NotifyReport") for data in part["reportData"]):
        [attribute], item = data["variableAttribute"], {key: data[key] for key in ("component", "variable")}
        if attribute["mutability"] == "WriteOnly" or data["variableCharacteristics"]["dataType"] == "dateTime":
            continue
        value = {"attributeValue": attribute["value"]}
        await s.call("GetVariables", {"getVariableData": [item]}, {"getVariableResult": [value]})
        result = {"attributeStatus": "Accepted" if attribute["mutability"] == "ReadWrite" else "Rejected"}
        await s.call("SetVariables", {"setVariableData": [item | value]}, {"setVariableResult": [item | result]})


@scenario(variables={"OfflineThreshold": 10})
async def test_what_the_csms_set_outlasts_a_power_cut_and_wins(s):
    await s.configure(OfflineThreshold=20)
    await s.power_cycle()
    assert await s.get_variable("OfflineThreshold") == s.station.get_variable("OCPPCommCtrlr.OfflineThreshold") == "20"


@scenario(adjust=lambda config: replace(config, own_variables=(SENSOR,)))
async def test_the_csms_reads_what_the_host_wrote_also_after_a_reset(s):
    await s.station.set_variable(SENSOR.name, -4.5, evse=1)
    await s.forget()
    await s.call("Reset", {"type": "Immediate"}, "Accepted")
    await s.expect("BootNotification")
    await s.call("GetReport", {"requestId": 1, "componentVariable": [variable(SENSOR.name)]}, "Accepted")
    described = {"variableAttribute": [{"value": "-4.5"}], "variableCharacteristics": {"unit": "Celsius"}}
    await s.expect("NotifyReport", {"reportData": [variable(SENSOR.name, 1) | described]})
