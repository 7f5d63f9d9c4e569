"""Getting a new station certificate: a new key, a signing request, and patience with the authority."""

from statemachines import ALWAYS, ELSEWHERE, Effect, Event, Fact, Ignore, Row, State, Table
from statemachines.machines.signals import Signal


class S(State):
    Idle = "no renewal is under way"
    GeneratingKey = "the key store makes a key and a signing request"
    Requesting = "SignCertificate is on its way"
    AwaitingLink = "the request could not be delivered"
    AwaitingCertificate = "the CSMS has the request"
    GivenUp = "no more requests, until the CSMS asks; a late certificate is still taken"


class E(Event):
    triggered = "TriggerMessage for SignChargingStationCertificate"
    expiring = "the certificate is due for renewal"
    restored = "the station starts with a request outstanding"
    key_made = "the key is stored, and its signing request is here"
    key_failed = "the key store could not make or keep a key"
    request_taken = "the CSMS accepted the request, or was online and did not answer"
    request_refused = "the CSMS rejected the request"
    not_delivered = "no answer, and the station is offline"
    wait_over = "no certificate came in time"
    signed = "a valid certificate for the new key came"
    invalid = "an invalid certificate came"


class F(Fact):
    repeats_left = "the wait was doubled fewer times than CertSigningRepeatTimes"
    gave_up_earlier = "the station gave up before the certificate was due"


class Do(Effect):
    generate_key = "ask for a new key, in the place of any earlier unused one"
    send_request = "send SignCertificate"
    count_attempt = "store that one more request went out"
    back_off = "wait CertSigningWaitMinimum, doubled for each repeat"
    give_up = "store that the request is not to be repeated"
    drop_request = "forget the request, and delete its key if no certificate uses it"
    watch_expiry = "wait until the certificate is due, and a while after the last try"


OUTSTANDING = (S.Requesting, S.AwaitingLink, S.AwaitingCertificate)
ANSWERS = (E.request_taken, E.request_refused, E.not_delivered)
ONLINE = (Signal.link_up, Signal.accepted)

# fmt: off
CERTIFICATE_RENEWAL = Table(name="certificate_renewal", per="station", initial=S.Idle, about="Asks the CSMS for a new station certificate, when told to and before the old one expires.", lines=[
    #   from                               on                 when               to                     do                                  per
    Row(ELSEWHERE,                         E.triggered,       ALWAYS,            S.GeneratingKey,       [Do.generate_key],                  "A02.FR.02"),
    Row(S.Idle,                            E.expiring,        ALWAYS,            S.GeneratingKey,       [Do.generate_key],                  "A03.FR.02"),
    Row(S.GivenUp,                         E.expiring,        F.gave_up_earlier, S.GeneratingKey,       [Do.generate_key],                  "A03.FR.02"),
    Row(S.Idle,                            E.restored,        ALWAYS,            S.AwaitingCertificate, [Do.back_off],                      "A02.FR.17 A03.FR.17"),
    Row(S.GeneratingKey,                   E.key_made,        ALWAYS,            S.Requesting,          [Do.send_request],                  "A02.FR.03 A03.FR.03"),
    Row(S.GeneratingKey,                   E.key_failed,      ALWAYS,            S.Idle,                [Do.watch_expiry],                  "A03.FR.02"),
    Row(S.Requesting,                      E.request_taken,   F.repeats_left,    S.AwaitingCertificate, [Do.count_attempt, Do.back_off],    "A02.FR.17 A02.FR.18 A03.FR.18"),
    Row(S.Requesting,                      E.request_taken,   ~F.repeats_left,   S.GivenUp,             [Do.give_up],                       "A02.FR.19 A03.FR.19"),
    Row(S.Requesting,                      E.request_refused, ALWAYS,            S.Idle,                [Do.drop_request, Do.watch_expiry], "A02.FR.12 A03.FR.12"),
    Row(S.Requesting,                      E.not_delivered,   ALWAYS,            S.AwaitingLink,        [],                                 "A02.FR.03 A03.FR.03"),
    Row(S.AwaitingLink,                    ONLINE,            ALWAYS,            S.Requesting,          [Do.send_request],                  "A02.FR.03 A03.FR.03"),
    Row(S.AwaitingCertificate,             E.wait_over,       ALWAYS,            S.Requesting,          [Do.send_request],                  "A02.FR.17 A03.FR.17"),
    Row((S.Idle, *OUTSTANDING, S.GivenUp), E.signed,          ALWAYS,            S.Idle,                [Do.drop_request],                  "A02.FR.08 A03.FR.08"),
    Row(OUTSTANDING,                       E.invalid,         ALWAYS,            S.GivenUp,             [Do.give_up],                       "A02.FR.20"),
    Ignore(S.GeneratingKey, E.triggered,             why="the key that is being made is new"),
    Ignore(S.GivenUp, E.expiring, ~F.gave_up_earlier, why="only the CSMS may begin again (A03.FR.19)"),
    Ignore(ELSEWHERE, E.expiring,                    why="a renewal is under way"),
    Ignore(ELSEWHERE, E.restored,                    why="it happens only at the start"),
    Ignore(ELSEWHERE, (E.key_made, E.key_failed),    why="no key was asked for"),
    Ignore(ELSEWHERE, (*ANSWERS, E.wait_over),       why="that request is settled"),
    Ignore(ELSEWHERE, ONLINE,                        why="no request waits for the link"),
    Ignore(ELSEWHERE, (E.signed, E.invalid),         why="no request is outstanding"),
])
# fmt: on
