"""BootNotification, and what the CSMS's answer allows."""

from statemachines import ALWAYS, ELSEWHERE, STAY, Effect, Event, Fact, Ignore, Row, State, Table
from statemachines.machines.signals import Signal


class S(State):
    Booting = "a BootNotification is in flight, or waits for the link"
    Unanswered = "no usable answer came; waiting to ask again"
    Pending = "the CSMS may configure the station, which sends only what it is asked for"
    PendingBooting = "still pending; the next BootNotification is in flight, or waits for the link"
    Rejected = "nothing is sent, and every call is refused"
    Booted = "accepted by the CSMS"


class E(Event):
    boot_accepted = "the CSMS answered Accepted"
    boot_pending = "the CSMS answered Pending"
    boot_rejected = "the CSMS answered Rejected"
    no_answer = "an error, a time-out or the loss of the link"
    interval_over = "the wait before the next BootNotification has passed"
    triggered = "TriggerMessage asks for a BootNotification"


class F(Fact):
    link_open = "the WebSocket is open"
    switched = "the link uses another network profile than the last BootNotification did"


class Do(Effect):
    send_boot = "send a BootNotification ahead of everything else"
    send_triggered_boot = "accept the trigger, and send a BootNotification with the reason Triggered"
    refuse_trigger = "answer Rejected"
    wait_interval = "wait the interval that the CSMS gave, or else one of the station's own"
    adopt_interval = "take the CSMS's interval as HeartbeatInterval"
    forget_reason = "a later BootNotification no longer reports this start"


ASKING = (S.Booting, S.PendingBooting)
ANSWERED = (S.Pending, S.Rejected, S.Booted)
ANSWERS = (E.boot_accepted, E.boot_pending, E.boot_rejected, E.no_answer)

# fmt: off
REGISTRATION = Table(name="registration", per="station", initial=S.Booting, about="Registers the station with the CSMS after each start and each switch of network profile.", lines=[
    #   from                            on                when           to                do                                                      per
    Row((S.Booting, S.Unanswered),      Signal.link_up,   ALWAYS,        S.Booting,        [Do.send_boot],                                         "B01.FR.01 B01.FR.03"),
    Row(ASKING,                         E.boot_accepted,  ALWAYS,        S.Booted,         [Do.adopt_interval, Do.forget_reason, Signal.accepted], "B01.FR.04 B01.FR.05"),
    Row(ASKING,                         E.boot_pending,   ALWAYS,        S.Pending,        [Do.wait_interval],                                     "B02.FR.04 B02.FR.07"),
    Row(ASKING,                         E.boot_rejected,  ALWAYS,        S.Rejected,       [Do.wait_interval],                                     "B03.FR.02 B03.FR.05"),
    Row(S.Booting,                      E.no_answer,      F.link_open,   S.Unanswered,     [Do.wait_interval],                                     "B01"),
    Row(S.PendingBooting,               E.no_answer,      F.link_open,   S.Pending,        [Do.wait_interval],                                     "B02"),
    Row((S.Unanswered, S.Rejected),     E.interval_over,  F.link_open,   S.Booting,        [Do.send_boot],                                         "B03.FR.06"),
    Row(S.Rejected,                     E.interval_over,  ~F.link_open,  S.Booting,        [],                                                     "B03.FR.06"),
    Row(S.Pending,                      E.interval_over,  F.link_open,   S.PendingBooting, [Do.send_boot],                                         "B02.FR.08"),
    Row(S.Pending,                      E.interval_over,  ~F.link_open,  S.PendingBooting, [],                                                     "B02.FR.08"),
    Row(S.PendingBooting,               Signal.link_up,   ~F.switched,   STAY,             [Do.send_boot],                                         "B02.FR.08"),
    Row((S.PendingBooting, *ANSWERED),  Signal.link_up,   F.switched,    S.Booting,        [Do.send_boot],                                         "B10.FR.10"),
    Row(S.Pending,                      E.triggered,      ALWAYS,        S.PendingBooting, [Do.send_triggered_boot],                               "B02.FR.04"),
    Row(ELSEWHERE,                      E.triggered,      ALWAYS,        STAY,             [Do.refuse_trigger],                                    "F06.FR.17"),
    Ignore(ANSWERED,     Signal.link_up,  ~F.switched,   why="the CSMS's answer outlasts a reconnection"),
    Ignore(ASKING,       E.no_answer,     ~F.link_open,  why="the station asks again once the link is back"),
    Ignore(S.Unanswered, E.interval_over, ~F.link_open,  why="the station asks again once the link is back"),
    Ignore(ELSEWHERE,    E.interval_over,                why="the station has asked again already"),
    Ignore(ELSEWHERE,    ANSWERS,                        why="no BootNotification is in flight"),
])
# fmt: on
