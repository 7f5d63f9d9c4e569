"""The contactor. It is closed in `Delivering` and `Offering`, and in no other state."""

from enum import auto

from statemachines import ALWAYS, ELSEWHERE, Effect, Event, Fact, Ignore, Row, State, Table
from statemachines.machines.signals import Signal


class S(State):
    Off = auto()
    Securing = "waiting for the lock"
    Metering = "waiting for the reading from which energy counts"
    Delivering = "on, and the vehicle draws"
    Offering = "on, and the vehicle draws nothing"
    Withheld = "off, for a limit of 0 or a used-up allowance"
    Stopping = "off, and waiting for the last reading"


class F(Fact):
    may_offer = "neither a limit of 0 nor a used-up allowance withholds power"
    vehicle_ready = "the vehicle has not suspended"


class Do(Effect):
    power_on = auto()
    power_off = auto()
    read_before = "read the meter"
    read_after = "read the meter"


ON = (S.Delivering, S.Offering)
UNWANTED: tuple[Event, ...] = (Signal.authorization_ended, Signal.ev_disconnected)
DRAWS = F.may_offer & F.vehicle_ready
WAITS = F.may_offer & ~F.vehicle_ready

# fmt: off
POWER = Table(name="power", per="EVSE", initial=S.Off, about="Switches the power: on only behind a secured cable and a meter reading, off at once.", lines=[
    #   from                                 on                    when          to            do                                                        per
    Row((S.Off, S.Stopping),                 Signal.power_wanted,  ALWAYS,       S.Securing,   [],                                                       "C01.FR.01"),
    Row(S.Securing,                          Signal.cable_secured, ALWAYS,       S.Metering,   [Do.read_before],                                         "G05.FR.01"),
    Row(S.Metering,                          Signal.meter_read,    DRAWS,        S.Delivering, [Do.power_on, Signal.power_ready, Signal.charging],        "C12.FR.04 E02"),
    Row(S.Metering,                          Signal.meter_read,    WAITS,        S.Offering,   [Do.power_on, Signal.power_ready, Signal.suspended_by_ev], "E01.FR.19"),
    Row(S.Metering,                          Signal.meter_read,    ~F.may_offer, S.Withheld,   [Signal.power_ready, Signal.suspended_by_evse],           "E05.FR.02 K01"),
    Row(S.Delivering,                        Signal.offer_changed, WAITS,        S.Offering,   [Signal.suspended_by_ev],                                 "E01.FR.19"),
    Row(S.Offering,                          Signal.offer_changed, DRAWS,        S.Delivering, [Signal.charging],                                        "E01.FR.18"),
    Row(ON,                                  Signal.offer_changed, ~F.may_offer, S.Withheld,   [Do.power_off, Signal.suspended_by_evse],                 "E05.FR.02 K01"),
    Row(S.Withheld,                          Signal.offer_changed, DRAWS,        S.Delivering, [Do.power_on, Signal.charging],                           "E01.FR.18"),
    Row(S.Withheld,                          Signal.offer_changed, WAITS,        S.Offering,   [Do.power_on, Signal.suspended_by_ev],                    "E01.FR.18"),
    Row(ON,                                  UNWANTED,             ALWAYS,       S.Stopping,   [Do.power_off, Do.read_after],                            "E07.FR.01 E09.FR.01"),
    Row((S.Securing, S.Metering, S.Withheld), UNWANTED,            ALWAYS,       S.Stopping,   [Do.read_after],                                          "E07.FR.01 G05.FR.01"),
    Row(S.Stopping,                          Signal.meter_read,    ALWAYS,       S.Off,        [Signal.power_released],                                  "E07.FR.07"),
    Ignore(S.Delivering, Signal.offer_changed, DRAWS,         why="nothing differs"),
    Ignore(S.Offering,   Signal.offer_changed, WAITS,         why="nothing differs"),
    Ignore(S.Withheld,   Signal.offer_changed, ~F.may_offer,  why="nothing differs"),
    Ignore(ELSEWHERE,    Signal.offer_changed,                why="the offer is looked at when the meter has been read"),
    Ignore(ELSEWHERE,    (Signal.power_wanted, *UNWANTED),    why="power is on its way there already"),
    Ignore(ELSEWHERE,    (Signal.cable_secured, Signal.meter_read), why="power does not wait for it"),
])
# fmt: on
