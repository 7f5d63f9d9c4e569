"""The variables that Part 2 requires, listed apart from the device model so that a missing one fails a case."""

from collections.abc import Iterator

from station.scenario import PRESENT, Payload, Scenario, contains, variable
from station.scenario.matching import matches

# A name marked ! must be writable, and one marked ^ must state its maxLimit.
_ALWAYS = {
    "AlignedDataCtrlr": "Interval! Measurands!^ TxEndedInterval! TxEndedMeasurands!^",
    "AuthCtrlr": "AuthorizeRemoteStart LocalAuthorizeOffline! LocalPreAuthorize!",
    "ChargingStation": "AvailabilityState Available SupplyPhases",
    "ClockCtrlr": "DateTime TimeSource!",
    "DeviceDataCtrlr": "BytesPerMessage[GetReport] BytesPerMessage[GetVariables] BytesPerMessage[SetVariables] "
    "ItemsPerMessage[GetReport] ItemsPerMessage[GetVariables] ItemsPerMessage[SetVariables]",
    "OCPPCommCtrlr": "FileTransferProtocols MessageAttemptInterval[TransactionEvent]! "
    "MessageAttempts[TransactionEvent]! MessageTimeout[Default] NetworkConfigurationPriority! "
    "NetworkProfileConnectionAttempts! OfflineThreshold! ResetRetries! UnlockOnEVSideDisconnect "
    "RetryBackOffRandomRange! RetryBackOffRepeatTimes! RetryBackOffWaitMinimum! WebSocketPingInterval!",
    "SampledDataCtrlr": "TxEndedInterval! TxEndedMeasurands!^ TxStartedMeasurands!^ TxUpdatedInterval! "
    "TxUpdatedMeasurands!^",
    "SecurityCtrlr": "CertificateEntries^ OrganizationName! SecurityProfile",
    "TxCtrlr": "EVConnectionTimeOut! StopTxOnEVSideDisconnect StopTxOnInvalidId! TxStartPoint TxStopPoint",
}
_WHEN_AVAILABLE = {
    "DisplayMessageCtrlr": "DisplayMessages^ SupportedFormats SupportedPriorities",
    "LocalAuthListCtrlr": "BytesPerMessage Entries^ ItemsPerMessage",
    "MonitoringCtrlr": "BytesPerMessage[SetVariableMonitoring] ItemsPerMessage[SetVariableMonitoring]",
    "SmartChargingCtrlr": "Entries[ChargingProfiles]^ LimitChangeSignificance! PeriodsPerSchedule ProfileStackLevel "
    "RateUnit",
    "TariffCostCtrlr": "Currency!^ TariffFallbackMessage!^ TotalCostFallbackMessage!^",
}
_EVSE = "AvailabilityState Available Power^ SupplyPhases"
_CONNECTOR = "AvailabilityState Available ConnectorType SupplyPhases"


async def check_required(s: Scenario, report: list[Payload], *, only_writable: bool = False) -> None:
    names = _ALWAYS | {each: names for each, names in _WHEN_AVAILABLE.items() if await _is_available(s, each)}
    for name, evse, connector in _places(s, names):
        if only_writable and "!" not in name:
            continue
        wanted = variable(name.rstrip("!^"), evse, connector)
        if "!" in name:
            wanted["variableAttribute"] = contains({"mutability": "ReadWrite"})
        if "^" in name:
            wanted["variableCharacteristics"] = {"maxLimit": PRESENT}
        found = [item for item in report if all(item[key] == wanted[key] for key in ("component", "variable"))]
        s.check(found, [wanted], name.rstrip("!^"))


def _places(s: Scenario, names: dict[str, str]) -> Iterator[tuple[str, int | None, int | None]]:
    for component, variables in names.items():
        yield from ((f"{component}.{name}", None, None) for name in variables.split())
    for evse, connector in s.connectors:
        yield from ((f"EVSE.{name}", evse, None) for name in _EVSE.split())
        yield from ((f"Connector.{name}", evse, connector) for name in _CONNECTOR.split())


async def _is_available(s: Scenario, component: str) -> bool:
    response = await s.call("GetVariables", {"getVariableData": [variable(f"{component}.Available")]})
    return matches([{"attributeValue": "true"}], response["getVariableResult"])
