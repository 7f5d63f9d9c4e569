"""From a token to a verdict: who vouches for it, and then what it may do."""

from enum import auto

from statemachines import ALWAYS, ANY, ELSEWHERE, STAY, Effect, Event, Fact, Ignore, Row, State, Table
from statemachines.machines.signals import Signal


class S(State):
    Idle = auto()
    CheckingOnline = "looking in the local list, then in the cache"
    CheckingOffline = "looking in the local list, then in the cache"
    AskingCsms = auto()
    Valid = "deciding what the token does here"
    ChoosingTransactions = "the holder of a master pass picks what to stop"


class E(Event):
    presented = "a token at the reader, or in an accepted RequestStartTransaction"
    start_requested = "RequestStartTransaction for this EVSE"
    holder_presented = "the token that started the session, or whose cable is kept"
    code_too_soon = "a KeyCode, during the wait that follows several wrong ones"
    next = "go on; the station waits for nobody"
    accepted = "AuthorizeResponse says Accepted"
    refused = "AuthorizeResponse says anything else"
    no_answer = "an error, a time-out or a lost link"
    chosen = auto()
    nothing_chosen = "a minute passed"


class F(Fact):
    takes_request = "the station is accepted, the token may start here, no remote start waits, and its profile is valid"
    needs_check = "not a start button, a trusted remote start, or a station with authorization off"
    free_charging = "AuthCtrlr.Enabled is false, and the EVSE has no session"
    online = auto()
    known = "the local list or the cache has the token"
    known_valid = "the local list or else the cache accepts it"
    trusts_local = "LocalPreAuthorize or DisableRemoteAuthorization is true, or the token is to stop a session"
    may_ask = "neither DisableRemoteAuthorization nor, for a known token, its source's DisablePostAuthorize forbids it"
    trusts_offline = "LocalAuthorizeOffline or OfflineTxForUnknownIdEnabled is true, or the token is to stop a session"
    admits_unknown = "OfflineTxForUnknownIdEnabled is true"
    master_pass = "the token's group is MasterPassGroupId"
    has_ui = "the holder of a master pass can choose"
    same_group = "the EVSE has a holder, of the token's group"
    may_start = (
        "the EVSE was free when the token came, is so still and in service, "
        "and neither a reservation, an open transaction, a kept cable nor evseId excludes the token"
    )


class Do(Effect):
    accept_request = "answer Accepted, and present its token"
    reject_request = "answer Rejected"
    take_token = auto()
    hold_back = "present the token once the CSMS has answered, unless it is the one being asked about"
    turn_away = "refuse the code unchecked"
    take_free_token = "take the empty token of type NoAuthorization"
    look_up = "find the token in the local list or the cache"
    ask_csms = "send Authorize"
    take_answer = auto()
    go_on = "raise next"
    refuse = "tell the driver and the host"
    grant = "make the token the session's holder"
    accept_stop = "make the token the one that stops the session"
    stop_all = "stop the session of every EVSE"
    offer_choice = "show the transactions"
    stop_chosen = auto()


READY = (S.Idle, S.ChoosingTransactions)
LOCALLY = F.known_valid & F.trusts_local
OFFLINE_KNOWN = F.known_valid & F.trusts_offline
OFFLINE_UNKNOWN = ~F.known & F.admits_unknown
ORDINARY = ~F.master_pass & ~F.same_group

# fmt: off
AUTHORIZATION = Table(name="authorization", per="EVSE", initial=S.Idle, about="Checks a token against the local list, the cache or the CSMS, and lets it start or stop a session.", lines=[
    #   from                    on                   when                                to                      do                                       per
    Row((*READY, S.AskingCsms), E.holder_presented,  ALWAYS,                             STAY,                   [Do.accept_stop, Signal.stop_authorized], "C01.FR.03 E07.FR.01"),
    Row(READY,                  E.start_requested,   F.takes_request,                    STAY,                   [Do.accept_request],                     "F01.FR.13 F02"),
    Row(S.AskingCsms,           E.start_requested,   F.takes_request,                    S.Idle,                 [Do.refuse, Do.accept_request],          "F01.FR.01 F01.FR.02"),
    Row((*READY, S.AskingCsms), E.start_requested,   ~F.takes_request,                   STAY,                   [Do.reject_request],                     "B02.FR.05 F01.FR.21 F01.FR.23 F01.FR.24 F01.FR.26"),
    Row(S.AskingCsms,           E.presented,         ALWAYS,                             STAY,                   [Do.hold_back],                          "C01.FR.02"),
    Row(ANY,                    E.code_too_soon,     ALWAYS,                             STAY,                   [Do.turn_away],                          "C04.FR.06"),
    Row(READY,                  E.presented,         ~F.needs_check,                     S.Valid,                [Do.take_token, Do.go_on],               "C02.FR.01 C05.FR.01 F01.FR.02"),
    Row(READY,                  E.presented,         F.needs_check & F.online,           S.CheckingOnline,       [Do.take_token, Do.look_up, Do.go_on],   "C01 F01.FR.01"),
    Row(READY,                  E.presented,         F.needs_check & ~F.online,          S.CheckingOffline,      [Do.take_token, Do.look_up, Do.go_on],   "C13"),
    Row(S.Idle,                 Signal.ev_connected, F.free_charging,                    S.Valid,                [Do.take_free_token, Do.go_on],          "C02.FR.01"),
    Row(S.CheckingOnline,       E.next,              LOCALLY,                            S.Valid,                [Do.go_on],                              "C09.FR.07 C12.FR.02 C14.FR.04"),
    Row(S.CheckingOnline,       E.next,              ~LOCALLY & F.may_ask,               S.AskingCsms,           [Do.ask_csms],                           "C01.FR.02 C12.FR.05 C14.FR.03 C14.FR.05"),
    Row(S.CheckingOnline,       E.next,              ~LOCALLY & ~F.may_ask,              S.Idle,                 [Do.refuse],                             "C12 C14"),
    Row(S.CheckingOffline,      E.next,              OFFLINE_KNOWN | OFFLINE_UNKNOWN,    S.Valid,                [Do.go_on],                              "C13.FR.05 C13.FR.06 C15.FR.08"),
    Row(S.CheckingOffline,      E.next,              ~OFFLINE_KNOWN & ~OFFLINE_UNKNOWN,  S.Idle,                 [Do.refuse],                             "C13.FR.05 C13.FR.06"),
    Row(S.AskingCsms,           E.accepted,          ALWAYS,                             S.Valid,                [Do.take_answer, Do.go_on],              "C01.FR.01"),
    Row(S.AskingCsms,           E.refused,           ALWAYS,                             S.Idle,                 [Do.take_answer, Do.refuse],             "C01.FR.01 C09.FR.11"),
    Row(S.AskingCsms,           E.no_answer,         F.online,                           S.Idle,                 [Do.refuse],                             "C01.FR.01"),
    Row(S.AskingCsms,           E.no_answer,         ~F.online,                          S.CheckingOffline,      [Do.look_up, Do.go_on],                  "C13"),
    Row(S.Valid,                E.next,              ORDINARY & F.may_start,             S.Idle,                 [Do.grant, Signal.token_granted],        "C01.FR.01 H03.FR.01"),
    Row(S.Valid,                E.next,              ORDINARY & ~F.may_start,            S.Idle,                 [Do.refuse],                             "C01.FR.21 C01.FR.23 E09.FR.03 H01.FR.07"),
    Row(S.Valid,                E.next,              ~F.master_pass & F.same_group,      S.Idle,                 [Do.accept_stop, Signal.stop_authorized], "C09.FR.03"),
    Row(S.Valid,                E.next,              F.master_pass & ~F.has_ui,          S.Idle,                 [Do.stop_all],                           "C16.FR.02 C16.FR.03"),
    Row(S.Valid,                E.next,              F.master_pass & F.has_ui,           S.ChoosingTransactions, [Do.offer_choice],                       "C16.FR.01"),
    Row(S.ChoosingTransactions, E.chosen,            ALWAYS,                             S.Idle,                 [Do.stop_chosen],                        "C16.FR.07"),
    Row(S.ChoosingTransactions, E.nothing_chosen,    ALWAYS,                             S.Idle,                 [],                                      "C16"),
    Ignore(S.Idle,    Signal.ev_connected, ~F.free_charging,                 why="a token is needed"),
    Ignore(ELSEWHERE, (E.presented, E.holder_presented, Signal.ev_connected), why="one token at a time"),
    Ignore(ELSEWHERE, E.start_requested,                                     why="no call comes within a step"),
    Ignore(ELSEWHERE, (E.next, E.accepted, E.refused, E.no_answer),          why="no token is at that stage"),
    Ignore(ELSEWHERE, (E.chosen, E.nothing_chosen),                          why="no master pass was presented here"),
])
# fmt: on
