"""The limit of one EVSE: it reaches the hardware before power does, and again whenever it changes."""

from statemachines import ALWAYS, ELSEWHERE, STAY, Broadcast, Effect, Event, Fact, Ignore, Row, State, Table
from statemachines.machines.signals import Signal


class S(State):
    Unneeded = "no power is wanted, so the EVSE has no share"
    AwaitingShare = "the station's limit is being shared anew"
    Limited = "the hardware has a limit above zero; in no other state may power be on"
    LimitedToZero = "power is wanted, but the limit leaves none"


class E(Event):
    new_limit = "profiles, time, an external limit or sharing gave the EVSE another limit"


class F(Fact):
    zero = "the new limit is 0"
    significant = "an external limit or sharing moved it by more than LimitChangeSignificance"


class Do(Effect):
    claim_share = "share the station's limit anew, with this EVSE"
    yield_share = "share the station's limit anew, without this EVSE"
    set_limit = "give the limit to the hardware"


CLAIMING = (S.AwaitingShare, S.Limited, S.LimitedToZero)
UNWANTED = (Signal.authorization_ended, Signal.ev_disconnected)
REPORT: list[Effect | Broadcast] = [Do.set_limit, Signal.charging_rate_changed]

# fmt: off
LIMIT = Table(name="limit", per="EVSE", initial=S.Unneeded, about="Gives the hardware its charging limit, and withholds power while that is zero.", lines=[
    #   from             on                   when                      to               do                                    per
    Row(S.Unneeded,      Signal.power_wanted, ALWAYS,                   S.AwaitingShare, [Do.claim_share],                     "K04.FR.01"),
    Row(S.AwaitingShare, E.new_limit,         ~F.zero,                  S.Limited,       [Do.set_limit],                       "K02.FR.02"),
    Row(S.AwaitingShare, E.new_limit,         F.zero,                   S.LimitedToZero, [Do.set_limit],                       "K07.FR.01"),
    Row(S.Limited,       E.new_limit,         ~F.zero & ~F.significant, STAY,            [Do.set_limit],                       "K01.FR.07"),
    Row(S.Limited,       E.new_limit,         ~F.zero & F.significant,  STAY,            REPORT,                               "K11.FR.04 K13.FR.03"),
    Row(S.Limited,       E.new_limit,         F.zero & ~F.significant,  S.LimitedToZero, [Do.set_limit, Signal.offer_changed], "K01.FR.07"),
    Row(S.Limited,       E.new_limit,         F.zero & F.significant,   S.LimitedToZero, [*REPORT, Signal.offer_changed],      "K11.FR.01 K11.FR.04"),
    Row(S.LimitedToZero, E.new_limit,         ~F.zero & ~F.significant, S.Limited,       [Do.set_limit, Signal.offer_changed], "K01.FR.07 K10.FR.05"),
    Row(S.LimitedToZero, E.new_limit,         ~F.zero & F.significant,  S.Limited,       [*REPORT, Signal.offer_changed],      "K13.FR.01 K13.FR.03"),
    Row(CLAIMING,        UNWANTED,            ALWAYS,                   S.Unneeded,      [Do.yield_share],                     "K04.FR.05"),
    Ignore(S.LimitedToZero, E.new_limit, F.zero, why="only the phases changed, and nothing flows"),
    Ignore(S.Unneeded, E.new_limit,              why="the share was given up in the meantime"),
    Ignore(ELSEWHERE, Signal.power_wanted,       why="the EVSE has claimed its share already"),
    Ignore(ELSEWHERE, UNWANTED,                  why="the EVSE has no share"),
])
# fmt: on
