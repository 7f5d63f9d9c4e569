"""Drives the reservation table."""

from __future__ import annotations

from typing import TYPE_CHECKING

from statemachines.machines.reservation import RESERVATION, E
from station.core.kernel import Driver, on
from station.core.kernel.block import Due
from station.core.kernel.clock import ClockSet
from station.core.reservation.booking import Booking
from station.ocpp import messages as m

if TYPE_CHECKING:
    from station.core.messaging.csms import Csms
    from station.core.reservation.book import Book


class Reservation(Driver):
    table = RESERVATION

    def __init__(self, book: Book, csms: Csms, number: int) -> None:
        super().__init__(book.kernel)
        self._book = book
        self._csms = csms
        self._number = number
        self.booking: Booking | None = None

    @on(ClockSet)
    def await_expiry(self, _: ClockSet | None = None) -> None:
        if self.booking:
            self.after(self.kernel.clock.seconds_until(self.booking.expires), E.expired)

    def _timer_key(self, due: Due) -> str:
        return f"{super()._timer_key(due)}/{self._number}"

    def _report(self, status: m.ReservationUpdateStatusEnum) -> None:
        assert self.booking is not None
        self._csms.queue(
            m.ReservationStatusUpdateRequest(reservation_id=self.booking.id, reservation_update_status=status)
        )

    # Facts

    def names_evse(self) -> bool:
        return self.given.evse_id is not None

    def cannot_be_kept(self) -> bool:
        assert self.booking is not None
        return not self._book.can_keep(self.booking)

    # Effects

    def keep(self) -> None:
        self.booking = self.given
        self.await_expiry()

    def forget(self) -> None:
        assert self.booking is not None
        self.store("reservation", str(self.booking.id), None)
        self.cancel(E.expired)
        self.booking = None

    def report_expired(self) -> None:
        self._report("Expired")

    def report_removed(self) -> None:
        self._report("Removed")
