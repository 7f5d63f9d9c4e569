"""When a transaction starts, by TxStartPoint (E01). Each point is tried alone, and among points that come later."""

from typing import Final

from station.cases.e_transactions.steps import enable_authorization, points
from station.scenario import (
    LOCAL_AND_REMOTE,
    PRESENT,
    VALID_TOKEN,
    Payload,
    Scenario,
    case,
    combine,
    contains,
    each_value,
    none_of,
    one_of,
)
from station.scenario.states import Authorized, EnergyTransferStarted, EVConnectedPreSession, ParkingBayOccupied

_AT_THE_CONNECTOR: Final[Payload] = {"eventType": "Started", "evse": {"id": 1, "connectorId": 1}}


@case(
    "TC_E_01_CS",
    "A transaction starts when the power path closes",
    variants=combine(points("PowerPathClosed", "PowerPathClosed,EnergyTransfer"), LOCAL_AND_REMOTE),
)
async def start_at_power_path_closed(s: Scenario) -> None:
    s.step("Before")
    await s.configure(TxStartPoint=s.values["points"])
    await s.reach(Authorized)

    s.step(1, "the cable closes the path")
    await s.reach(EVConnectedPreSession)
    s.check(s.evse().transaction.events[0], _AT_THE_CONNECTOR | {"idToken": VALID_TOKEN}, "the first event")
    s.step(2, "charging follows")
    await s.reach(EnergyTransferStarted)


@case("TC_E_02_CS", "A transaction starts when energy flows", variants=LOCAL_AND_REMOTE)
async def start_at_energy_transfer(s: Scenario) -> None:
    e = s.evse()
    s.step("Before")
    await s.configure(TxStartPoint="EnergyTransfer")
    await s.reach(Authorized)

    s.step("1-2", "the cable goes in")
    await e.plug()
    await e.expect_status("Occupied")
    s.step("3-4", "the first event is already Charging")
    wanted = {
        "triggerReason": "RemoteStart" if s.remote else one_of("ChargingStateChanged", "Authorized"),
        "idToken": VALID_TOKEN,
        "transactionInfo": {"chargingState": "Charging"},
    }
    await e.expect_event(None, _AT_THE_CONNECTOR | wanted)
    await e.expect_power()


@case(
    "TC_E_09_CS",
    "A transaction starts when the vehicle is connected",
    variants=combine(points("EVConnected", "EVConnected,Authorized,PowerPathClosed"), LOCAL_AND_REMOTE),
)
async def start_at_ev_connected(s: Scenario) -> None:
    s.step("Before")
    await s.configure(TxStartPoint=s.values["points"])
    await s.reach(ParkingBayOccupied)

    s.step(1, "the cable starts it")
    await s.reach(EVConnectedPreSession)
    wanted = {
        "triggerReason": one_of("CablePluggedIn", "ChargingStateChanged"),
        "transactionInfo": {"chargingState": "EVConnected"},
    }
    s.check(s.evse().transaction.events[0], _AT_THE_CONNECTOR | wanted, "the first event")
    await s.evse().expect_power(False)
    s.step("2-3", "authorization and charging update it")
    await s.reach(Authorized)
    await s.reach(EnergyTransferStarted)


@case(
    "TC_E_10_CS",
    "A transaction starts when a presented token is accepted",
    variants=points("Authorized", "EVConnected,Authorized,PowerPathClosed"),
)
async def start_at_local_authorization(s: Scenario) -> None:
    s.step("Before")
    await s.configure(TxStartPoint=s.values["points"])
    await enable_authorization(s)

    s.step(1, "the token starts it")
    event = await s.reach(Authorized, remote=False, authorize=True)
    s.check(event, {"eventType": "Started", "triggerReason": "Authorized", "idToken": VALID_TOKEN}, "the first event")
    s.step("2-3", "the cable and charging update it")
    await s.reach(EVConnectedPreSession)
    await s.reach(EnergyTransferStarted)


@case(
    "TC_E_11_CS",
    "A transaction starts with the first signed reading",
    hardware={"signed_meter": True},
    variants=LOCAL_AND_REMOTE,
)
async def start_at_data_signed(s: Scenario) -> None:
    e = s.evse()
    s.step("Before")
    await s.configure(TxStartPoint="DataSigned", SampledDataSignReadings=True)
    await s.reach(Authorized)

    s.step("1-2", "the cable goes in")
    await e.plug()
    await e.expect_status("Occupied")
    s.step("3-4", "the first event carries the signed reading")
    signed = dict.fromkeys(("encodingMethod", "publicKey", "signedMeterData", "signingMethod"), none_of(""))
    wanted = {
        "triggerReason": one_of("RemoteStart", "SignedDataReceived") if s.remote else "SignedDataReceived",
        "idToken": VALID_TOKEN,
        "meterValue": contains(
            {"sampledValue": contains({"context": "Transaction.Begin", "signedMeterValue": signed})}
        ),
    }
    await e.expect_event(None, _AT_THE_CONNECTOR | wanted)
    s.step("5-6", "charging follows")
    charging = {"triggerReason": "ChargingStateChanged", "transactionInfo": {"chargingState": "Charging"}}
    await e.expect_event(None, {"eventType": "Updated", **charging})
    await e.expect_power()


@case(
    "TC_E_12_CS",
    "A transaction starts when the vehicle parks",
    variants=combine(points("ParkingBayOccupancy", "ParkingBayOccupancy,EVConnected,Authorized"), LOCAL_AND_REMOTE),
)
async def start_at_parking(s: Scenario) -> None:
    s.step("Before")
    await s.configure(TxStartPoint=s.values["points"])

    s.step(1, "parking starts it")
    await s.reach(ParkingBayOccupied)
    s.check(s.evse().transaction.events, [{"eventType": "Started", "triggerReason": "EVDetected"}], "the events")
    s.step("2-4", "authorization, the cable and charging update it")
    await s.reach(Authorized)
    await s.reach(EVConnectedPreSession)
    await s.reach(EnergyTransferStarted)


@case(
    "TC_E_13_CS",
    "A transaction starts when a remote start is accepted",
    variants=each_value("AuthorizeRemoteStart", False, True),
)
async def start_at_remote_authorization(s: Scenario) -> None:
    s.step("Before")
    await s.configure(TxStartPoint="Authorized")
    await enable_authorization(s)

    s.step(1, "the request starts it")
    event = await s.reach(Authorized, remote=True)
    wanted = {"triggerReason": "RemoteStart", "idToken": VALID_TOKEN, "transactionInfo": {"remoteStartId": PRESENT}}
    s.check(event, {"eventType": "Started", **wanted}, "the first event")
    s.step("2-3", "the cable and charging update it")
    await s.reach(EVConnectedPreSession)
    await s.reach(EnergyTransferStarted)
