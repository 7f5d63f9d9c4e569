"""A session that the driver starts and stops at the station (E02, E03, E07)."""

from station.cases.e_transactions.steps import (
    authorize_without_plugging_in,
    enable_authorization,
    expect_connection_timeout,
    expect_no_charging,
    has_socket,
)
from station.scenario import EVERY_START_POINT, EVERY_STOP_POINT, Scenario, case, combine, each_value
from station.scenario.states import (
    Authorized,
    EnergyTransferStarted,
    EVConnectedPostSession,
    EVConnectedPreSession,
    EVDisconnected,
    ParkingBayOccupied,
    ParkingBayUnoccupied,
    StopAuthorized,
)


@case("TC_E_03_CS", "The cable, then the token", variants=EVERY_START_POINT)
async def cable_first(s: Scenario) -> None:
    s.step("Before")
    await enable_authorization(s)
    await s.reach(EVConnectedPreSession)
    await s.evse().expect_power(False)

    s.step(1, "the token is accepted")
    await s.reach(Authorized, remote=False)
    s.step(2, "charging begins")
    await s.reach(EnergyTransferStarted)


@case("TC_E_04_CS", "The token, then the cable", variants=EVERY_START_POINT)
async def token_first(s: Scenario) -> None:
    s.step("Before")
    await enable_authorization(s)
    await s.reach(ParkingBayOccupied)

    s.step(1, "the token is accepted")
    await s.reach(Authorized, remote=False)
    s.step(2, "charging begins with the cable")
    await s.reach(EnergyTransferStarted)


@case(
    "TC_E_05_CS",
    "A token lapses when no cable follows, and the EVSE is free again",
    variants=[
        *EVERY_START_POINT,
        *combine(
            each_value("TxStartPoint", "Authorized"), each_value("TxStopPoint", "ParkingBayOccupancy", "EVConnected")
        ),
    ],
)
async def token_first_and_no_cable(s: Scenario) -> None:
    s.step("Before")
    await enable_authorization(s)
    await s.configure(AuthCacheEnabled=False, LocalPreAuthorize=False)
    since = await authorize_without_plugging_in(s, remote=False)

    s.step("1-2", "the wait runs out")
    # The page has Updated for every stop point but Authorized; E03.FR.05 leaves that to ParkingBayOccupancy alone.
    ends = s.settings.includes("TxStopPoint", "Authorized") or not s.settings.includes(
        "TxStopPoint", "ParkingBayOccupancy"
    )
    await expect_connection_timeout(s, since, ends=ends)
    s.step("3-4", "a new session can begin")
    await s.reach(Authorized, remote=False, authorize=True)
    await s.reach(EnergyTransferStarted)


@case(
    "TC_E_38_CS",
    "A vehicle that is not ready is reported as SuspendedEV",
    variants=[each for each in EVERY_START_POINT if "EnergyTransfer" not in each.name],
)
async def vehicle_not_ready(s: Scenario) -> None:
    e = s.evse()
    s.require(s.settings["TxStartPoint"] != "EnergyTransfer", "needs a TxStartPoint other than EnergyTransfer")
    s.step("Before")
    await s.reach(Authorized)

    s.step(1, "a vehicle that draws nothing is connected")
    await e.suspend()
    await s.reach(EVConnectedPreSession)
    s.step("2-3", "power is offered and not taken")
    await e.expect_event("ChargingStateChanged", {"transactionInfo": {"chargingState": "SuspendedEV"}})
    await e.expect_power()
    await e.expect_no_event(1)
    s.check(s.received("TransactionEvent", {"transactionInfo": {"chargingState": "Charging"}}), [], "Charging events")


@case("TC_E_52_CS", "With DisableRemoteAuthorization an unknown token is refused", variants=EVERY_START_POINT)
async def unknown_token_without_remote_authorization(s: Scenario) -> None:
    s.step("Before")
    await s.configure(AuthEnabled=True, DisableRemoteAuthorization=True)
    await s.reach(ParkingBayOccupied)

    s.step(1, "the CSMS is not asked")
    await s.evse().present()
    await s.expect_none("Authorize", seconds=1)
    await s.evse().expect_no_event()
    s.step("2-3", "the cable starts no charging")
    await s.reach(EVConnectedPreSession)
    await expect_no_charging(s)
    await s.expect_none("Authorize")


@case("TC_E_06_CS", "The token that started a session stops it", variants=EVERY_STOP_POINT)
async def local_stop(s: Scenario) -> None:
    e = s.evse()
    s.step("Before")
    await enable_authorization(s)
    await s.reach(EnergyTransferStarted)
    await e.expect_lock(has_socket(s))

    s.step("1-2", "the token cuts the power and frees the cable")
    await s.reach(StopAuthorized, remote=False)
    await s.reach(EVConnectedPostSession)
    await e.expect_lock(False)
    s.step("3-4", "the vehicle goes")
    await s.reach(EVDisconnected)
    await s.reach(ParkingBayUnoccupied)
    s.check(e.transaction.events[-1], {"eventType": "Ended"}, "the last event")
