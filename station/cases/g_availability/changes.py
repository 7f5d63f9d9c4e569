"""ChangeAvailability on an idle station, EVSE or connector (G03, G04)."""

from station.cases.g_availability.steps import (
    CONNECTOR,
    EVSE,
    LAYOUTS,
    STATION,
    Scope,
    change_availability,
    expect_no_other_status,
    expect_reports,
)
from station.scenario import Scenario, case
from station.scenario.states import Unavailable


@case("TC_G_03_CS", "An EVSE is taken out of service", variants=LAYOUTS)
async def evse_to_inoperative(s: Scenario) -> None:
    await _take_out_of_service(s, EVSE)


@case("TC_G_05_CS", "The station is taken out of service", variants=LAYOUTS)
async def station_to_inoperative(s: Scenario) -> None:
    await _take_out_of_service(s, STATION)


@case("TC_G_07_CS", "A connector is taken out of service", variants=LAYOUTS)
async def connector_to_inoperative(s: Scenario) -> None:
    await _take_out_of_service(s, CONNECTOR)


@case("TC_G_04_CS", "An EVSE returns to service", variants=LAYOUTS)
async def evse_to_operative(s: Scenario) -> None:
    await _return_to_service(s, EVSE)


@case("TC_G_06_CS", "The station returns to service", variants=LAYOUTS)
async def station_to_operative(s: Scenario) -> None:
    await _return_to_service(s, STATION)


@case("TC_G_08_CS", "A connector returns to service", variants=LAYOUTS)
async def connector_to_operative(s: Scenario) -> None:
    await _return_to_service(s, CONNECTOR)


@case("TC_G_09_CS", "An operative EVSE accepts Operative", variants=LAYOUTS)
async def evse_stays_operative(s: Scenario) -> None:
    await _stay_in_service(s, EVSE)


@case("TC_G_12_CS", "An operative station accepts Operative", variants=LAYOUTS)
async def station_stays_operative(s: Scenario) -> None:
    await _stay_in_service(s, STATION)


@case("TC_G_15_CS", "An operative connector accepts Operative", variants=LAYOUTS)
async def connector_stays_operative(s: Scenario) -> None:
    await _stay_in_service(s, CONNECTOR)


@case("TC_G_10_CS", "An inoperative EVSE accepts Inoperative", variants=LAYOUTS)
async def evse_stays_inoperative(s: Scenario) -> None:
    await _stay_out_of_service(s, EVSE)


@case("TC_G_16_CS", "An inoperative connector accepts Inoperative", variants=LAYOUTS)
async def connector_stays_inoperative(s: Scenario) -> None:
    await _stay_out_of_service(s, CONNECTOR)


@case("TC_G_13_CS", "An inoperative station accepts Inoperative, and reports its connectors again", variants=LAYOUTS)
async def station_stays_inoperative(s: Scenario) -> None:
    s.step("Before")
    await s.reach(Unavailable)

    s.step("1-2", "Inoperative once more")
    await change_availability(s, STATION, "Inoperative")
    s.step("3-4", "every connector reports")
    await expect_reports(s, STATION, "Unavailable")


async def _take_out_of_service(s: Scenario, scope: Scope) -> None:
    s.step(1, "Inoperative, and the connectors report")
    await s.reach(Unavailable, *scope)
    s.step("After", "nothing else has changed")
    await expect_no_other_status(s, scope, "Unavailable")


async def _return_to_service(s: Scenario, scope: Scope) -> None:
    s.step("Before")
    await s.reach(Unavailable, *scope)

    s.step("1-2", "Operative")
    await change_availability(s, scope, "Operative")
    s.step("3-4", "the connectors report")
    await expect_reports(s, scope, "Available")


async def _stay_in_service(s: Scenario, scope: Scope) -> None:
    s.step("1-2", "Operative once more")
    await change_availability(s, scope, "Operative")
    await _expect_unchanged(s, scope, "Available")


async def _stay_out_of_service(s: Scenario, scope: Scope) -> None:
    s.step("Before")
    await s.reach(Unavailable, *scope)

    s.step("1-2", "Inoperative once more")
    await change_availability(s, scope, "Inoperative")
    await _expect_unchanged(s, scope, "Unavailable")


async def _expect_unchanged(s: Scenario, scope: Scope, status: str) -> None:
    # These pages have no step for a report: the boot and the preparations have brought one for every connector.
    s.step("After", "every connector is as it was last reported")
    await expect_no_other_status(s, scope, status)
    for evse, connector in s.connectors:
        state = await s.get_variable("Connector.AvailabilityState", evse=evse, connector=connector)
        s.check(state, status if (evse, connector) in scope.places(s) else "Available", f"connector {evse}/{connector}")
