"""Reading and writing variables (B05, B06)."""

from station.cases.b_provisioning.steps import NO_ERROR, expect_report, request_report
from station.scenario import ABSENT, Payload, Scenario, case, contains, every, one_of, optional, variable

ACTUAL = {"attributeType": "Actual"}
ACCEPTED = {"attributeStatus": "Accepted", "attributeStatusInfo": NO_ERROR}
THRESHOLD = variable("OfflineThreshold") | ACTUAL
AUTHORIZE_OFFLINE = variable("LocalAuthorizeOffline") | ACTUAL
UNKNOWN_COMPONENT = variable("UnknownComponent.OfflineThreshold")
UNKNOWN_VARIABLE = variable("OCPPCommCtrlr.UnknownVariable")
TARGET = THRESHOLD | {"attributeType": "Target"}
MOST_ITEMS = "DeviceDataCtrlr.ItemsPerMessage[GetVariables]"


@case("TC_B_06_CS", "One variable is read")
async def get_one(s: Scenario) -> None:
    s.step("Before")
    await s.configure(OfflineThreshold=300)
    s.step("1-2", "GetVariables")
    await expect_values(s, (THRESHOLD, "300"))


@case("TC_B_07_CS", "Two variables are read at once")
async def get_two(s: Scenario) -> None:
    s.step("Before")
    await s.configure(OfflineThreshold=300, LocalAuthorizeOffline=True)
    s.step("1-2", "GetVariables")
    await expect_values(s, (THRESHOLD, "300"), (AUTHORIZE_OFFLINE, "true"))


@case("TC_B_08_CS", "One variable more than a message may ask for", variables={MOST_ITEMS: 20})
async def get_too_many(s: Scenario) -> None:
    s.step("1-2", "the full inventory is asked for")
    request_id = await request_report(s, "FullInventory")
    s.step("3-4", "and sent")
    report = await expect_report(s, request_id)
    readable = [
        {"component": item["component"], "variable": item["variable"]}
        for item in report
        if item["variableAttribute"][0].get("mutability") != "WriteOnly"
    ]
    limit = int(await s.get_variable(MOST_ITEMS))
    s.check(len(readable) > limit, True, "the station has more variables than the limit")

    s.step("5-6", "all are refused, or only the last")
    asked = readable[: limit + 1]
    results = (await s.call("GetVariables", {"getVariableData": asked}))["getVariableResult"]
    refused = {"attributeStatus": "Rejected", "attributeStatusInfo": optional({"reasonCode": "TooManyElements"})}
    s.check(results, contains(*asked), "the variables in the response")
    s.check(results, one_of([refused] * len(asked), [*[ACCEPTED] * limit, refused]), "the results")
    await s.call("GetVariables", {"getVariableData": asked[:limit]}, {"getVariableResult": every(ACCEPTED)})


@case("TC_B_09_CS", "One variable is set")
async def set_one(s: Scenario) -> None:
    s.step("1-2", "SetVariables")
    await set_values(s, (THRESHOLD, "300"))


@case("TC_B_10_CS", "Two variables are set at once")
async def set_two(s: Scenario) -> None:
    s.step("Before")
    await s.configure(LocalAuthorizeOffline=False)
    s.step("1-2", "SetVariables")
    await set_values(s, (THRESHOLD, "300"), (AUTHORIZE_OFFLINE, "true"))


@case("TC_B_32_CS", "Reading from an unknown component")
async def get_unknown_component(s: Scenario) -> None:
    await refuse_get(s, UNKNOWN_COMPONENT, "UnknownComponent")


@case("TC_B_33_CS", "Reading an unknown variable")
async def get_unknown_variable(s: Scenario) -> None:
    await refuse_get(s, UNKNOWN_VARIABLE, "UnknownVariable")


@case("TC_B_34_CS", "Reading an attribute that the variable lacks")
async def get_unsupported_attribute(s: Scenario) -> None:
    await refuse_get(s, TARGET, "NotSupportedAttributeType")


@case("TC_B_35_CS", "Writing to an unknown component")
async def set_unknown_component(s: Scenario) -> None:
    await refuse_set(s, UNKNOWN_COMPONENT, "UnknownComponent")


@case("TC_B_36_CS", "Writing an unknown variable")
async def set_unknown_variable(s: Scenario) -> None:
    await refuse_set(s, UNKNOWN_VARIABLE, "UnknownVariable")


@case("TC_B_37_CS", "Writing an attribute that the variable lacks")
async def set_unsupported_attribute(s: Scenario) -> None:
    await refuse_set(s, TARGET, "NotSupportedAttributeType")


@case("TC_B_39_CS", "Writing a read-only variable")
async def set_read_only(s: Scenario) -> None:
    await refuse_set(s, variable("MessageTimeout"), "Rejected", unchanged="MessageTimeout")


async def expect_values(s: Scenario, *values: tuple[Payload, str]) -> None:
    response = await s.call("GetVariables", {"getVariableData": [named for named, _ in values]})
    wanted = [named | ACCEPTED | {"attributeValue": value} for named, value in values]
    check_results(s, response["getVariableResult"], wanted)


async def set_values(s: Scenario, *values: tuple[Payload, str]) -> None:
    data = [named | {"attributeValue": value} for named, value in values]
    response = await s.call("SetVariables", {"setVariableData": data})
    check_results(s, response["setVariableResult"], [named | ACCEPTED for named, _ in values])
    await expect_values(s, *values)


def check_results(s: Scenario, results: list[Payload], wanted: list[Payload]) -> None:
    """In any order."""
    s.check(len(results), len(wanted), "the number of results")
    s.check(results, contains(*wanted), "the results")


async def refuse_get(s: Scenario, named: Payload, status: str) -> None:
    s.step("1-2", "GetVariables")
    result = named | {"attributeStatus": status, "attributeValue": ABSENT}
    await s.call("GetVariables", {"getVariableData": [named]}, {"getVariableResult": [result]})


async def refuse_set(s: Scenario, named: Payload, status: str, unchanged: str = "OfflineThreshold") -> None:
    s.step("1-2", "SetVariables")
    before = await s.get_variable(unchanged)
    data, result = named | {"attributeValue": str(int(before) + 1)}, named | {"attributeStatus": status}
    await s.call("SetVariables", {"setVariableData": [data]}, {"setVariableResult": [result]})
    s.check(await s.get_variable(unchanged), before, unchanged)
