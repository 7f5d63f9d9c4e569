"""The 64 actions of OCPP 2.0.1: who sends each, and the models of its request and response."""

from functools import cache
from typing import Final

from station.ocpp import messages
from station.ocpp.model import Request, Response

__all__ = ["ACTIONS", "FROM_CSMS", "FROM_STATION", "request_type", "response_type"]

FROM_CSMS: Final = frozenset(
    {
        "CancelReservation",
        "CertificateSigned",
        "ChangeAvailability",
        "ClearCache",
        "ClearChargingProfile",
        "ClearDisplayMessage",
        "ClearVariableMonitoring",
        "CostUpdated",
        "CustomerInformation",
        "DataTransfer",
        "DeleteCertificate",
        "GetBaseReport",
        "GetChargingProfiles",
        "GetCompositeSchedule",
        "GetDisplayMessages",
        "GetInstalledCertificateIds",
        "GetLocalListVersion",
        "GetLog",
        "GetMonitoringReport",
        "GetReport",
        "GetTransactionStatus",
        "GetVariables",
        "InstallCertificate",
        "PublishFirmware",
        "RequestStartTransaction",
        "RequestStopTransaction",
        "ReserveNow",
        "Reset",
        "SendLocalList",
        "SetChargingProfile",
        "SetDisplayMessage",
        "SetMonitoringBase",
        "SetMonitoringLevel",
        "SetNetworkProfile",
        "SetVariableMonitoring",
        "SetVariables",
        "TriggerMessage",
        "UnlockConnector",
        "UnpublishFirmware",
        "UpdateFirmware",
    }
)

FROM_STATION: Final = frozenset(
    {
        "Authorize",
        "BootNotification",
        "ClearedChargingLimit",
        "DataTransfer",
        "FirmwareStatusNotification",
        "Get15118EVCertificate",
        "GetCertificateStatus",
        "Heartbeat",
        "LogStatusNotification",
        "MeterValues",
        "NotifyChargingLimit",
        "NotifyCustomerInformation",
        "NotifyDisplayMessages",
        "NotifyEVChargingNeeds",
        "NotifyEVChargingSchedule",
        "NotifyEvent",
        "NotifyMonitoringReport",
        "NotifyReport",
        "PublishFirmwareStatusNotification",
        "ReportChargingProfiles",
        "ReservationStatusUpdate",
        "SecurityEventNotification",
        "SignCertificate",
        "StatusNotification",
        "TransactionEvent",
    }
)

ACTIONS: Final = FROM_CSMS | FROM_STATION


@cache
def request_type(action: str) -> type[Request]:
    """The model of an action's request. Raises KeyError for an unknown action."""
    model: type[Request] = getattr(messages, f"{_known(action)}Request")
    return model


@cache
def response_type(action: str) -> type[Response]:
    """The model of an action's response. Raises KeyError for an unknown action."""
    model: type[Response] = getattr(messages, f"{_known(action)}Response")
    return model


def _known(action: str) -> str:
    if action not in ACTIONS:
        raise KeyError(f"{action!r} is not an action of OCPP 2.0.1")
    return action
