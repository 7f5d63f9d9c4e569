"""A connector's status. A fault comes first, then being inoperative, then a reservation, then the cable."""

from enum import auto

from statemachines import Broadcast, Effect, Fact, Ignore, Row, State, Table
from statemachines.machines.signals import Signal


class S(State):
    Available = auto()
    Occupied = auto()
    Reserved = auto()
    UnavailableScheduled = "reported as Occupied, and Unavailable once the transaction is over"
    Unavailable = auto()
    Faulted = auto()


class F(Fact):
    fault = "the hardware or the store has failed"
    inoperative = "the station, the EVSE or the connector is set Inoperative, or held for an update"
    busy = "a transaction runs here, or may come to this connector"
    reserved = auto()
    cable = "a cable is in this connector"


class Do(Effect):
    report = "send the new status"


CHANGE = (Signal.cable_inserted, Signal.cable_removed, Signal.service_changed, Signal.store_changed, Signal.evse_idle)
REPORT: list[Effect | Broadcast] = [Do.report, Signal.status_changed]
OPEN = ~F.fault & ~F.inoperative
CLOSED = ~F.fault & F.inoperative
FREE, TAKEN, BOOKED = OPEN & ~F.reserved & ~F.cable, OPEN & ~F.reserved & F.cable, OPEN & F.reserved
CLOSING = CLOSED & F.busy & F.cable
IN_USE = (S.Occupied, S.UnavailableScheduled)
OUT = (S.Unavailable, S.Faulted)

# fmt: off
AVAILABILITY = Table(name="availability", per="connector", initial=S.Available, about="Keeps a connector's status, and reports each change.", lines=[
    #   from                                              on      when                       to                      do                        per
    Row((S.Available, S.Reserved, *OUT),                  CHANGE, TAKEN,                     S.Occupied,             REPORT,                   "G01.FR.03 G01.FR.06"),
    Row((*IN_USE, S.Reserved, *OUT),                      CHANGE, FREE,                      S.Available,            REPORT,                   "G01.FR.04 G03.FR.07 H02.FR.04 H03.FR.10 H04.FR.03"),
    Row((S.Available, *IN_USE, *OUT),                     CHANGE, BOOKED,                    S.Reserved,             REPORT,                   "H01.FR.20 H01.FR.23 H01.FR.24"),
    Row(S.Occupied,                                       CHANGE, CLOSING,                   S.UnavailableScheduled, [],                       "G03.FR.05 G04.FR.06"),
    Row(S.Available,                                      CHANGE, CLOSING,                   S.UnavailableScheduled, REPORT,                   "G01.FR.03 G03.FR.05"),
    Row(S.UnavailableScheduled,                           CHANGE, TAKEN,                     S.Occupied,             [],                       "G03.FR.03"),
    Row(IN_USE,                                           CHANGE, CLOSED & ~(F.busy & F.cable), S.Unavailable,       REPORT,                   "G01.FR.05 G03.FR.05"),
    Row(S.Available,                                      CHANGE, CLOSED & ~F.busy,          S.Unavailable,          REPORT,                   "G03.FR.04 G04.FR.07"),
    Row((S.Reserved, S.Faulted),                          CHANGE, CLOSED,                    S.Unavailable,          REPORT,                   "G03.FR.06 H01.FR.17"),
    Row((S.Available, *IN_USE, S.Reserved, S.Unavailable), CHANGE, F.fault,                  S.Faulted,              [Signal.faulted, *REPORT], "G01 E06.FR.16"),
    Ignore(S.Available,            CHANGE, FREE,                       why="the status is right"),
    Ignore(S.Available,            CHANGE, CLOSED & F.busy & ~F.cable, why="the transaction may still come to this connector"),
    Ignore(S.Occupied,             CHANGE, TAKEN,                      why="the status is right"),
    Ignore(S.Reserved,             CHANGE, BOOKED,                     why="a cable alone does not end a reservation (G01.FR.09)"),
    Ignore(S.UnavailableScheduled, CHANGE, CLOSING,                    why="the transaction is not over"),
    Ignore(S.Unavailable,          CHANGE, CLOSED,                     why="the status is right"),
    Ignore(S.Faulted,              CHANGE, F.fault,                    why="the status is right"),
])
# fmt: on
