"""All reservations together: the CSMS's calls, and which EVSEs they take from other drivers."""

from __future__ import annotations

from typing import TYPE_CHECKING

from statemachines.machines.reservation import E
from statemachines.machines.signals import Signal
from station.core.charging.hooks import Hook
from station.core.device_model import variables as v
from station.core.inputs import Start
from station.core.kernel import Block, Kernel, handles, on, takes
from station.core.reservation.booking import Booking, most_kept
from station.core.reservation.reservation import Reservation
from station.ocpp import messages as m

if TYPE_CHECKING:
    from station.core.authorization.tokens import Claim
    from station.core.charging.evse import Evse
    from station.core.charging.evses import Evses
    from station.core.messaging.csms import Csms


class Book(Block):
    def __init__(self, kernel: Kernel, csms: Csms, evses: Evses) -> None:
        super().__init__(kernel)
        self._evses = evses
        self._reservations = [Reservation(self, csms, number) for number in evses.ids]

    @takes(Start)
    def restore(self, start: Start) -> None:
        for reservation, record in zip(self._reservations, start.records("reservation").values(), strict=False):
            reservation.post(E.placed, Booking.from_record(record))
            self.kernel.when_settled(self._check_after_restore)

    def _check_after_restore(self) -> None:
        self.kernel.broadcast(Signal.status_changed, None)

    @handles("ReserveNow")
    def reserve(self, request: m.ReserveNowRequest) -> m.ReserveNowResponse:
        booking = Booking.of(request)
        targets = [evse for evse in self._evses if booking.fits(evse.id, evse.config.connectors)]
        if reason := self._why_rejected(booking, targets):
            return m.ReserveNowResponse(status="Rejected", status_info=m.StatusInfo(reason_code=reason))
        bookings = [booking, *(each for each in self._bookings() if each.id != booking.id)]
        if most_kept(bookings, self._free()) < len(bookings):
            return m.ReserveNowResponse(status=self._why_not_free(booking, targets))
        reservation = self._with_id(booking.id) or next(each for each in self._reservations if each.booking is None)
        self.store("reservation", str(booking.id), booking.to_record())
        reservation.post(E.placed, booking)
        return m.ReserveNowResponse(status="Accepted")

    @handles("CancelReservation")
    def cancel_reservation(self, request: m.CancelReservationRequest) -> m.CancelReservationResponse:
        if reservation := self._with_id(request.reservation_id):
            reservation.post(E.cancelled)
        return m.CancelReservationResponse(status="Accepted" if reservation else "Rejected")

    @on(Hook.is_reserved)
    def is_reserved(self, evse_id: int) -> bool:
        """Named by a reservation, or needed for those that name none (H01.FR.20, H01.FR.24)."""
        bookings = self._bookings()
        return bool(bookings) and self._takes_from(bookings, evse_id)

    @on(Hook.excludes)
    def excludes(self, evse_id: int, claim: Claim) -> bool:
        return self.is_reserved(evse_id) and self._used_by(evse_id, claim) is None

    @on(Hook.granted)
    def use(self, evse_id: int, claim: Claim) -> int | None:
        reservation = self._used_by(evse_id, claim)
        if reservation is None or reservation.booking is None:
            return None
        reservation.post(E.used)
        return reservation.booking.id

    def can_keep(self, booking: Booking) -> bool:
        """One that names its EVSE has the first right to it."""
        others = [each for each in self._bookings() if each != booking and booking.evse_id is None]
        return most_kept([booking, *others], self._free()) > most_kept(others, self._free())

    def _bookings(self) -> list[Booking]:
        return [each.booking for each in self._reservations if each.booking]

    def _with_id(self, reservation_id: int) -> Reservation | None:
        return next((each for each in self._reservations if each.booking and each.booking.id == reservation_id), None)

    def _free(self) -> dict[int, list[str]]:
        """A cable alone takes no EVSE that is Reserved (G01.FR.09)."""
        named = {booking.evse_id for booking in self._bookings()}
        return {
            evse.id: _usable_types(evse)
            for evse in self._evses
            if evse.id in named
            or (
                not evse.session.is_authorized
                and (_is_shown_reserved(evse) or (evse.bay.cable_in is None and not evse.busy))
            )
        }

    def _takes_from(self, bookings: list[Booking], evse_id: int) -> bool:
        free = self._free()
        without = {other: types for other, types in free.items() if other != evse_id}
        return any(each.evse_id == evse_id for each in bookings) or most_kept(bookings, without) < most_kept(
            bookings, free
        )

    def _used_by(self, evse_id: int, claim: Claim) -> Reservation | None:
        """The claim's reservation that this EVSE can serve without breaking another: its own before its group's."""
        types = _usable_types(self._evses[evse_id])
        for reservation in sorted(self._reservations, key=lambda it: not it.booking or it.booking.token != claim.key):
            booking = reservation.booking
            if booking and booking.is_for(claim) and booking.fits(evse_id, types):
                others = [each for each in self._bookings() if each != booking]
                if not self._takes_from(others, evse_id):
                    return reservation
        return None

    def _why_rejected(self, booking: Booking, targets: list[Evse]) -> str | None:
        if not self.value(v.ReservationEnabled):  # H01.FR.01
            return "NotEnabled"
        if booking.evse_id is None and not self.value(v.ReservationNonEvseSpecific):  # H01.FR.19
            return "MissingParam"
        if not targets:
            return (
                "UnknownConnectorType"
                if booking.evse_id is None or booking.evse_id in self._evses.ids
                else "UnknownEvse"
            )
        return "InvalidValue" if booking.expires <= self.kernel.clock.now() else None

    @staticmethod
    def _why_not_free(booking: Booking, targets: list[Evse]) -> m.ReserveNowStatusEnum:
        """H01.FR.11, H01.FR.12, H01.FR.14"""
        statuses = {
            connector.status()
            for evse in targets
            for connector, kind in zip(evse.connectors.values(), evse.config.connectors, strict=True)
            if booking.fits(evse.id, [kind])
        }
        if statuses == {"Faulted"}:
            return "Faulted"
        return "Unavailable" if statuses <= {"Faulted", "Unavailable"} else "Occupied"


def _usable_types(evse: Evse) -> list[str]:
    return [kind for kind, each in zip(evse.config.connectors, evse.connectors.values(), strict=True) if each.is_usable]


def _is_shown_reserved(evse: Evse) -> bool:
    return any(connector.status() == "Reserved" for connector in evse.connectors.values())
