"""A renewed station certificate is on trial until a connection shows which of the two works."""

from statemachines import ALWAYS, ELSEWHERE, STAY, Effect, Event, Fact, Ignore, Row, State, Table
from statemachines.machines.signals import Signal


class S(State):
    Settled = "one certificate, or none"
    TryingNew = "attempts present the new certificate; the old one is held"
    TryingOld = "attempts present the old certificate; the new one is held"


class E(Event):
    installed = "a valid certificate came in CertificateSigned"
    restored = "the station starts with a certificate on trial"
    switch_due = "the CSMS has had a moment to finish"
    round_failed = "as many attempts failed as all network profiles together allow"


class F(Fact):
    has_certificate = "the station has a certificate already"
    presented = "the link uses security profile 3"


class Do(Effect):
    adopt = "store it as the station's certificate"
    set_aside = "hold the certificate in use as the fallback"
    begin_trial = "store the new certificate, and use it from now on"
    swap = "use the other certificate"
    keep_only_this = "discard the certificate that is not in use, and its key"
    report_discarded = "send the security event DiscardedRenewedClientCertificate"


NEW_UNUSED = (S.Settled, S.TryingOld)
ON_TRIAL = (S.TryingNew, S.TryingOld)

# fmt: off
CLIENT_CERTIFICATE = Table(name="client_certificate", per="station", initial=S.Settled, about="Switches to a renewed station certificate, and back if it cannot connect.", lines=[
    #   from         on              when                to           do                                        per
    Row(S.Settled,   E.installed,    ~F.has_certificate, STAY,        [Do.adopt],                               "A02.FR.08"),
    Row(NEW_UNUSED,  E.installed,    F.has_certificate,  S.TryingNew, [Do.set_aside, Do.begin_trial],           "A02.FR.08 A03.FR.08"),
    Row(S.TryingNew, E.installed,    ALWAYS,             STAY,        [Do.begin_trial],                         "A02.FR.08"),
    Row(S.Settled,   E.restored,     ALWAYS,             S.TryingNew, [],                                       "A02.FR.08"),
    Row(S.TryingNew, E.switch_due,   F.presented,        STAY,        [Signal.reconnect_wanted],                "A02.FR.08 A03.FR.08"),
    Row(S.TryingNew, E.round_failed, ALWAYS,             S.TryingOld, [Do.swap],                                "A02.FR.28 A03.FR.24"),
    Row(S.TryingOld, E.round_failed, ALWAYS,             S.TryingNew, [Do.swap],                                "A02.FR.28 A03.FR.24"),
    Row(S.TryingNew, Signal.link_up, F.presented,        S.Settled,   [Do.keep_only_this],                      "A02.FR.10 A03.FR.10"),
    Row(S.TryingOld, Signal.link_up, F.presented,        S.Settled,   [Do.keep_only_this, Do.report_discarded], "A02.FR.10 A02.FR.29 A03.FR.25"),
    Ignore(S.TryingOld, E.installed, ~F.has_certificate, why="a trial has two certificates"),
    Ignore(ON_TRIAL, Signal.link_up, ~F.presented,      why="this link shows nothing about either certificate"),
    Ignore(S.TryingNew, E.switch_due, ~F.presented,     why="this link has no use for a certificate"),
    Ignore(ELSEWHERE, E.switch_due,                     why="the station has reconnected meanwhile"),
    Ignore(S.Settled, (Signal.link_up, E.round_failed), why="no certificate is on trial"),
    Ignore(ELSEWHERE, E.restored,                       why="it happens only at the start"),
])
# fmt: on
