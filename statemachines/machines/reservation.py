"""The life of one reservation. A station has room for as many as it has EVSEs."""

from enum import auto

from statemachines import ALWAYS, ANY, Broadcast, Effect, Event, Fact, Ignore, Row, State, Table
from statemachines.machines.signals import Signal


class S(State):
    NoReservation = auto()
    ForOneEvse = "its EVSE is Reserved"
    ForAnyEvse = "an EVSE is Reserved only while no other could serve it"


class E(Event):
    placed = "ReserveNow was accepted, or the store held it; it replaces one with the same id"
    cancelled = "CancelReservation"
    used = "its token, or one of its group, was authorized"
    expired = auto()


class F(Fact):
    names_evse = "the reservation has an evseId"
    cannot_be_kept = "the EVSEs that could serve it are Faulted, Unavailable or needed for others"


class Do(Effect):
    keep = "hold it, and wait for its expiry"
    forget = auto()
    report_expired = "queue ReservationStatusUpdate(Expired)"
    report_removed = "queue ReservationStatusUpdate(Removed)"


PENDING = (S.ForOneEvse, S.ForAnyEvse)
TAKEN = (Signal.status_changed, Signal.authorized, Signal.authorization_ended, Signal.evse_idle)
END: list[Effect | Broadcast] = [Do.forget, Signal.service_changed]

# fmt: off
RESERVATION = Table(name="reservation", per="reservation", initial=S.NoReservation, about="Keeps an EVSE for a token until it is used, cancelled, expired or impossible.", lines=[
    #   from          on           when               to               do                                 per
    Row(ANY,          E.placed,    F.names_evse,      S.ForOneEvse,    [Do.keep, Signal.service_changed], "H01.FR.02 H01.FR.23"),
    Row(ANY,          E.placed,    ~F.names_evse,     S.ForAnyEvse,    [Do.keep, Signal.service_changed], "H01.FR.04 H01.FR.06"),
    Row(PENDING,      E.cancelled, ALWAYS,            S.NoReservation, END,                               "H02.FR.02"),
    Row(PENDING,      E.used,      ALWAYS,            S.NoReservation, END,                               "H03.FR.09 H03.FR.10"),
    Row(PENDING,      E.expired,   ALWAYS,            S.NoReservation, [Do.report_expired, *END],         "H04.FR.01"),
    Row(PENDING,      TAKEN,       F.cannot_be_kept,  S.NoReservation, [Do.report_removed, *END],         "H01.FR.16 H01.FR.17"),
    Row(S.ForAnyEvse, TAKEN,       ~F.cannot_be_kept, S.ForAnyEvse,    [Signal.service_changed],          "H01.FR.07 H01.FR.20 H01.FR.24"),
    Ignore(S.ForOneEvse,    TAKEN, ~F.cannot_be_kept,                why="its EVSE stays Reserved"),
    Ignore(S.NoReservation, (E.cancelled, E.used, E.expired, *TAKEN), why="there is no reservation"),
])
# fmt: on
