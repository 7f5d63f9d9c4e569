"""Starting and stopping at the request of the CSMS (F01 to F03)."""

from station.cases.e_transactions.steps import (
    authorize_without_plugging_in,
    enable_authorization,
    expect_connection_timeout,
    points,
)
from station.scenario import EVERY_START_POINT, EVERY_STOP_POINT, Scenario, case
from station.scenario.states import (
    Authorized,
    EnergyTransferStarted,
    EVConnectedPreSession,
    ParkingBayOccupied,
    StopAuthorized,
)


@case("TC_F_01_CS", "The cable, then a remote start", variants=EVERY_START_POINT)
async def cable_first(s: Scenario) -> None:
    s.step("Before")
    await enable_authorization(s)
    await s.reach(EVConnectedPreSession)
    await s.evse().expect_power(False)

    s.step(1, "the request is accepted")
    await s.reach(Authorized, remote=True)
    s.step(2, "charging begins")
    await s.reach(EnergyTransferStarted)


async def _request_first(s: Scenario, *, authorize: bool) -> None:
    s.step("Before")
    await enable_authorization(s)
    await s.configure(AuthorizeRemoteStart=authorize)
    await s.reach(ParkingBayOccupied)

    s.step(1, "the request is accepted")
    await s.reach(Authorized, remote=True, authorize=authorize)
    s.step(2, "charging begins with the cable")
    await s.reach(EnergyTransferStarted)
    await s.expect_none("Authorize")


@case("TC_F_02_CS", "A remote start whose token is authorized first, then the cable", variants=EVERY_START_POINT)
async def request_first_with_authorize(s: Scenario) -> None:
    await _request_first(s, authorize=True)


@case("TC_F_03_CS", "A remote start whose token is trusted, then the cable", variants=EVERY_START_POINT)
async def request_first_without_authorize(s: Scenario) -> None:
    await _request_first(s, authorize=False)


@case(
    "TC_F_04_CS",
    "A remote start lapses when no cable follows, and the EVSE is free again",
    variants=points("ParkingBayOccupancy", "Authorized"),
)
async def request_first_and_no_cable(s: Scenario) -> None:
    s.step("Before")
    await enable_authorization(s)
    await s.configure(TxStartPoint=s.values["points"])
    since = await authorize_without_plugging_in(s, remote=True)

    s.step("1-2", "the wait runs out")
    # The page always has Ended; F02.FR.08 keeps it open until the vehicle leaves, where that is the stop point.
    await expect_connection_timeout(s, since, ends=s.settings["TxStopPoint"] != "ParkingBayOccupancy")
    s.step(3, "a new request is accepted")
    await s.reach(Authorized, remote=True)


@case("TC_F_08_CS", "A remote stop cuts the power", variants=EVERY_STOP_POINT)
async def stop_accepted(s: Scenario) -> None:
    s.step("Before")
    await s.reach(EnergyTransferStarted)

    s.step(1, "the CSMS stops it")
    await s.reach(StopAuthorized, remote=True)


@case("TC_F_09_CS", "A remote stop of an unknown transaction changes nothing")
async def stop_rejected(s: Scenario) -> None:
    s.step("Before")
    await s.reach(EnergyTransferStarted)

    s.step("1-2", "the CSMS names another transaction")
    await s.call("RequestStopTransaction", {"transactionId": "no-such-transaction"}, "Rejected")
    await s.evse().expect_no_event(1)
    await s.evse().expect_power()
