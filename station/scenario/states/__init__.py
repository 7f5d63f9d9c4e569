"""The reusable states and memory states of Part 6, under their own names. Run one with `await s.reach(State)`."""

from station.scenario.states.firmware import RebootBeforeFirmwareActivation, RebootBeforeFirmwareInstallation
from station.scenario.states.memory import (
    CertificateInstalled,
    GetInstalledCertificates,
    IdTokenCached,
    IdTokenLocalAuthList,
    RenewChargingStationCertificate,
    SetChargingProfile,
    TransactionEventsInQueueEnded,
)
from station.scenario.states.starting import (
    Authorized,
    EnergyTransferStarted,
    EVConnectedPreSession,
    ParkingBayOccupied,
)
from station.scenario.states.station import Booted, Booting, Reserved, StartOfflineTransaction, Unavailable
from station.scenario.states.stopping import (
    Deauthorized,
    EnergyTransferSuspended,
    EVConnectedPostSession,
    EVDisconnected,
    ParkingBayUnoccupied,
    StopAuthorized,
)

__all__ = [
    "Authorized",
    "Booted",
    "Booting",
    "CertificateInstalled",
    "Deauthorized",
    "EVConnectedPostSession",
    "EVConnectedPreSession",
    "EVDisconnected",
    "EnergyTransferStarted",
    "EnergyTransferSuspended",
    "GetInstalledCertificates",
    "IdTokenCached",
    "IdTokenLocalAuthList",
    "ParkingBayOccupied",
    "ParkingBayUnoccupied",
    "RebootBeforeFirmwareActivation",
    "RebootBeforeFirmwareInstallation",
    "RenewChargingStationCertificate",
    "Reserved",
    "SetChargingProfile",
    "StartOfflineTransaction",
    "StopAuthorized",
    "TransactionEventsInQueueEnded",
    "Unavailable",
]
