"""The retention lock of the connector in use."""

from enum import auto

from statemachines import ALWAYS, ELSEWHERE, STAY, Effect, Event, Fact, Ignore, Row, State, Table
from statemachines.machines.signals import Signal


class S(State):
    Unlocked = auto()
    Locking = auto()
    Locked = auto()
    Kept = "the session is over; the cable waits for its owner"


class E(Event):
    engaged = "the hardware locked the cable"
    jammed = "the hardware could not lock the cable"
    unlock_requested = "UnlockConnector for the connector in use"


class F(Fact):
    has_lock = "the hardware has a lock, and the cable is not fixed"
    in_use = "the session is authorized, or power is not yet off"
    keeps_cable = "the token was invalid, or the cable left the vehicle and UnlockOnEVSideDisconnect is false"


class Do(Effect):
    lock = auto()
    unlock = auto()
    unlock_and_answer = "unlock, and answer with the hardware's result"
    answer_ongoing = "answer OngoingAuthorizedTransaction"


HOLDING = (S.Locking, S.Locked)
OVER = (Signal.power_released, Signal.authorization_ended)
OWNER = (Signal.stop_authorized, Signal.master_pass)

# fmt: off
CABLE_LOCK = Table(name="cable_lock", per="EVSE", initial=S.Unlocked, about="Locks the cable before power goes on, and frees it for the right person after power is off.", lines=[
    #   from                          on                    when                        to          do                                               per
    Row((S.Unlocked, S.Kept),         Signal.power_wanted,  F.has_lock,                 S.Locking,  [Do.lock],                                       "E02 G05"),
    Row((S.Unlocked, S.Kept),         Signal.power_wanted,  ~F.has_lock,                STAY,       [Signal.cable_secured],                          "E02"),
    Row(S.Locked,                     Signal.power_wanted,  ALWAYS,                     STAY,       [Signal.cable_secured],                          "E10.FR.01"),
    Row(S.Locking,                    E.engaged,            ALWAYS,                     S.Locked,   [Signal.cable_secured],                          "E02"),
    Row(S.Locking,                    E.jammed,             ALWAYS,                     S.Unlocked, [Signal.lock_failed],                            "G05.FR.01"),
    Row(HOLDING,                      OVER,                 ~F.in_use & ~F.keeps_cable, S.Unlocked, [Do.unlock],                                     "E07.FR.07 E09.FR.02"),
    Row(HOLDING,                      OVER,                 ~F.in_use & F.keeps_cable,  S.Kept,     [],                                              "E05.FR.11 E09.FR.03"),
    Row(S.Kept,                       OWNER,                ALWAYS,                     S.Unlocked, [Do.unlock],                                     "E05.FR.11 E09.FR.03"),
    Row((*HOLDING, S.Kept),           Signal.cable_removed, ALWAYS,                     S.Unlocked, [Do.unlock],                                     "E06.FR.10"),
    Row((S.Unlocked, *HOLDING, S.Kept), E.unlock_requested, F.in_use,                   STAY,       [Do.answer_ongoing],                             "F05.FR.02"),
    Row((S.Unlocked, *HOLDING, S.Kept), E.unlock_requested, ~F.in_use,                  S.Unlocked, [Do.unlock_and_answer, Signal.unlock_commanded], "F05.FR.04 F05.FR.06"),
    Ignore(HOLDING,   OVER, F.in_use,                        why="the cable stays locked until the session is over and power is off"),
    Ignore(S.Locking, Signal.power_wanted,                   why="the lock is moving already"),
    Ignore(ELSEWHERE, (E.engaged, E.jammed),                 why="the session ended while the lock moved"),
    Ignore(ELSEWHERE, (*OVER, *OWNER, Signal.cable_removed), why="there is nothing to free, or the end of the session frees it"),
])
# fmt: on
