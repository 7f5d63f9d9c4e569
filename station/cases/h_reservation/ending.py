"""Reservations that end unused (H01, H02, H04)."""

from typing import Final

from station.cases.h_reservation.steps import charge, expect_evse, prepare
from station.scenario import OTHER_TOKEN, Scenario, case
from station.scenario.states import Reserved

_EXPIRY: Final = 60
_EXPIRY_IN_REAL_TIME: Final = 5


@case("TC_H_07_CS", "A reservation expires, and anybody can charge", connectors=2)
async def expired(s: Scenario) -> None:
    await prepare(s)
    seconds, begun = _EXPIRY_IN_REAL_TIME if s.is_real else _EXPIRY, s.elapsed
    reservation = await s.reach(Reserved, request={"expiryDateTime": s.timestamp(seconds)})

    s.step("1-2", "at the expiry the EVSE is Available")
    freed = await s.expect_status("Available", within=seconds + 10)
    s.check(freed.at - begun, s.lasting(seconds), "how long the reservation held")
    await s.expect_statuses({place: "Available" for place in s.connectors[1:] if place[0] == 1})

    s.step("3-4", "the station says why")
    await s.expect_next("ReservationStatusUpdate", {"reservationId": reservation, "reservationUpdateStatus": "Expired"})

    await charge(s, (5, 6), OTHER_TOKEN, None)


@case("TC_H_17_CS", "The CSMS cancels a reservation", connectors=2)
async def cancelled(s: Scenario) -> None:
    await prepare(s)
    reservation = await s.reach(Reserved)

    s.step("1-2", "the CSMS cancels")
    await s.call("CancelReservation", {"reservationId": reservation}, "Accepted")

    s.step("3-4", "every connector is Available")
    await expect_evse(s, "Available")
    await s.expect_none("ReservationStatusUpdate")


@case("TC_H_18_CS", "An unknown reservation cannot be cancelled")
async def unknown(s: Scenario) -> None:
    await prepare(s)

    s.step("1-2", "the CSMS cancels in vain")
    await s.call("CancelReservation", {"reservationId": 1}, "Rejected")
    await s.expect_no_status()


@case("TC_H_21_CS", "A reservation is removed when its EVSE is taken out of service", connectors=2)
async def removed(s: Scenario) -> None:
    await prepare(s)
    reservation = await s.reach(Reserved)

    s.step("1-4", "the CSMS makes the EVSE inoperative")
    await s.call("ChangeAvailability", {"operationalStatus": "Inoperative", "evse": {"id": 1}}, "Accepted")
    await expect_evse(s, "Unavailable")

    s.step("5-6", "the reservation is gone")
    await s.expect_next("ReservationStatusUpdate", {"reservationId": reservation, "reservationUpdateStatus": "Removed"})

    s.step("7-10", "the CSMS makes the EVSE operative")
    await s.call("ChangeAvailability", {"operationalStatus": "Operative", "evse": {"id": 1}}, "Accepted")
    await expect_evse(s, "Available")

    await charge(s, (11, 12), OTHER_TOKEN, None)
