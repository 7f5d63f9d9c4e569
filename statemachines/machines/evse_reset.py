"""A reset of one EVSE. The link and the other EVSEs carry on."""

from statemachines import ALWAYS, ANY, STAY, Broadcast, Effect, Event, Fact, Ignore, Row, State, Table
from statemachines.machines.signals import Signal


class S(State):
    Running = "no reset is due"
    AwaitingIdle = "the reset follows the end of the transaction"


class E(Event):
    immediate = "Reset for this EVSE, of the type Immediate"
    on_idle = "Reset for this EVSE, of the type OnIdle"


class F(Fact):
    allowed = "the EVSE's AllowReset is true, and nothing prevents a reset"
    busy = "a transaction is open here, or power may still flow"


class Do(Effect):
    accept = "answer Accepted"
    schedule = "answer Scheduled"
    refuse = "answer Rejected"
    reset_hardware = "have the host reset this EVSE"


REQUEST = (E.immediate, E.on_idle)
END_ALL: list[Effect | Broadcast] = [Do.accept, Signal.reset_immediately]
"""Also on an idle EVSE, where an authorization may wait for its vehicle."""

# fmt: off
EVSE_RESET = Table(name="evse_reset", per="EVSE", initial=S.Running, about="Resets one EVSE, once its transaction has ended.", lines=[
    #   from            on                when                 to              do                                     per
    Row(ANY,            REQUEST,          F.allowed & ~F.busy, S.Running,      [*END_ALL, Do.reset_hardware],         "B11.FR.08"),
    Row(ANY,            E.immediate,      F.allowed & F.busy,  S.AwaitingIdle, END_ALL,                               "B12.FR.02 B12.FR.08"),
    Row(ANY,            E.on_idle,        F.allowed & F.busy,  S.AwaitingIdle, [Do.schedule],                         "B12.FR.01"),
    Row(ANY,            REQUEST,          ~F.allowed,          STAY,           [Do.refuse],                           "B11.FR.09 B12.FR.09"),
    Row(S.AwaitingIdle, Signal.evse_idle, ALWAYS,              S.Running,      [Do.reset_hardware],                   "B12.FR.07 B12.FR.08"),
    Ignore(S.Running,   Signal.evse_idle, why="no reset waits for this"),
])
# fmt: on
