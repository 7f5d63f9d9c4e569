"""The station's variables, one a line, under the names of Part 2's "Referenced Components and Variables".

A variable is writable by the CSMS unless it says `set_by`. Those with `set_by="station"` take their value from the
configuration (see `catalogue`) or from the block that `@provides` it.
"""

# ruff: noqa: E501
from station.core.device_model.declare import (
    boolean,
    decimal,
    integer,
    members,
    moment,
    option,
    password,
    seconds,
    sequence,
    string,
)

ENERGY = ("Energy.Active.Import.Register",)
MEASURANDS = (
    "Current.Export", "Current.Import", "Current.Offered",
    "Energy.Active.Export.Register", "Energy.Active.Import.Register", "Energy.Reactive.Export.Register", "Energy.Reactive.Import.Register",
    "Energy.Active.Export.Interval", "Energy.Active.Import.Interval", "Energy.Active.Net",
    "Energy.Reactive.Export.Interval", "Energy.Reactive.Import.Interval", "Energy.Reactive.Net",
    "Energy.Apparent.Net", "Energy.Apparent.Import", "Energy.Apparent.Export", "Frequency",
    "Power.Active.Export", "Power.Active.Import", "Power.Factor", "Power.Offered", "Power.Reactive.Export", "Power.Reactive.Import",
    "SoC", "Voltage",
)  # fmt: skip
STOP_POINTS = ("ParkingBayOccupancy", "EVConnected", "Authorized", "PowerPathClosed", "EnergyTransfer")
START_POINTS = (*STOP_POINTS, "DataSigned")
AVAILABILITY = ("Available", "Occupied", "Reserved", "Unavailable", "Faulted")
TOKEN_TYPES = ("Central", "eMAID", "ISO14443", "ISO15693", "KeyCode", "Local", "MacAddress", "NoAuthorization")
_OFFSET = r"[+-](0\d|1[0-4]):[0-5]\d"
_ROTATION = r"(?!.*([RST]).*\1)[RSTx]{3}|"

# fmt: off
# The link
ActiveNetworkProfile = integer("OCPPCommCtrlr.ActiveNetworkProfile", 0, "The slot of the network profile in use.", set_by="station")
NetworkConfigurationPriority = sequence("OCPPCommCtrlr.NetworkConfigurationPriority", ("1",), ("1", "2", "3", "4"), "The slots to try, in order. It starts as the order of the configured networks.")
NetworkProfileConnectionAttempts = integer("OCPPCommCtrlr.NetworkProfileConnectionAttempts", 3, "Attempts on one slot before the next is tried.", minimum=1)
RetryBackOffWaitMinimum = seconds("OCPPCommCtrlr.RetryBackOffWaitMinimum", 5, "The first wait before connecting again.")
RetryBackOffRandomRange = seconds("OCPPCommCtrlr.RetryBackOffRandomRange", 5, "The most that is added at random to each wait.")
RetryBackOffRepeatTimes = integer("OCPPCommCtrlr.RetryBackOffRepeatTimes", 5, "How often the wait doubles.")
WebSocketPingInterval = seconds("OCPPCommCtrlr.WebSocketPingInterval", 30, "Time between pings; 0 sends none.")
HeartbeatInterval = seconds("OCPPCommCtrlr.HeartbeatInterval", 300, "Time between Heartbeats. An accepted boot sets it.", minimum=1)
OfflineThreshold = seconds("OCPPCommCtrlr.OfflineThreshold", 60, "After a longer time offline, every connector's status is reported.")
DefaultMessageTimeout = seconds("OCPPCommCtrlr.MessageTimeout[Default]", 30, "How long a call waits for its answer, unless the network profile says otherwise.", minimum=1, set_by="host")
MessageAttemptsTransactionEvent = integer("OCPPCommCtrlr.MessageAttempts[TransactionEvent]", 3, "How often a queued message is tried.", minimum=1)
MessageAttemptIntervalTransactionEvent = seconds("OCPPCommCtrlr.MessageAttemptInterval[TransactionEvent]", 30, "The wait before another try, times the tries made.")
QueueAllMessages = boolean("OCPPCommCtrlr.QueueAllMessages", False, "Queue status and meter messages too while offline.")
MaxQueuedMessages = integer("OCPPCommCtrlr.MaxQueuedMessages", 100_000, "Beyond this many queued messages, periodic meter updates are thinned. Not a standard variable.", minimum=1)
ConnectorStatusMessage = option("OCPPCommCtrlr.ConnectorStatusMessage", "StatusNotification", ("StatusNotification", "NotifyEvent"), "The message that carries a connector's status. Not a standard variable.")
ResetRetries = integer("OCPPCommCtrlr.ResetRetries", 2, "How often a reset that failed is tried again.")
UnlockOnEVSideDisconnect = boolean("OCPPCommCtrlr.UnlockOnEVSideDisconnect", True, "Unlock the cable when it leaves the vehicle. Read-only and false where no cable can be locked.")
FileTransferProtocols = members("OCPPCommCtrlr.FileTransferProtocols", ("HTTP", "HTTPS"), ("HTTP", "HTTPS"), "How firmware and logs can travel.", set_by="station")
PublicKeyWithSignedMeterValue = option("OCPPCommCtrlr.PublicKeyWithSignedMeterValue", "OncePerTransaction", ("Never", "OncePerTransaction", "EveryMeterValue"), "When the meter's public key accompanies a signed value.", needs="signed_meter")
OCPPCommEnabled = boolean("OCPPCommCtrlr.Enabled", True, "Always true.", set_by="station")

# The device model itself
ItemsPerMessageGetReport = integer("DeviceDataCtrlr.ItemsPerMessage[GetReport]", 100, "The most entries in a GetReport, and in one part of a report.", minimum=1, maximum=1000, set_by="host")
ItemsPerMessageGetVariables = integer("DeviceDataCtrlr.ItemsPerMessage[GetVariables]", 200, "The most entries in a GetVariables.", minimum=1, maximum=1000, set_by="host")
ItemsPerMessageSetVariables = integer("DeviceDataCtrlr.ItemsPerMessage[SetVariables]", 200, "The most entries in a SetVariables.", minimum=1, maximum=1000, set_by="host")
BytesPerMessageGetReport = integer("DeviceDataCtrlr.BytesPerMessage[GetReport]", 32_768, "The largest GetReport, and the largest part of a report.", minimum=256, unit="B", set_by="host")
BytesPerMessageGetVariables = integer("DeviceDataCtrlr.BytesPerMessage[GetVariables]", 65_536, "The largest GetVariables.", minimum=256, unit="B", set_by="host")
BytesPerMessageSetVariables = integer("DeviceDataCtrlr.BytesPerMessage[SetVariables]", 65_536, "The largest SetVariables.", minimum=256, unit="B", set_by="host")
SummaryInventoryAvailable = boolean("DeviceDataCtrlr.Available[SummaryInventory]", True, "Whether the base report SummaryInventory is offered. Not a standard variable.", set_by="file")
DeviceDataEnabled = boolean("DeviceDataCtrlr.Enabled", True, "Always true.", set_by="station")

# The clock
DateTime = moment("ClockCtrlr.DateTime", "The station's time.", set_by="station")
TimeSource = sequence("ClockCtrlr.TimeSource", ("Heartbeat",), ("Heartbeat", "RealTimeClock"), "Where the time comes from. With RealTimeClock first, the CSMS's time is not taken over.")
TimeAdjustmentReportingThreshold = seconds("ClockCtrlr.TimeAdjustmentReportingThreshold", 20, "A larger step of the clock is a security event.")
TimeOffset = string("ClockCtrlr.TimeOffset", "+00:00", "The offset of local time, for a display.", pattern=_OFFSET, informative=True)
TimeOffsetNextTransition = string("ClockCtrlr.TimeOffset[NextTransition]", "+00:00", "The value that TimeOffset takes at the next transition.", pattern=_OFFSET)
NextTimeOffsetTransitionDateTime = moment("ClockCtrlr.NextTimeOffsetTransitionDateTime", "When that transition is.")
ClockEnabled = boolean("ClockCtrlr.Enabled", True, "Always true.", set_by="station")

# Security
Identity = string("SecurityCtrlr.Identity", "", "The station's identity.", maximum=48, set_by="station")
BasicAuthPassword = password("SecurityCtrlr.BasicAuthPassword", "The password of security profiles 1 and 2. It starts as the configured one.", minimum=16, maximum=40)
SecurityProfile = integer("SecurityCtrlr.SecurityProfile", 1, "The security profile in use.", maximum=3, set_by="station")
OrganizationName = string("SecurityCtrlr.OrganizationName", "", "The organization in a certificate request. It starts as the vendor.", minimum=1, maximum=64)
CertificateEntries = integer("SecurityCtrlr.CertificateEntries", 0, "How many certificates are installed.", maximum=32, set_by="station")
AdditionalRootCertificateCheck = boolean("SecurityCtrlr.AdditionalRootCertificateCheck", False, "A new CSMS root must be signed by the one that it replaces.", set_by="file")
MaxCertificateChainSize = integer("SecurityCtrlr.MaxCertificateChainSize", 10_000, "The longest chain in a CertificateSigned.", minimum=1, maximum=10_000, set_by="host")
CertSigningWaitMinimum = seconds("SecurityCtrlr.CertSigningWaitMinimum", 60, "The first wait for a signed certificate.", minimum=1)
CertSigningRepeatTimes = integer("SecurityCtrlr.CertSigningRepeatTimes", 3, "How often that wait doubles before the station gives up.")
AllowCSMSTLSWildcards = boolean("SecurityCtrlr.AllowCSMSTLSWildcards", False, "Accept a wildcard certificate from the CSMS.")
SecurityEnabled = boolean("SecurityCtrlr.Enabled", True, "Always true.", set_by="station")

# Authorization
AuthEnabled = boolean("AuthCtrlr.Enabled", True, "When false, charging needs no authorization.")
AuthorizeRemoteStart = boolean("AuthCtrlr.AuthorizeRemoteStart", False, "Authorize the token of a remote start like one that was presented.")
LocalAuthorizeOffline = boolean("AuthCtrlr.LocalAuthorizeOffline", True, "While offline, accept tokens that the list or the cache accepts.")
LocalPreAuthorize = boolean("AuthCtrlr.LocalPreAuthorize", False, "While online, accept such tokens without asking the CSMS.")
OfflineTxForUnknownIdEnabled = boolean("AuthCtrlr.OfflineTxForUnknownIdEnabled", False, "While offline, accept unknown tokens.")
DisableRemoteAuthorization = boolean("AuthCtrlr.DisableRemoteAuthorization", False, "Never send Authorize; use the list and the cache alone.")
MasterPassGroupId = string("AuthCtrlr.MasterPassGroupId", "", "Tokens of this group stop any transaction and start none.", maximum=36)
MasterPassUI = boolean("AuthCtrlr.MasterPassUI", False, "The holder of a master pass chooses what to stop; otherwise all stops. Not a standard variable.", needs="display")
SupportedIdTokenTypes = members("AuthCtrlr.SupportedIdTokenTypes", TOKEN_TYPES, TOKEN_TYPES, "The types of token that the station can read.", minimum=1, set_by="host")

AuthCacheAvailable = boolean("AuthCacheCtrlr.Available", True, "Whether the station has an authorization cache.", set_by="file")
AuthCacheEnabled = boolean("AuthCacheCtrlr.Enabled", True, "Whether the cache is used.")
AuthCacheLifeTime = seconds("AuthCacheCtrlr.LifeTime", 2_592_000, "How long an entry lasts after the CSMS last spoke of it.")
AuthCacheStorage = integer("AuthCacheCtrlr.Storage", 0, "How much of the cache is in use.", maximum=262_144, unit="B", set_by="station")
AuthCachePolicy = option("AuthCacheCtrlr.Policy", "LRU", ("LRU", "FIFO"), "Which entry leaves a full cache.")
AuthCacheDisablePostAuthorize = boolean("AuthCacheCtrlr.DisablePostAuthorize", False, "Do not ask the CSMS about a token that the cache refuses.")

LocalAuthListAvailable = boolean("LocalAuthListCtrlr.Available", True, "Whether the station has a local authorization list.", set_by="file")
LocalAuthListEnabled = boolean("LocalAuthListCtrlr.Enabled", True, "Whether the list is used.")
LocalAuthListEntries = integer("LocalAuthListCtrlr.Entries", 0, "How many tokens the list holds.", maximum=20_000, set_by="station")
ItemsPerMessageSendLocalList = integer("LocalAuthListCtrlr.ItemsPerMessage", 10_000, "The most entries in a SendLocalList.", minimum=1, maximum=20_000, set_by="host")
BytesPerMessageSendLocalList = integer("LocalAuthListCtrlr.BytesPerMessage", 8_388_608, "The largest SendLocalList.", unit="B", set_by="station")
LocalAuthListDisablePostAuthorize = boolean("LocalAuthListCtrlr.DisablePostAuthorize", False, "Do not ask the CSMS about a token that the list refuses.")
LocalAuthListSupportsExpiryDateTime = boolean("LocalAuthListCtrlr.SupportsExpiryDateTime", True, "An entry past its expiry counts as absent.", set_by="station")

# Transactions
TxStartPoint = members("TxCtrlr.TxStartPoint", ("PowerPathClosed",), START_POINTS, "A transaction starts when any of these comes true. DataSigned needs a meter that signs.", minimum=1)
TxStopPoint = members("TxCtrlr.TxStopPoint", ("EVConnected", "Authorized"), STOP_POINTS, "A transaction ends when any of these stops being true.", minimum=1)
EVConnectionTimeOut = seconds("TxCtrlr.EVConnectionTimeOut", 120, "How long an authorization waits for the cable.")
StopTxOnEVSideDisconnect = boolean("TxCtrlr.StopTxOnEVSideDisconnect", True, "End the authorization when the cable leaves the vehicle.")
StopTxOnInvalidId = boolean("TxCtrlr.StopTxOnInvalidId", True, "End the authorization when the CSMS refuses a transaction's token.")
MaxEnergyOnInvalidId = integer("TxCtrlr.MaxEnergyOnInvalidId", 0, "Otherwise, the energy that such a transaction may take.", unit="Wh")
TxBeforeAcceptedEnabled = boolean("TxCtrlr.TxBeforeAcceptedEnabled", True, "Allow charging before the CSMS has accepted the boot.")
TxEnabled = boolean("TxCtrlr.Enabled", True, "Always true.", set_by="station")

# Metering
SampledDataAvailable = boolean("SampledDataCtrlr.Available", True, "Whether transactions carry meter values.", set_by="station")
SampledDataEnabled = boolean("SampledDataCtrlr.Enabled", True, "Whether sampled values are sent.")
SampledDataSignReadings = boolean("SampledDataCtrlr.SignReadings", False, "Pass on the meter's signature with sampled values.", needs="signed_meter")
SampledDataTxStartedMeasurands = members("SampledDataCtrlr.TxStartedMeasurands", ENERGY, MEASURANDS, "What the Started event carries.")
SampledDataTxUpdatedMeasurands = members("SampledDataCtrlr.TxUpdatedMeasurands", ENERGY, MEASURANDS, "What periodic Updated events carry.")
SampledDataTxUpdatedInterval = seconds("SampledDataCtrlr.TxUpdatedInterval", 60, "Time between those events; 0 sends none.")
SampledDataTxEndedMeasurands = members("SampledDataCtrlr.TxEndedMeasurands", ENERGY, MEASURANDS, "What the Ended event carries.")
SampledDataTxEndedInterval = seconds("SampledDataCtrlr.TxEndedInterval", 0, "Time between the samples kept for the Ended event; 0 keeps the first and the last.")
SampledDataRegisterValuesWithoutPhases = boolean("SampledDataCtrlr.RegisterValuesWithoutPhases", False, "Leave out the energy register's values per phase.")

AlignedDataAvailable = boolean("AlignedDataCtrlr.Available", True, "Whether the station has clock-aligned meter values.", set_by="station")
AlignedDataEnabled = boolean("AlignedDataCtrlr.Enabled", True, "Whether clock-aligned values are sent.")
AlignedDataSignReadings = boolean("AlignedDataCtrlr.SignReadings", False, "Pass on the meter's signature with clock-aligned values.", needs="signed_meter")
AlignedDataMeasurands = members("AlignedDataCtrlr.Measurands", ENERGY, MEASURANDS, "What clock-aligned messages carry.")
AlignedDataInterval = seconds("AlignedDataCtrlr.Interval", 0, "Time between them, counted from midnight UTC; 0 sends none.", maximum=86_400)
AlignedDataSendDuringIdle = boolean("AlignedDataCtrlr.SendDuringIdle", False, "Send them only while no transaction is open.")
AlignedDataTxEndedMeasurands = members("AlignedDataCtrlr.TxEndedMeasurands", ENERGY, MEASURANDS, "The clock-aligned values that the Ended event carries.")
AlignedDataTxEndedInterval = seconds("AlignedDataCtrlr.TxEndedInterval", 0, "Time between those values; 0 keeps none.", maximum=86_400)

# Reservations
ReservationAvailable = boolean("ReservationCtrlr.Available", True, "Whether the station has reservations.", set_by="file")
ReservationEnabled = boolean("ReservationCtrlr.Enabled", True, "Whether reservations are taken.")
ReservationNonEvseSpecific = boolean("ReservationCtrlr.NonEvseSpecific", True, "Whether a reservation may leave the EVSE open.", set_by="host")

# Smart charging
SmartChargingAvailable = boolean("SmartChargingCtrlr.Available", True, "Whether the station has smart charging. False on hardware that takes no limit.", set_by="file")
SmartChargingEnabled = boolean("SmartChargingCtrlr.Enabled", True, "Whether charging profiles are taken and followed.")
ACPhaseSwitchingSupported = boolean("SmartChargingCtrlr.ACPhaseSwitchingSupported", False, "Whether the hardware can choose the phase for charging on one.", set_by="file")
Phases3to1 = boolean("SmartChargingCtrlr.Phases3to1", True, "Whether the hardware obeys a limit's number of phases at any time. When false, a profile with fewer phases is rejected.", set_by="file")
ChargingProfileMaxStackLevel = integer("SmartChargingCtrlr.ProfileStackLevel", 20, "The highest stack level.", set_by="file")
ChargingScheduleChargingRateUnit = members("SmartChargingCtrlr.RateUnit", ("A", "W"), ("A", "W"), "The units that a schedule may use.", minimum=1, set_by="file")
PeriodsPerSchedule = integer("SmartChargingCtrlr.PeriodsPerSchedule", 1024, "The most periods in a schedule.", minimum=1, maximum=1024, set_by="file")
ChargingProfileEntries = integer("SmartChargingCtrlr.Entries[ChargingProfiles]", 0, "How many profiles are installed.", maximum=100, set_by="station")
LimitChangeSignificance = decimal("SmartChargingCtrlr.LimitChangeSignificance", 1.0, "A smaller change of an external limit is not reported.", unit="Percent")
ExternalControlSignalsEnabled = boolean("SmartChargingCtrlr.ExternalControlSignalsEnabled", True, "Whether the host's external limits are followed.", set_by="host")
NotifyChargingLimitWithSchedules = boolean("SmartChargingCtrlr.NotifyChargingLimitWithSchedules", False, "Send an external limit's schedule with NotifyChargingLimit.")

# Firmware
FirmwareAllowCancel = boolean("FirmwareCtrlr.AllowCancel", True, "A new request cancels an update that is not being installed yet. Not a standard variable.", set_by="file")
FirmwareDownloadWhileCharging = boolean("FirmwareCtrlr.DownloadWhileCharging", True, "When false, a download waits until no transaction is open. Not a standard variable.", set_by="file")
FirmwareMaxImageSize = integer("FirmwareCtrlr.MaxImageSize", 2**29, "The largest image that is downloaded, in bytes. Not a standard variable.", minimum=1, set_by="file")
FirmwareRebootToActivate = boolean("FirmwareCtrlr.RebootToActivate", True, "When false, firmware is installed during transactions, and is active with no reboot. Not a standard variable.", set_by="file")
FirmwareEnabled = boolean("FirmwareCtrlr.Enabled", True, "Always true.", set_by="station")

# The station, its EVSEs and their connectors
StationAvailable = boolean("ChargingStation.Available", True, "The station exists.", set_by="station")
StationEnabled = boolean("ChargingStation.Enabled", True, "False while the station is out of service.", set_by="station")
StationAvailabilityState = option("ChargingStation.AvailabilityState", "Available", AVAILABILITY, "The station's state.", set_by="station")
StationSupplyPhases = integer("ChargingStation.SupplyPhases", 3, "The phases of the supply.", maximum=3, set_by="station")
StationPhaseRotation = string("ChargingStation.PhaseRotation", "", "How the phases are wired, such as RST; empty when unknown.", pattern=_ROTATION, informative=True)
VendorName = string("ChargingStation.VendorName", "", "The configured vendor.", set_by="station")
Model = string("ChargingStation.Model", "", "The configured model.", set_by="station")
SerialNumber = string("ChargingStation.SerialNumber", "", "The configured serial number, or else the identity.", set_by="station")
AllowNewSessionsPendingFirmwareUpdate = boolean("ChargingStation.AllowNewSessionsPendingFirmwareUpdate", False, "Keep free EVSEs available while firmware waits to be installed.", needs="firmware")

EvseAvailable = boolean("EVSE.Available", True, "The EVSE exists.", set_by="station")
EvseEnabled = boolean("EVSE.Enabled", True, "False while the EVSE is out of service.", set_by="station")
EvseAvailabilityState = option("EVSE.AvailabilityState", "Available", AVAILABILITY, "The EVSE's state.", set_by="station")
EvseProblem = boolean("EVSE.Problem", False, "Whether the hardware reports a fault.", set_by="station")
EvseSupplyPhases = integer("EVSE.SupplyPhases", 3, "The phases offered; 0 for DC.", maximum=3, set_by="station")
EvsePower = decimal("EVSE.Power", 0.0, "The power at the last meter reading. Its upper limit is the EVSE's rating.", unit="W", set_by="station")
AllowReset = boolean("EVSE.AllowReset", True, "Whether an EVSE can be reset on its own.", set_by="file")

ConnectorAvailable = boolean("Connector.Available", True, "The connector exists.", set_by="station")
ConnectorEnabled = boolean("Connector.Enabled", True, "False while the connector is out of service.", set_by="station")
ConnectorAvailabilityState = option("Connector.AvailabilityState", "Available", AVAILABILITY, "The connector's status.", set_by="station")
ConnectorType = string("Connector.ConnectorType", "", "The configured type.", set_by="station")
ConnectorSupplyPhases = integer("Connector.SupplyPhases", 3, "The phases offered; 0 for DC.", maximum=3, set_by="station")

LockEnabled = boolean("ConnectorPlugRetentionLock.Enabled", True, "As its connector. One with a fixed cable has no lock.", set_by="station", needs="lock")
LockProblem = boolean("ConnectorPlugRetentionLock.Problem", False, "Whether the lock failed at its last movement.", set_by="station", needs="lock")
# fmt: on
