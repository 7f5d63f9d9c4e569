"""ChangeAvailability during a transaction waits for its end (G03.FR.05, G04.FR.06)."""

from typing import Final

from station.cases.g_availability.steps import CONNECTOR, EVSE, LAYOUTS, STATION, Scope, change_availability
from station.scenario import EVERY_STOP_POINT, Scenario, case, none_of
from station.scenario.states import (
    EnergyTransferStarted,
    EVConnectedPostSession,
    EVDisconnected,
    ParkingBayUnoccupied,
    StopAuthorized,
)

_VARIANTS: Final = [*EVERY_STOP_POINT, LAYOUTS[-1]]
_IN_USE: Final = (1, 1)


@case("TC_G_11_CS", "An EVSE goes out of service once its transaction has ended", variants=_VARIANTS)
async def evse_with_transaction(s: Scenario) -> None:
    await _schedule(s, EVSE)
    await _end_session(s, EVSE, first_step=3)


@case("TC_G_14_CS", "Idle EVSEs go out of service at once, and a busy one after its transaction", variants=_VARIANTS)
async def station_with_transaction(s: Scenario) -> None:
    await _schedule(s, STATION)
    s.step("3-4", "the idle EVSEs report")
    await s.expect_statuses({place: "Unavailable" for place in s.connectors if place[0] != 1})
    await _end_session(s, EVSE, first_step=5)


@case("TC_G_17_CS", "A connector goes out of service once its transaction has ended", variants=_VARIANTS)
async def connector_with_transaction(s: Scenario) -> None:
    await _schedule(s, CONNECTOR)
    await _end_session(s, CONNECTOR, first_step=3)


async def _schedule(s: Scenario, scope: Scope) -> None:
    s.step("Before")
    await s.reach(EnergyTransferStarted)

    s.step("1-2", "Inoperative is scheduled")
    await change_availability(s, scope, "Inoperative", "Scheduled")


async def _end_session(s: Scenario, scope: Scope, first_step: int) -> None:
    """Whichever step ends the transaction, the connectors report after it."""
    e, waiting = s.evse(), scope.places(s)

    async def expect_reports_if_ended() -> None:
        await s.settle()
        if e.in_transaction:
            for report in s.statuses():
                if report[:2] == _IN_USE:
                    s.check(report.status, none_of("Unavailable"), "the status during the transaction")
        else:
            await s.expect_statuses(dict.fromkeys(waiting, "Unavailable"))
            waiting.clear()

    await e.expect_no_event(1)
    await e.expect_power()
    await expect_reports_if_ended()

    s.step(f"{first_step}-{first_step + 2}", "the driver stops")
    await s.reach(StopAuthorized, duration=0)
    await expect_reports_if_ended()

    s.step(f"{first_step + 3}-{first_step + 5}", "the vehicle is still connected")
    await s.reach(EVConnectedPostSession)
    await expect_reports_if_ended()

    s.step(f"{first_step + 6}-{first_step + 8}", "the driver unplugs")
    if not e.in_transaction:  # the connector stays Unavailable, so the report that EVDisconnected wants is not due
        await e.unplug()
    else:  # by G01.FR.05 it is Unavailable now, though the page waits for a transaction that lasts until leaving
        await s.reach(EVDisconnected, status="Unavailable")
        waiting.remove(_IN_USE)
    await expect_reports_if_ended()

    s.step(f"{first_step + 9}-{first_step + 11}", "the vehicle leaves")
    await s.reach(ParkingBayUnoccupied)
    await expect_reports_if_ended()

    s.step("After", "the transaction is over, and nothing else is reported")
    s.check(e.in_transaction, False, "an open transaction")
    await s.expect_no_status()
