"""Vendor extensions that the station does not know: DataTransfer (P01) and customData."""

from typing import Final

from station.scenario import Scenario, case, one_of, optional, variable

_CUSTOM: Final = {"customData": {"vendorId": "org.example.unknown", "note": "ignore me", "nested": {"list": [1, 2]}}}


@case("TC_P_01_CS", "A DataTransfer of an unknown vendor is turned down")
async def unknown_vendor(s: Scenario) -> None:
    s.step("1-2", "nobody handles this vendor")
    request = {"vendorId": "org.openchargealliance.octt", "messageId": "NeverUsed"}
    await s.call("DataTransfer", request, one_of("UnknownVendorId", "UnknownMessageId", "Rejected"))


@case("TC_P_03_CS", "Requests with customData at every level are carried out")
async def custom_data(s: Scenario) -> None:
    named = variable("OfflineThreshold")
    item = {key: member | _CUSTOM for key, member in named.items()} | {"attributeType": "Actual"} | _CUSTOM
    accepted = named | {"attributeStatus": "Accepted", "attributeType": optional("Actual")}

    s.step("1-2", "the CSMS sets a variable")
    request = {"setVariableData": [item | {"attributeValue": "200"}]} | _CUSTOM
    await s.call("SetVariables", request, {"setVariableResult": [accepted]})
    s.step("3-4", "and reads it back")
    wanted = {"getVariableResult": [accepted | {"attributeValue": "200"}]}
    await s.call("GetVariables", {"getVariableData": [item]} | _CUSTOM, wanted)
