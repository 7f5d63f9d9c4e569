"""With AdditionalRootCertificateCheck, a replaced CSMS root stays as a fallback until the new one has worked."""

from statemachines import ALWAYS, ANY, ELSEWHERE, Effect, Event, Fact, Ignore, Row, State, Table
from statemachines.machines.signals import Signal


class S(State):
    NoFallback = "every installed CSMS root is trusted"
    TryingNewRoot = "the old root is held, but not trusted"
    FallingBack = "the old root is trusted again, for the CSMS that replaced it"


class E(Event):
    root_replaced = "a CSMS root was installed that the old one signed"
    restored = "the station starts with a fallback in its store"
    new_root_failed = "the CSMS's certificate was refused, or an attempt at another CSMS failed"
    root_deleted = "the old root or the new one is gone"


class F(Fact):
    new_root_proven = "the link uses TLS, and was checked without the old root"


class Do(Effect):
    keep_old_root = "store which root is the fallback"
    trust_old_root = "add it to the roots of the next attempts"
    withhold_old_root = "leave it out of the next attempts"
    delete_old_root = "remove it from the trust store"
    end_fallback = "store that there is no fallback"


HOLDING = (S.TryingNewRoot, S.FallingBack)

# fmt: off
ROOT_FALLBACK = Table(name="root_fallback", per="station", initial=S.NoFallback, about="Keeps a replaced CSMS root until the station has connected with the new one.", lines=[
    #   from             on                 when                to               do                                     per
    Row(ANY,             E.root_replaced,   ALWAYS,             S.TryingNewRoot, [Do.keep_old_root],                    "M05.FR.12"),
    Row(S.NoFallback,    E.restored,        ALWAYS,             S.TryingNewRoot, [],                                    "M05.FR.12"),
    Row(S.TryingNewRoot, E.new_root_failed, ALWAYS,             S.FallingBack,   [Do.trust_old_root],                   "M05.FR.14 M05.FR.15 M05.FR.16"),
    Row(HOLDING,         Signal.link_up,    F.new_root_proven,  S.NoFallback,    [Do.delete_old_root, Do.end_fallback], "M05.FR.13"),
    Row(S.FallingBack,   Signal.link_up,    ~F.new_root_proven, S.TryingNewRoot, [Do.withhold_old_root],                "M05.FR.14"),
    Row(HOLDING,         E.root_deleted,    ALWAYS,             S.NoFallback,    [Do.end_fallback],                     "M04.FR.02"),
    Ignore(S.TryingNewRoot, Signal.link_up, ~F.new_root_proven, why="a link without TLS says nothing about a root"),
    Ignore(S.NoFallback, (Signal.link_up, E.new_root_failed, E.root_deleted), why="there is no fallback"),
    Ignore(S.FallingBack, E.new_root_failed, why="both roots are trusted already"),
    Ignore(ELSEWHERE, E.restored, why="it happens only at the start"),
])
# fmt: on
