"""The base reports of the device model (B07)."""

from station.cases.b_provisioning.required_variables import check_required
from station.cases.b_provisioning.steps import expect_report, request_report
from station.scenario import PRESENT, Payload, Scenario, case, contains, one_of, optional, where

LISTS = ("OptionList", "SequenceList", "MemberList")
NO_SUMMARY = {"DeviceDataCtrlr.Available[SummaryInventory]": False}


@case("TC_B_12_CS", "The configuration inventory has what the CSMS can set, and nothing else")
async def configuration_inventory(s: Scenario) -> None:
    report = await base_report(s, "ConfigurationInventory")
    s.step("After", "every variable is writable, and the required ones are there")
    writable = contains({"mutability": optional(one_of("ReadWrite", "WriteOnly"))})
    for item in report:
        s.check(item["variableAttribute"], writable, name_of(item))
    await check_required(s, report, only_writable=True)


@case("TC_B_13_CS", "The full inventory covers the station, each EVSE and each connector", evses=2)
async def full_inventory(s: Scenario) -> None:
    report = await base_report(s, "FullInventory")
    s.step("After", "the required variables are there")
    await check_required(s, report)


@case("TC_B_15_CS", "A base report that the station does not offer", variables=NO_SUMMARY)
async def unsupported_report(s: Scenario) -> None:
    s.step("1-2", "the summary is asked for")
    wanted = {"status": "NotSupported", "statusInfo": optional({"reasonCode": "UnsupportedParam"})}
    await s.call("GetBaseReport", {"requestId": s.new_id(), "reportBase": "SummaryInventory"}, wanted)
    await s.expect_none("NotifyReport", seconds=2)


@case("TC_B_53_CS", "Every variable in the full inventory has a fitting value")
async def inventory_values(s: Scenario) -> None:
    report = await base_report(s, "FullInventory")
    s.step("After", "the required variables are there; each value is allowed, and each secret is withheld")
    await check_required(s, report)
    for item in report:
        for attribute in item["variableAttribute"]:
            check_value(s, item, attribute)


async def base_report(s: Scenario, base: str) -> list[Payload]:
    s.step("1-2", f"{base} is asked for")
    request_id = await request_report(s, base)
    s.step("3-4", "it comes in parts, with the characteristics of each variable")
    report = await expect_report(s, request_id)
    for item in report:
        s.check(item, {"variableCharacteristics": PRESENT}, name_of(item))
        if item["variableCharacteristics"]["dataType"] in LISTS:
            s.check(item["variableCharacteristics"], {"valuesList": where(bool, "some values")}, name_of(item))
    return report


def check_value(s: Scenario, item: Payload, attribute: Payload) -> None:
    name, characteristics = name_of(item), item["variableCharacteristics"]
    if attribute.get("mutability") == "WriteOnly":
        s.check("value" in attribute, False, f"{name} shows its value")
    elif name != "EVSE.Power":
        s.check(attribute, {"value": PRESENT}, name)
    if characteristics["dataType"] in LISTS and "value" in attribute:
        chosen = [attribute["value"]] if characteristics["dataType"] == "OptionList" else split(attribute["value"])
        allowed = split(characteristics["valuesList"])
        s.check([each for each in chosen if each not in allowed], [], f"values of {name} outside its valuesList")


def split(values: str) -> list[str]:
    return [each.strip() for each in values.split(",") if each]


def name_of(item: Payload) -> str:
    return f"{item['component']['name']}.{item['variable']['name']}"
