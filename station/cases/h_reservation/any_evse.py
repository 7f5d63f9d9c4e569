"""Reserving any EVSE, or any with a type of connector (H01, H03)."""

from dataclasses import replace

from station.cases.h_reservation.steps import (
    ONE_EVSE_OR_TWO,
    charge,
    driver,
    expect_evse,
    prepare,
    put_both_in_group,
    reserve,
    reserve_in_vain,
)
from station.cases.steps import evse_ids
from station.core.config import Config
from station.scenario import GROUP_TOKEN, OTHER_TOKEN, VALID_TOKEN, Scenario, case, variant
from station.scenario.states import EnergyTransferStarted, Reserved, Unavailable


def _with_mixed_connectors(config: Config) -> Config:
    """Only EVSE 1 has a connector of the first type."""
    first = config.evses[0]
    return replace(
        config, evses=(replace(first, connectors=("cType2", "sType2")), replace(first, connectors=("sType2", "cType1")))
    )


async def _expect_reserved_if_alone(s: Scenario) -> None:
    """While another EVSE is left, none is set aside (H01.FR.20)."""
    await (expect_evse(s, "Reserved") if len(s.config.evses) == 1 else s.expect_no_status())


async def _reserve_every_evse(s: Scenario) -> None:
    for evse in evse_ids(s):
        await s.reach(Reserved, evse, driver(evse))


@case("TC_H_08_CS", "A reservation of any EVSE is used", variants=[*ONE_EVSE_OR_TWO, variant("remote", remote=True)])
async def used(s: Scenario) -> None:
    await prepare(s)

    s.step("1-2", "the CSMS names no EVSE")
    reservation = await reserve(s)

    s.step("3-4", "an only EVSE is Reserved")
    await _expect_reserved_if_alone(s)

    await charge(s, (5, 6), VALID_TOKEN, reservation)


@case("TC_H_09_CS", "No EVSE can be promised when all are reserved", variants=ONE_EVSE_OR_TWO)
async def all_reserved(s: Scenario) -> None:
    await prepare(s)
    await _reserve_every_evse(s)

    s.step("1-2", "the CSMS names no EVSE")
    await reserve_in_vain(s, "Occupied")


@case("TC_H_10_CS", "No EVSE can be promised when all are in use", variants=ONE_EVSE_OR_TWO)
async def all_in_use(s: Scenario) -> None:
    await prepare(s)
    for evse in evse_ids(s):
        await s.reach(EnergyTransferStarted, evse, driver(evse))

    s.step("1-2", "the CSMS names no EVSE")
    await reserve_in_vain(s, "Occupied")


@case("TC_H_12_CS", "No EVSE can be promised when the station is unavailable", evses=2)
async def station_unavailable(s: Scenario) -> None:
    await prepare(s)
    await s.reach(Unavailable)

    s.step("1-2", "the CSMS names no EVSE")
    await reserve_in_vain(s, "Unavailable")


@case(
    "TC_H_13_CS", "A station may insist that the EVSE is named", variables={"ReservationCtrlr.NonEvseSpecific": False}
)
async def not_supported(s: Scenario) -> None:
    await prepare(s)

    s.step("1-2", "the CSMS names no EVSE")
    await reserve_in_vain(s, "Rejected")


@case("TC_H_14_CS", "With as many reservations as EVSEs, all are Reserved", evses=2, connectors=2)
async def as_many_as_evses(s: Scenario) -> None:
    await prepare(s)

    s.step("1-2", "the CSMS reserves once for each EVSE")
    for number in evse_ids(s):
        await s.expect_no_status()
        await reserve(s, driver(number))

    s.step("3-4", "the last sets them all aside")
    await s.expect_statuses(others="Reserved")


@case(
    "TC_H_15_CS",
    "A reservation of a type of connector is used",
    variants=[
        variant("one connector"),
        variant("mixed connectors", evses=2, connectors=2, adjust=_with_mixed_connectors),
    ],
)
async def connector_type(s: Scenario) -> None:
    await prepare(s)
    wanted = s.config.evses[0].connectors[0]
    having_it = [each for each in s.config.evses if wanted in each.connectors]

    s.step("1-2", "the CSMS names a type")
    reservation = await reserve(s, connectorType=wanted)

    # The page wants the EVSE's other connectors Unavailable; H01.FR.24 wants all of them Reserved.
    s.step("3-4", "an only EVSE with that type is Reserved, and no other")
    if len(having_it) == 1:
        await expect_evse(s, "Reserved")
    await s.expect_no_status()

    await charge(s, (5, 6), VALID_TOKEN, reservation)


@case("TC_H_16_CS", "No type of connector can be promised when all EVSEs are reserved", variants=ONE_EVSE_OR_TWO)
async def connector_type_all_reserved(s: Scenario) -> None:
    await prepare(s)
    await _reserve_every_evse(s)

    s.step("1-2", "the CSMS names a type")
    await reserve_in_vain(s, "Occupied", connectorType=s.config.evses[0].connectors[0])


@case("TC_H_24_CS", "Another token of the group uses a reservation of any EVSE", variants=ONE_EVSE_OR_TWO)
async def used_by_the_group(s: Scenario) -> None:
    await prepare(s)
    put_both_in_group(s)

    s.step("1-2", "the CSMS reserves for a token and its group")
    reservation = await reserve(s, groupIdToken=GROUP_TOKEN)

    s.step("3-4", "an only EVSE is Reserved")
    await _expect_reserved_if_alone(s)

    await charge(s, (5, 6), OTHER_TOKEN, reservation)
