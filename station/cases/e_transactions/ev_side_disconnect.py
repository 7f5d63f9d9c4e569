"""The cable leaves the vehicle while the session is authorized (E06, E09, E10)."""

from dataclasses import replace
from typing import Final

from station.cases.e_transactions.steps import (
    CONNECTION_TIMEOUT,
    EACH_CABLE,
    configure_ev_side_disconnect,
    enable_authorization,
    expect_connection_timeout,
    has_socket,
    points,
)
from station.core.config import Config
from station.scenario import Payload, Scenario, case, combine, one_of
from station.scenario.matching import Matcher
from station.scenario.states import EnergyTransferSuspended

_STILL_OPEN: Final[Payload] = {"eventType": "Updated"}
_ENDING_OR_NOT: Final = points("EVConnected,Authorized", "ParkingBayOccupancy")


async def _suspended(s: Scenario) -> None:
    await s.reach(EnergyTransferSuspended)
    await s.evse().expect_lock(has_socket(s))
    await s.forget()


async def _pull_from_vehicle(s: Scenario, wanted: Payload | None = None) -> None:
    e = s.evse()
    s.step("1-2", "the cable leaves the vehicle")
    await e.unplug(ev_side=True)
    lost = {"triggerReason": "EVCommunicationLost", "transactionInfo": {"chargingState": "Idle"}}
    s.check(await e.expect_event(None, lost), wanted or {}, "the event for the disconnect")
    await e.expect_power(False)


def _ended(reason: str | Matcher) -> Payload:
    return {"eventType": "Ended", "transactionInfo": {"stoppedReason": reason}}


async def _take_cable(s: Scenario, *, needs_token: bool) -> None:
    """A socket is Available only once its cable is out; a fixed cable is so at once."""
    e = s.evse()
    s.step("3-4", "the connector becomes free")
    if has_socket(s):
        if needs_token:
            await s.wait(1)
            s.check(e.bay.locked, True, "the lock before the token")
            await e.present()
        await e.expect_lock(False)
        await s.expect_no_status()
        await e.unplug()
    await e.expect_status("Available")
    await e.expect_power(False)


def _with_ccs(config: Config) -> Config:
    return replace(config, evses=(replace(config.evses[0], connectors=("cCCS2",)), *config.evses[1:]))


@case("TC_E_17_CS", "A disconnect at the vehicle ends the authorization and the transaction", variants=EACH_CABLE)
async def ends_at_authorized(s: Scenario) -> None:
    s.step("Before")
    await s.configure(TxStopPoint="Authorized")
    await configure_ev_side_disconnect(s, stop=True, unlock=False)
    await enable_authorization(s)
    await _suspended(s)

    await _pull_from_vehicle(s, _ended("EVDisconnected"))
    await _take_cable(s, needs_token=True)
    await s.evse().expect_no_event()


@case(
    "TC_E_20_CS",
    "A disconnect at the vehicle ends the transaction at EVConnected",
    variants=combine(points("EVConnected", "EVConnected,Authorized"), EACH_CABLE),
)
async def ends_at_ev_connected(s: Scenario) -> None:
    s.step("Before")
    await s.configure(TxStopPoint=s.values["points"], StopTxOnEVSideDisconnect=False)
    await _suspended(s)

    await _pull_from_vehicle(s, _ended("EVDisconnected"))


# High-level communication with the vehicle lies behind the hardware port, so a CCS connector stands for it.
@case("TC_E_54_CS", "A disconnect at a CCS vehicle ends the transaction", fixed_cable=True, adjust=_with_ccs)
async def ends_at_ev_connected_on_ccs(s: Scenario) -> None:
    s.step("Before")
    await s.configure(TxStopPoint="EVConnected", StopTxOnEVSideDisconnect=False)
    await _suspended(s)

    await _pull_from_vehicle(s, _ended(one_of("StoppedByEV", "EVDisconnected")))


@case("TC_E_37_CS", "A disconnect at the vehicle opens the power path and ends the transaction", variants=EACH_CABLE)
async def ends_at_power_path(s: Scenario) -> None:
    s.step("Before")
    await s.configure(TxStopPoint="PowerPathClosed", StopTxOnEVSideDisconnect=False)
    await _suspended(s)

    await _pull_from_vehicle(s, _ended(one_of("StoppedByEV", "EVDisconnected")))


@case("TC_E_24_CS", "A disconnect at the vehicle unlocks the cable", fixed_cable=False, variants=_ENDING_OR_NOT)
async def cable_unlocked(s: Scenario) -> None:
    s.step("Before")
    await s.configure(TxStopPoint=s.values["points"])
    await configure_ev_side_disconnect(s, stop=True, unlock=True)
    await _suspended(s)

    await _pull_from_vehicle(s)
    await _take_cable(s, needs_token=False)


@case(
    "TC_E_25_CS",
    "After a disconnect at the vehicle only the token unlocks the cable",
    variants=combine(_ENDING_OR_NOT, EACH_CABLE),
)
async def cable_stays_locked(s: Scenario) -> None:
    s.step("Before")
    await s.configure(TxStopPoint=s.values["points"])
    await configure_ev_side_disconnect(s, stop=True, unlock=False)
    await _suspended(s)

    await _pull_from_vehicle(s)
    await _take_cable(s, needs_token=True)


@case(
    "TC_E_26_CS",
    "Charging resumes when the vehicle is connected again",
    variants=combine(points("Authorized", "ParkingBayOccupancy"), EACH_CABLE),
)
async def reconnected(s: Scenario) -> None:
    e = s.evse()
    s.step("Before")
    await s.configure(TxStopPoint=s.values["points"])
    await configure_ev_side_disconnect(s, stop=False, unlock=False)
    await _suspended(s)

    await _pull_from_vehicle(s, _STILL_OPEN)
    s.step("3-4", "a fixed cable is free, and a loose one stays locked in")
    if has_socket(s):
        await s.expect_no_status()
        await e.expect_lock()
    else:
        await e.expect_status("Available")
    s.step("5-6", "the cable goes back in")
    await e.plug()
    connected = {"triggerReason": "CablePluggedIn", "transactionInfo": {"chargingState": "EVConnected"}}
    await e.expect_event(None, _STILL_OPEN | connected)
    s.step("7-8", "charging resumes")
    charging = {"triggerReason": "ChargingStateChanged", "transactionInfo": {"chargingState": "Charging"}}
    await e.expect_event(None, _STILL_OPEN | charging)
    await e.expect_power()


@case(
    "TC_E_27_CS",
    "The authorization lapses when a fixed cable is not connected again",
    fixed_cable=True,
    variants=points("Authorized", "ParkingBayOccupancy", "ParkingBayOccupancy,Authorized"),
)
async def not_reconnected(s: Scenario) -> None:
    s.step("Before")
    await s.configure(TxStopPoint=s.values["points"])
    await configure_ev_side_disconnect(s, stop=False, unlock=False)
    await _suspended(s)
    await s.configure(EVConnectionTimeOut=CONNECTION_TIMEOUT)

    since = s.elapsed
    await _pull_from_vehicle(s, _STILL_OPEN)
    s.step("3-4", "the connector is free")
    await s.evse().expect_status("Available")
    s.step("5-6", "the wait runs out")
    await expect_connection_timeout(s, since, ends=s.settings.includes("TxStopPoint", "Authorized"))
