"""The WebSocket to the CSMS: one attempt or one link at a time, with a growing wait in between."""

from enum import auto

from statemachines import ALWAYS, ELSEWHERE, STAY, Broadcast, Effect, Event, Fact, Ignore, Row, State, Table
from statemachines.machines.signals import Signal


class S(State):
    Disconnected = "the station has not started yet"
    Connecting = "one attempt is under way"
    Connected = "the WebSocket is open"
    BackingOff = "waiting for the next attempt"
    OfflineBackingOff = "waiting, and offline beyond OfflineThreshold"
    OfflineConnecting = "an attempt is under way, and offline beyond OfflineThreshold"
    Closed = "the station reboots"


class E(Event):
    started = auto()
    opened = "the handshake succeeded"
    failed = "the attempt failed"
    lost = "the CSMS or the network closed the link"
    wait_over = "the back-off time has passed"
    threshold_passed = "the link has been down for OfflineThreshold"
    password_changed = "BasicAuthPassword has a new value"
    ping_interval_changed = "WebSocketPingInterval has a new value"


class F(Fact):
    uses_password = "the link's security profile is 1 or 2"


class Do(Effect):
    connect = "make one attempt, with the profile that the migration machine chose"
    disconnect = "close the link, or give up the attempt"
    back_off = "wait RetryBackOffWaitMinimum, doubled for each earlier wait, plus a random time"
    end_outage = "the next outage begins with the shortest wait"
    pause = "wait a moment, so that the CSMS can take up the new credentials"
    time_outage = "start the OfflineThreshold timer"
    set_ping_interval = "apply it to the open link"


FAIL: list[Effect | Broadcast] = [Signal.attempt_failed, Do.back_off]
RECONNECT: list[Effect | Broadcast] = [Signal.link_down, Do.disconnect, Do.time_outage, Do.pause]
ACTIVE = (S.Connecting, S.OfflineConnecting, S.Connected)

# fmt: off
CONNECTION = Table(name="connection", per="station", initial=S.Disconnected, final=(S.Closed,), about="Keeps one WebSocket to the CSMS open, and backs off while it cannot.", lines=[
    #   from                  on                        when              to                    do                                                                 per
    Row(S.Disconnected,       E.started,                ALWAYS,           S.Connecting,         [Do.connect],                                                      "B01.FR.03 B10.FR.04"),
    Row(S.Connecting,         E.opened,                 ALWAYS,           S.Connected,          [Do.end_outage, Signal.link_up],                               "B04.FR.02 J-5.3"),
    Row(S.Connecting,         E.failed,                 ALWAYS,           S.BackingOff,         FAIL,                                                              "J-5.3"),
    Row(S.BackingOff,         E.wait_over,              ALWAYS,           S.Connecting,         [Do.connect],                                                      "J-5.3"),
    Row(S.Connected,          E.lost,                   ALWAYS,           S.BackingOff,         [Signal.link_down, Do.time_outage, Do.back_off],                   "J-5.3"),
    Row(S.Connected,          E.password_changed,       F.uses_password,  S.BackingOff,         RECONNECT,                                                         "A01"),
    Row(S.Connected,          Signal.reconnect_wanted,  ALWAYS,           S.BackingOff,         RECONNECT,                                                         "A02.FR.08"),
    Row(S.Connected,          E.ping_interval_changed,  ALWAYS,           STAY,                 [Do.set_ping_interval],                                            "J-5.2"),
    Row(S.BackingOff,         E.threshold_passed,       ALWAYS,           S.OfflineBackingOff,  [],                                                                "B04.FR.01"),
    Row(S.Connecting,         E.threshold_passed,       ALWAYS,           S.OfflineConnecting,  [],                                                                "B04.FR.01"),
    Row(S.OfflineBackingOff,  E.wait_over,              ALWAYS,           S.OfflineConnecting,  [Do.connect],                                                      "J-5.3"),
    Row(S.OfflineConnecting,  E.failed,                 ALWAYS,           S.OfflineBackingOff,  FAIL,                                                              "J-5.3"),
    Row(S.OfflineConnecting,  E.opened,                 ALWAYS,           S.Connected,          [Do.end_outage, Signal.link_up, Signal.back_after_threshold],  "B04.FR.01"),
    Row(ACTIVE,               Signal.rebooting,         ALWAYS,           S.Closed,             [Signal.link_down, Do.disconnect],                                 "B10.FR.06"),
    Ignore(S.Connected, E.password_changed, ~F.uses_password,              why="this link does not depend on the password"),
    Ignore(ELSEWHERE, (E.password_changed, Signal.reconnect_wanted, E.ping_interval_changed), why="the next attempt uses what is new"),
    Ignore(ELSEWHERE, (E.opened, E.failed, E.lost),                        why="a late report on a link that was given up"),
    Ignore(ELSEWHERE, (E.wait_over, E.threshold_passed),                   why="the outage that set this timer is over"),
    Ignore(ELSEWHERE, Signal.rebooting,                                    why="there is nothing to close"),
    Ignore(ELSEWHERE, E.started,                                           why="a core starts once"),
])
# fmt: on
