"""One call in flight at a time: sending, waiting, retrying and giving up."""

from enum import auto

from statemachines import ALWAYS, ANY, ELSEWHERE, STAY, Effect, Event, Fact, Ignore, Row, State, Table
from statemachines.machines.signals import Signal


class S(State):
    Ready = "no call is in flight"
    AwaitingResponse = "one call is in flight"


class E(Event):
    call_ready = "the link is open, and a message may go out now"
    result = "a valid CALLRESULT for the call in flight"
    error = "a CALLERROR, or a response that cannot be read"
    timed_out = auto()
    retry_due = "the wait before the next attempt is over"


class F(Fact):
    queued = "the call comes from the durable queue"
    attempts_left = "it was tried fewer times than MessageAttempts"


class Do(Effect):
    send_next = "send the oldest message that may go, and start its time-out"
    dequeue = "remove the message from the durable queue"
    pass_result = "hand the response to the block that asked"
    pass_failure = "tell the block that asked that no answer will come"
    wait_to_retry = "wait MessageAttemptInterval times the attempts made"
    reset_attempts = "do not count this attempt: the runtime may have withheld it"
    allow_retry = auto()
    give_up = "warn that a queued message is dropped"
    close_call = "forget the call in flight and its time-out"


FAILED = (E.error, E.timed_out)

# fmt: off
DELIVERY = Table(name="delivery", per="station", initial=S.Ready, about="Sends the station's calls one at a time, and retries those that must not be lost.", lines=[
    #   from                on                when                         to                  do                                           per
    Row(S.Ready,            E.call_ready,     ALWAYS,                      S.AwaitingResponse, [Do.send_next],                              "J-4.1.1"),
    Row(S.AwaitingResponse, E.result,         F.queued,                    S.Ready,            [Do.dequeue, Do.pass_result, Do.close_call], "E04.FR.02"),
    Row(S.AwaitingResponse, E.result,         ~F.queued,                   S.Ready,            [Do.pass_result, Do.close_call],             "J-4.1.1"),
    Row(S.AwaitingResponse, FAILED,           F.queued & F.attempts_left,  S.Ready,            [Do.wait_to_retry, Do.close_call],           "E13.FR.02 E13.FR.03"),
    Row(S.AwaitingResponse, FAILED,           F.queued & ~F.attempts_left, S.Ready,            [Do.give_up, Do.dequeue, Do.close_call],     "E13.FR.04"),
    Row(S.AwaitingResponse, FAILED,           ~F.queued,                   S.Ready,            [Do.pass_failure, Do.close_call],            "J-4.1.1"),
    Row(S.AwaitingResponse, Signal.link_down, F.queued,                    S.Ready,            [Do.close_call],                             "E11.FR.01"),
    Row(S.AwaitingResponse, Signal.link_down, ~F.queued,                   S.Ready,            [Do.pass_failure, Do.close_call],            "B04"),
    Row(S.AwaitingResponse, Signal.store_changed, F.queued,                STAY,               [Do.reset_attempts],                         "E04.FR.01"),
    Row(ANY,                E.retry_due,      ALWAYS,                      STAY,               [Do.allow_retry],                            "E13.FR.03"),
    Ignore(ELSEWHERE, (E.result, *FAILED),                why="no call is in flight"),
    Ignore(S.AwaitingResponse, Signal.store_changed, ~F.queued, why="the call in flight needs no store"),
    Ignore(ELSEWHERE, Signal.store_changed,               why="the store is looked at before each queued message"),
    Ignore(ELSEWHERE, E.call_ready,                       why="the message waits for its turn"),
    Ignore(ELSEWHERE, Signal.link_down,                   why="no call is lost with the link"),
])
# fmt: on
