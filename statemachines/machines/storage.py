"""Energy that cannot be recorded is not delivered."""

from enum import auto

from statemachines import ALWAYS, Effect, Event, Ignore, Row, State, Table
from statemachines.machines.signals import Signal


class S(State):
    Working = auto()
    Failing = "writes are kept in memory and tried again; no EVSE charges"


class E(Event):
    commit_failed = auto()
    commit_succeeded = "the writes that were kept back are stored"


class Do(Effect):
    say_why = "log the cause"


# fmt: off
STORAGE = Table(name="storage", per="station", initial=S.Working, about="Takes the station out of service while its store cannot be written.", lines=[
    #   from       on                  when    to         do                                   per
    Row(S.Working, E.commit_failed,    ALWAYS, S.Failing, [Do.say_why, Signal.store_changed],  "E04.FR.01"),
    Row(S.Failing, E.commit_succeeded, ALWAYS, S.Working, [Signal.store_changed],              "E04.FR.01"),
    Ignore(S.Failing, E.commit_failed,    why="it is known"),
    Ignore(S.Working, E.commit_succeeded, why="nothing had failed"),
])
# fmt: on
