"""The upload of a log: one at a time, with retries. A new request takes the place of the one under way."""

from statemachines import ALWAYS, ANY, ELSEWHERE, STAY, Effect, Event, Fact, Ignore, Row, State, Table
from statemachines.machines.signals import Signal


class S(State):
    Idle = "no upload is under way"
    Uploading = "one attempt is under way"
    AwaitingRetry = "an attempt failed, and another will follow"


class E(Event):
    requested = "GetLog, with a usable location; the log has been read"
    uploaded = "the server took the file"
    failed = "the attempt failed"
    retry_due = "retryInterval has passed"
    found_unfinished = "at the start: a reboot or a power cut interrupted an upload"


class F(Fact):
    has_entries = "the log has entries in the requested time"
    may_retry = "the request's retries are not used up"


class Do(Effect):
    accept = "answer Accepted, with the file's name"
    accept_canceled = "answer AcceptedCanceled, and send that status for the earlier request"
    refuse = "answer Rejected"
    adopt = "make the request the upload under way, and send Uploading"
    upload = "make an attempt, in place of any that is under way"
    await_retry = "count the failure, and wait retryInterval"
    report_uploaded = "send Uploaded"
    report_failure = "send the status that names the failure"


ACTIVE = (S.Uploading, S.AwaitingRetry)

# fmt: off
LOG_UPLOAD = Table(name="log_upload", per="station", initial=S.Idle, about="Uploads the diagnostics log or the security log.", lines=[
    #   from             on                  when            to               do                                          per
    Row(S.Idle,          E.requested,        F.has_entries,  S.Uploading,     [Do.accept, Do.adopt, Do.upload],           "N01.FR.01 N01.FR.02 N01.FR.08"),
    Row(ACTIVE,          E.requested,        F.has_entries,  S.Uploading,     [Do.accept_canceled, Do.adopt, Do.upload],  "N01.FR.12 N01.FR.20"),
    Row(ANY,             E.requested,        ~F.has_entries, STAY,            [Do.refuse],                                "N01.FR.05"),
    Row(S.Uploading,     E.uploaded,         ALWAYS,         S.Idle,          [Do.report_uploaded, Signal.reset_allowed], "N01.FR.09"),
    Row(S.Uploading,     E.failed,           F.may_retry,    S.AwaitingRetry, [Do.await_retry, Signal.reset_allowed],     "N01.FR.10"),
    Row(S.AwaitingRetry, E.retry_due,        ALWAYS,         S.Uploading,     [Do.upload],                                "N01.FR.10"),
    Row(S.Uploading,     E.failed,           ~F.may_retry,   S.Idle,          [Do.report_failure, Signal.reset_allowed],  "N01.FR.10"),
    Row(S.Idle,          E.found_unfinished, ALWAYS,         STAY,            [Do.report_failure],                        "N01.FR.10"),
    Ignore(ELSEWHERE, (E.uploaded, E.failed, E.retry_due), why="that upload was canceled"),
    Ignore(ELSEWHERE, E.found_unfinished,                  why="a core starts once"),
])
# fmt: on
