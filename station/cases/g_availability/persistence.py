"""Being out of service outlasts a reboot (G03.FR.08, G04.FR.09)."""

from station.cases.g_availability.steps import (
    CONNECTOR,
    EVSE,
    LAYOUTS,
    STATION,
    Scope,
    change_availability,
    expect_reports,
)
from station.scenario import Scenario, case
from station.scenario.states import Booted, Booting, Unavailable


@case("TC_G_18_CS", "An EVSE is still out of service after a reboot", variants=LAYOUTS)
async def evse_after_reboot(s: Scenario) -> None:
    s.step("Before")
    await s.reach(Unavailable, *EVSE)

    s.step("1-2", "Inoperative once more")
    await change_availability(s, EVSE, "Inoperative")
    s.step("3-4", "the EVSE's connectors report; any other is Available")
    await expect_reports(s, EVSE, "Unavailable")
    s.step(5, "every connector reports after the reboot")
    await s.reach(Booted, statuses=dict.fromkeys(EVSE.places(s), "Unavailable"))
    await s.expect_no_status()


@case("TC_G_19_CS", "A connector is still out of service after a reboot", variants=LAYOUTS)
async def connector_after_reboot(s: Scenario) -> None:
    await _reboot_while_unavailable(s, CONNECTOR)


@case("TC_G_21_CS", "The station is still out of service after a reboot", variants=LAYOUTS)
async def station_after_reboot(s: Scenario) -> None:
    await _reboot_while_unavailable(s, STATION)


async def _reboot_while_unavailable(s: Scenario, scope: Scope) -> None:
    s.step("Before")
    await s.reach(Unavailable, *scope)

    s.step(1, "the CSMS resets the station")
    await s.reach(Booting)
    s.step("2-7", "the boot, every connector's status and the security event")
    await s.reach(Booted, statuses=dict.fromkeys(scope.places(s), "Unavailable"))
    await s.expect_no_status()
