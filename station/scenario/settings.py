"""The names of variables, and the values that the scripted CSMS knows the station to have.

The names are listed here apart from the device model, so that a variable which the station misnames fails a case.
"""

import re
from collections.abc import Mapping
from datetime import datetime
from typing import Final

from station.ocpp.times import format_time
from station.scenario.matching import Payload

Value = str | int | float | bool | datetime

# Variables that go by their own name.
_PLAIN: Final = {
    "AuthCtrlr": "AuthorizeRemoteStart DisableRemoteAuthorization LocalAuthorizeOffline LocalPreAuthorize "
    "MasterPassGroupId OfflineTxForUnknownIdEnabled",
    "ClockCtrlr": "DateTime NextTimeOffsetTransitionDateTime TimeAdjustmentReportingThreshold TimeOffset TimeSource "
    "TimeZone",
    "MonitoringCtrlr": "ActiveMonitoringBase ActiveMonitoringLevel MonitoringBase MonitoringLevel "
    "OfflineQueuingSeverity",
    "OCPPCommCtrlr": "ActiveNetworkProfile ConnectorStatusMessage FileTransferProtocols HeartbeatInterval "
    "NetworkConfigurationPriority NetworkProfileConnectionAttempts OfflineThreshold PublicKeyWithSignedMeterValue "
    "QueueAllMessages ResetRetries RetryBackOffRandomRange RetryBackOffRepeatTimes RetryBackOffWaitMinimum "
    "UnlockOnEVSideDisconnect WebSocketPingInterval",
    "SampledDataCtrlr": "RegisterValuesWithoutPhases",
    "SecurityCtrlr": "AdditionalRootCertificateCheck AllowCSMSTLSWildcards BasicAuthPassword CertificateEntries "
    "CertSigningRepeatTimes CertSigningWaitMinimum Identity MaxCertificateChainSize OrganizationName SecurityProfile",
    "SmartChargingCtrlr": "ACPhaseSwitchingSupported LimitChangeSignificance PeriodsPerSchedule Phases3to1",
    "TxCtrlr": "EVConnectionTimeOut MaxEnergyOnInvalidId StopTxOnEVSideDisconnect StopTxOnInvalidId "
    "TxBeforeAcceptedEnabled TxStartPoint TxStopPoint",
}
# Variables that Part 2 names with their controller in front: AuthCacheEnabled is AuthCacheCtrlr.Enabled.
_PREFIXED: Final = {
    "AlignedData": "Available Enabled Interval Measurands SendDuringIdle SignReadings TxEndedInterval "
    "TxEndedMeasurands",
    "Auth": "Enabled",
    "AuthCache": "Available DisablePostAuthorize Enabled LifeTime Policy Storage",
    "LocalAuthList": "Available DisablePostAuthorize Enabled Entries Storage",
    "Monitoring": "Available Enabled",
    "Reservation": "Available Enabled NonEvseSpecific",
    "SampledData": "Available Enabled SignReadings TxEndedInterval TxEndedMeasurands TxStartedMeasurands "
    "TxUpdatedInterval TxUpdatedMeasurands",
    "SmartCharging": "Available Enabled",
}
_SHORT_NAMES: Final = {
    **{name: f"{component}.{name}" for component, names in _PLAIN.items() for name in names.split()},
    **{prefix + name: f"{prefix}Ctrlr.{name}" for prefix, names in _PREFIXED.items() for name in names.split()},
    "MessageTimeout": "OCPPCommCtrlr.MessageTimeout[Default]",
    "MessageAttemptsTransactionEvent": "OCPPCommCtrlr.MessageAttempts[TransactionEvent]",
    "MessageAttemptIntervalTransactionEvent": "OCPPCommCtrlr.MessageAttemptInterval[TransactionEvent]",
}
# The documented defaults on which the reusable states and the general rules depend.
_DEFAULTS: Final[Mapping[str, Value]] = {
    "TxStartPoint": "PowerPathClosed",
    "TxStopPoint": "EVConnected,Authorized",
    "StopTxOnInvalidId": True,
    "AuthEnabled": True,
    "AuthorizeRemoteStart": False,
    "LocalPreAuthorize": False,
    "MessageTimeout": 30,
}
_FULL_NAME = re.compile(r"(?P<component>[^.\[\]]+)\.(?P<variable>[^\[\]]+)(?:\[(?P<instance>.+)\])?")


def full_name(name: str) -> str:
    """`Component.Variable` or `Component.Variable[Instance]`, given that or the variable's heading in Part 2."""
    if name in _SHORT_NAMES:
        return _SHORT_NAMES[name]
    if not _FULL_NAME.fullmatch(name):
        raise ValueError(f"{name!r} is no known short name of a variable; write Component.Variable")
    return name


def variable(name: str, evse: int | None = None, connector: int | None = None) -> Payload:
    """The `component` and `variable` members that name a variable in a message."""
    parts = _FULL_NAME.fullmatch(full_name(name))
    assert parts is not None
    place = {"id": evse} | ({} if connector is None else {"connectorId": connector})
    return {
        "component": {"name": parts["component"]} | ({} if evse is None else {"evse": place}),
        "variable": {"name": parts["variable"]} | ({"instance": parts["instance"]} if parts["instance"] else {}),
    }


def spell(value: Value) -> str:
    """A value as OCPP writes it."""
    if isinstance(value, datetime):
        return format_time(value)
    return str(value).lower() if isinstance(value, bool) else str(value)


def spelled(values: Mapping[str, Value]) -> dict[str, str]:
    return {full_name(name): spell(value) for name, value in values.items()}


class Settings:
    """The declared factory settings, and over them whatever the station has accepted since."""

    def __init__(self, factory: Mapping[str, str]) -> None:
        self._values = {name.lower(): value for name, value in (spelled(_DEFAULTS) | dict(factory)).items()}

    def __getitem__(self, name: str) -> str:
        return self._values[full_name(name).lower()]

    def get(self, name: str) -> str | None:
        return self._values.get(full_name(name).lower())

    def is_on(self, name: str) -> bool:
        return self[name].lower() == "true"

    def includes(self, name: str, *members: str) -> bool:
        """Whether a list variable has any of the members."""
        return any(member.strip() in members for member in self[name].split(","))

    def learn(self, request: Payload, response: Payload) -> None:
        """Take note of a SetVariables exchange."""
        results = [each for each in response["setVariableResult"] if each.get("attributeType", "Actual") == "Actual"]
        taken = {_key(each) for each in results if each["attributeStatus"] in ("Accepted", "RebootRequired")}
        for item in request["setVariableData"]:
            if _key(item) in taken and item.get("attributeType", "Actual") == "Actual":
                self._values[_key(item)] = item["attributeValue"]


def _key(item: Payload) -> str:
    instance = item["variable"].get("instance")
    return f"{item['component']['name']}.{item['variable']['name']}{f'[{instance}]' if instance else ''}".lower()
