"""Reports by criteria (B08)."""

from station.cases.b_provisioning.steps import NO_ERROR, expect_report, request_report
from station.scenario import PRESENT, Payload, Scenario, case, contains, every, none_of
from station.scenario.matching import matches
from station.scenario.states import Unavailable

IS_ENABLED = {"variable": {"name": "Enabled"}, "variableAttribute": [{"value": "true"}]}


@case("TC_B_16_CS", "A report of what is enabled", evses=2, variables={"ReservationAvailable": False})
async def enabled_components(s: Scenario) -> None:
    s.step("Before", "some components are not enabled")
    await s.configure(AuthCacheEnabled=False)
    await s.reach(Unavailable, 2)
    inventory = await expect_report(s, await request_report(s, "FullInventory"))

    s.step("1-2", "the report is asked for")
    request_id = s.new_id()
    request = {"requestId": request_id, "componentCriteria": ["Enabled"]}
    await s.call("GetReport", request, {"status": "Accepted", "statusInfo": NO_ERROR})
    s.step("3-4", "it has only variables Enabled that are true")
    report = await expect_report(s, request_id)
    s.check(report, every(IS_ENABLED | {"variableCharacteristics": PRESENT}), "the report")
    s.check(report, none_of(contains({"component": {"evse": {"id": 2}}})), "the report")
    s.step("5-6", "reading them gives the same")
    results = [named(item) | {"attributeStatus": "Accepted", "attributeValue": "true"} for item in report]
    wanted = {"getVariableResult": contains(*results)}
    await s.call("GetVariables", {"getVariableData": [named(item) for item in report]}, wanted)
    s.step("After", "none of the full inventory's is missing")
    s.check(report, contains(*(named(item) for item in inventory if matches(IS_ENABLED, item))), "the report")


def named(item: Payload) -> Payload:
    return {"component": item["component"], "variable": item["variable"]}
