"""Sending a transaction event again when the CSMS does not take it (E13)."""

import math
from typing import Final

from station.scenario import EVERY_START_POINT, SILENCE, Error, Payload, Scenario, case, one_of
from station.scenario.answers import Answer
from station.scenario.states import Authorized, EVConnectedPreSession

_ATTEMPTS: Final = 3
_INTERVAL: Final = 1
_TIMEOUT: Final = 2
_CHARGING: Final[Payload] = {"triggerReason": "ChargingStateChanged", "transactionInfo": {"chargingState": "Charging"}}
_ON_THE_WAY: Final = one_of(
    {"triggerReason": "SignedDataReceived"},
    {"triggerReason": "ChargingStateChanged", "transactionInfo": {"chargingState": "SuspendedEVSE"}},
)
# These differ in the events of steps 1 to 4, and in whether the event that fails is the first.
_START_POINTS: Final = [
    each for each in EVERY_START_POINT if each.name.endswith(("PowerPathClosed", "EnergyTransfer", "DataSigned"))
]


async def _fail_the_charging_event(s: Scenario, answer: Answer, *, times: float = math.inf) -> None:
    s.step("Before")
    await s.configure(MessageAttemptsTransactionEvent=_ATTEMPTS, MessageAttemptIntervalTransactionEvent=_INTERVAL)
    s.answer("TransactionEvent", answer, when=_CHARGING, times=times)
    await s.reach(Authorized)
    await s.reach(EVConnectedPreSession)


async def _expect_transmissions(s: Scenario, count: int, *, fails_after: float) -> None:
    """The same event `count` times, at growing intervals, and no more."""
    s.step("1-4", "the events before charging are answered")
    first = previous = await s.expect("TransactionEvent", _CHARGING)
    for event in s.received("TransactionEvent"):
        if not event.claimed and event.number < first.number:
            s.check(event, _ON_THE_WAY, "an event before charging")

    s.step(5, f"the event is sent {count} times")
    same = {"seqNo": first["seqNo"]}
    for sent in range(1, count):
        again = await s.expect("TransactionEvent", same, after=previous)
        s.check(again == first, True, "the payload is unchanged")
        s.check(again.at - previous.at, s.lasting(fails_after + sent * _INTERVAL), f"the wait after attempt {sent}")
        previous = again
    await s.expect_none("TransactionEvent", same, seconds=fails_after + (count + 1) * _INTERVAL)
    await s.evse().expect_power()


@case(
    "TC_E_41_CS",
    "An event that is never answered is given up after the last attempt",
    variables={"MessageTimeout": _TIMEOUT},
    variants=_START_POINTS,
)
async def never_answered(s: Scenario) -> None:
    await _fail_the_charging_event(s, SILENCE)
    await _expect_transmissions(s, _ATTEMPTS, fails_after=_TIMEOUT)


@case(
    "TC_E_42_CS",
    "An event that is answered the second time is not sent a third",
    variables={"MessageTimeout": _TIMEOUT},
    variants=_START_POINTS,
)
async def answered_the_second_time(s: Scenario) -> None:
    await _fail_the_charging_event(s, SILENCE, times=1)
    await _expect_transmissions(s, 2, fails_after=_TIMEOUT)


@case("TC_E_50_CS", "An event that always gets an error is given up after the last attempt", variants=_START_POINTS)
async def always_an_error(s: Scenario) -> None:
    await _fail_the_charging_event(s, Error("InternalError"))
    await _expect_transmissions(s, _ATTEMPTS, fails_after=0)


@case("TC_E_51_CS", "An event that gets an error once is sent just once more", variants=_START_POINTS)
async def an_error_once(s: Scenario) -> None:
    await _fail_the_charging_event(s, Error("InternalError"), times=1)
    # The page adds the message time-out to the wait; after an error, E13.FR.03 and TC_E_50_CS do not.
    await _expect_transmissions(s, 2, fails_after=0)
