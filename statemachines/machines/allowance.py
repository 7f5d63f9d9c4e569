"""What a session may still draw after the CSMS has called its token invalid."""

from statemachines import ALWAYS, ELSEWHERE, STAY, Effect, Fact, Ignore, Row, State, Table
from statemachines.machines.signals import Signal


class S(State):
    Unlimited = "no token has been called invalid"
    Counting = "energy flows up to MaxEnergyOnInvalidId"
    UsedUp = "the session stays authorized, without power"


class F(Fact):
    stops_on_invalid = "StopTxOnInvalidId is true"
    energy_left = "the transaction has drawn less than MaxEnergyOnInvalidId"


class Do(Effect):
    watch_meter = "read the meter again by the time the rest can be drawn"


# fmt: off
ALLOWANCE = Table(name="allowance", per="EVSE", initial=S.Unlimited, about="Stops or caps a session whose token turns out to be invalid.", lines=[
    #   from                    on                          when                                   to           do                      per
    Row(S.Unlimited,            Signal.token_invalid,       F.stops_on_invalid,                    STAY,        [Signal.deauthorized],  "E05.FR.09 E05.FR.10 C15.FR.04"),
    Row(S.Unlimited,            Signal.token_invalid,       ~F.stops_on_invalid & F.energy_left,   S.Counting,  [Do.watch_meter],       "E05.FR.03 C15.FR.07"),
    Row(S.Unlimited,            Signal.token_invalid,       ~F.stops_on_invalid & ~F.energy_left,  S.UsedUp,    [Signal.offer_changed], "E05.FR.02 C15.FR.06"),
    Row(S.Counting,             Signal.meter_read,          F.energy_left,                         STAY,        [Do.watch_meter],       "E05.FR.03"),
    Row(S.Counting,             Signal.meter_read,          ~F.energy_left,                        S.UsedUp,    [Signal.offer_changed], "E05.FR.02"),
    Row((S.Counting, S.UsedUp), Signal.authorization_ended, ALWAYS,                                S.Unlimited, [],                     "E05"),
    Ignore(ELSEWHERE, Signal.token_invalid,                           why="it is known"),
    Ignore(ELSEWHERE, (Signal.meter_read, Signal.authorization_ended), why="nothing is being counted"),
])
# fmt: on
