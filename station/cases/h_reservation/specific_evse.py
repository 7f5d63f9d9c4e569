"""Reserving an EVSE by its number, and using it (H01, H03)."""

from station.cases.h_reservation.steps import (
    charge,
    expect_evse,
    expect_turned_away,
    expect_used,
    prepare,
    put_both_in_group,
    reserve,
    reserve_in_vain,
)
from station.scenario import (
    EVERY_START_POINT,
    GROUP_TOKEN,
    LOCAL_AND_REMOTE,
    OTHER_TOKEN,
    VALID_TOKEN,
    Scenario,
    case,
    combine,
    each_value,
    variant,
)
from station.scenario.states import Authorized, EnergyTransferStarted, Reserved, Unavailable


@case(
    "TC_H_01_CS",
    "The holder of a reservation charges",
    variants=[*EVERY_START_POINT, variant("remote", remote=True), variant("two connectors", connectors=2)],
)
async def used_by_its_holder(s: Scenario) -> None:
    await prepare(s)

    s.step(1, "the EVSE is reserved")
    reservation = await s.reach(Reserved)

    s.step(2, "the holder is authorized, which frees the connector")
    await s.reach(Authorized)
    await s.expect_status("Available")

    s.step(3, "charging begins")
    await s.reach(EnergyTransferStarted)
    await expect_used(s, reservation)


@case(
    "TC_H_02_CS",
    "A stranger cannot charge on a reserved EVSE",
    variants=combine(LOCAL_AND_REMOTE, each_value("TxStartPoint", "EVConnected", "Authorized", "PowerPathClosed")),
)
async def refused_to_a_stranger(s: Scenario) -> None:
    await prepare(s)
    reservation = await s.reach(Reserved)
    # The state EVConnectedPreSession wants Occupied, but a cable leaves a connector Reserved (G01.FR.09).
    await s.evse().park()
    await s.evse().plug()

    if s.remote:
        s.step("B 1-2", "the CSMS starts for another token")
        request = {"idToken": OTHER_TOKEN, "evseId": 1, "remoteStartId": s.new_id()}
        await s.call("RequestStartTransaction", request, "Rejected")
        await s.settle()
        s.check(s.evse().commands("power_on"), [], "commands to switch on")
    else:
        s.step("A", "another token is presented")
        await expect_turned_away(s, OTHER_TOKEN)

    s.step("After", "the holder still can")
    await s.evse().present(VALID_TOKEN)
    await s.evse().expect_power()
    await expect_used(s, reservation)


@case("TC_H_03_CS", "A reserved EVSE cannot be reserved again")
async def already_reserved(s: Scenario) -> None:
    await prepare(s)
    await s.reach(Reserved)

    s.step("1-2", "the CSMS asks for another token")
    await reserve_in_vain(s, "Occupied", OTHER_TOKEN, evseId=1)


@case("TC_H_04_CS", "An EVSE in use cannot be reserved")
async def in_use(s: Scenario) -> None:
    await prepare(s)
    await s.reach(EnergyTransferStarted)

    s.step("1-2", "the CSMS asks for another token")
    await reserve_in_vain(s, "Occupied", OTHER_TOKEN, evseId=1)
    await s.evse().expect_power(within=0)


@case("TC_H_06_CS", "An unavailable EVSE cannot be reserved")
async def unavailable(s: Scenario) -> None:
    await prepare(s)
    await s.reach(Unavailable, 1)

    s.step("1-2", "the CSMS asks")
    await reserve_in_vain(s, "Unavailable", OTHER_TOKEN, evseId=1)


@case(
    "TC_H_19_CS",
    "Another token of the group uses the reservation",
    variants=[variant("local"), variant("remote", remote=True, variables={"AuthorizeRemoteStart": True})],
)
async def used_by_the_group(s: Scenario) -> None:
    await prepare(s)
    put_both_in_group(s)

    s.step("1-2", "the CSMS reserves for a token and its group")
    reservation = await reserve(s, evseId=1, groupIdToken=GROUP_TOKEN)

    s.step("3-4", "the EVSE is Reserved")
    await expect_evse(s, "Reserved")

    s.step(5, "the other token is authorized")
    await s.reach(Authorized, token=OTHER_TOKEN, request={"groupIdToken": GROUP_TOKEN})

    s.step(6, "charging begins")
    await s.reach(EnergyTransferStarted)
    await expect_used(s, reservation)


@case(
    "TC_H_22_CS",
    "A station without reservations rejects them",
    variants=[
        variant("not available", variables={"ReservationCtrlr.Available": False}),
        variant("not enabled", {"switch_off": True}),
    ],
)
async def switched_off(s: Scenario) -> None:
    if s.values.get("switch_off"):
        s.step("Before")
        await s.set_variable("ReservationCtrlr.Enabled", False)

    s.step("1-2", "the CSMS asks")
    await reserve(s, status="Rejected", evseId=1)
    await s.expect_no_status()


@case("TC_H_23_CS", "A reservation replaces the one with its id", variants=LOCAL_AND_REMOTE)
async def replaced(s: Scenario) -> None:
    await prepare(s)
    reservation = await s.reach(Reserved)

    s.step("1-2", "the CSMS gives it to another token, and the EVSE stays Reserved")
    await reserve(s, OTHER_TOKEN, id=reservation, evseId=1)
    former = {"idToken": VALID_TOKEN, "evseId": 1, "remoteStartId": s.new_id()}
    await s.call("RequestStartTransaction", former, "Rejected")
    await s.settle()
    s.check([each.status for each in s.statuses() if each.status != "Reserved"], [], "other statuses")

    await charge(s, (3, 4), OTHER_TOKEN, reservation)


@case("TC_B_24_CS", "A reservation outlasts a reset", evses=2)
async def outlasts_a_reset(s: Scenario) -> None:
    await prepare(s)
    reservation = await s.reach(Reserved)

    s.step("1-2", "the CSMS resets the idle station")
    await s.call("Reset", {"type": "OnIdle"}, "Accepted")

    s.step("3-6", "after the boot that EVSE is still Reserved")
    boot = await s.expect_next("BootNotification", {"reason": "RemoteReset"})
    reserved = {place: "Reserved" for place in s.connectors if place[0] == 1}
    await s.expect_statuses(reserved, others="Available", after=boot)
    await s.settle()
    s.check([s.latest_statuses()[place] for place in reserved], list(reserved.values()), "its latest statuses")

    s.step("After", "the holder uses it")
    await s.reach(EnergyTransferStarted)
    await expect_used(s, reservation)
