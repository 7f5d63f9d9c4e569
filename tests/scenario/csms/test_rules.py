"""Each general rule fails a station that breaks it. The station's frames are forged on its link."""

import json
from itertools import count

import pytest

from station.scenario import SILENCE, VALID_TOKEN, case, run_virtual
from station.scenario.states import StopAuthorized

TIME = "2025-01-01T12:00:00Z"
PLACE = {"id": 1, "connectorId": 1}
ids = count()


def call(action, payload, message_id=None):
    return [2, message_id or f"forged-{next(ids)}", action, payload]


def event(event_type, seq_no, trigger="Trigger", info=None, **more):
    info = {"transactionId": "T"} | (info or {})
    usual = {"eventType": event_type, "seqNo": seq_no, "triggerReason": trigger, "timestamp": TIME}
    return call("TransactionEvent", usual | {"transactionInfo": info} | more)


def forge(s, frame):
    s.csms.received(s.csms.link, frame if isinstance(frame, str) else json.dumps(frame))


def verdict(*frames, before=None):
    async def script(s):
        if before:
            await before(s)
        for frame in frames:
            forge(s, frame)
            await s.settle()

    return run_virtual(case("forged")(script)).reason


async def silence(s):
    s.answer("DataTransfer", SILENCE)


async def present(s):
    await s.evse().present()


async def start_remotely(s):
    await s.call("RequestStartTransaction", {"idToken": VALID_TOKEN, "remoteStartId": 7, "evseId": 1}, "Accepted")


async def stop_locally(s):
    forge(s, event("Started", 0))
    s.evse().transaction.stopped_locally = True
    await s.settle()


async def waive_seq_no(s):
    s.waive("seqNo")


def schedule(*starts):
    periods = [{"startPeriod": start, "limit": 6} for start in starts]
    schedules = [{"id": 1, "chargingRateUnit": "A", "chargingSchedulePeriod": periods}]
    return call("NotifyChargingLimit", {"chargingLimit": {"chargingLimitSource": "EMS"}, "chargingSchedule": schedules})


STARTED = event("Started", 0)
BREACHES = [
    ("framing", ["not json"], None),
    ("framing", [[2, "x" * 37, "Heartbeat", {}]], None),
    ("framing", [call("Reset", {"type": "OnIdle"})], None),
    ("framing", [[3, "never-asked", {}]], None),
    ("schema", [call("Heartbeat", {"extra": 1})], None),
    ("schema", [call("DataTransfer", {"vendorId": "v", "messageId": None})], None),
    ("schema", [call("SecurityEventNotification", {"type": "x", "timestamp": "2025-01-01 12:00:00+02"})], None),
    ("unique ids", [call("Heartbeat", {}, "same"), call("Heartbeat", {}, "same")], None),
    ("one call in flight", [call("DataTransfer", {"vendorId": "v"}), call("Heartbeat", {})], silence),
    ("Started first", [event("Updated", 0)], None),
    ("Started first", [STARTED, event("Started", 1)], None),
    ("seqNo", [STARTED, event("Updated", 2)], None),
    ("seqNo", [STARTED, event("Updated", 0)], None),
    ("Ended last", [STARTED, event("Ended", 1), event("Updated", 2)], None),
    ("evse", [event("Started", 0, "CablePluggedIn", evse={"id": 1})], None),
    ("evse", [event("Started", 0, evse={"id": 9})], None),
    ("idToken", [event("Started", 0, "Authorized")], present),
    ("idToken", [event("Started", 0, info={"chargingState": "Charging"}, evse=PLACE)], present),
    ("idToken", [event("Started", 0, idToken=VALID_TOKEN)], None),
    ("remote start", [event("Started", 0, "RemoteStart", idToken=VALID_TOKEN)], start_remotely),
    ("remote start", [event("Started", 0, "Authorized", {"remoteStartId": 7}, idToken=VALID_TOKEN)], start_remotely),
    ("local stop", [event("Ended", 1, info={"stoppedReason": "Remote"})], stop_locally),
    ("NoAuthorization", [call("Authorize", {"idToken": {"idToken": "", "type": "NoAuthorization"}})], None),
    ("NoAuthorization", [event("Started", 0, idToken={"idToken": "x", "type": "NoAuthorization"})], None),
    ("firmware requestId", [call("FirmwareStatusNotification", {"status": "Installed", "requestId": 5})], None),
    ("period order", [schedule(0, 60, 30)], None),
]


@pytest.mark.parametrize(("rule", "frames", "before"), BREACHES, ids=[breach[0] for breach in BREACHES])
def test_a_breach_fails_the_case(rule, frames, before):
    assert f'general rule "{rule}"' in verdict(*frames, before=before)


def test_frames_that_keep_the_rules_pass():
    repeated = [event("Updated", 1, "CablePluggedIn", evse=PLACE) for _ in range(2)]
    assert verdict(STARTED, *repeated, event("Ended", 2), schedule(0, 30)) == ""


def test_a_rule_can_be_waived():
    assert verdict(STARTED, event("Updated", 2), before=waive_seq_no) == ""


def test_two_calls_back_to_back_are_caught_though_each_is_answered_at_once():
    async def script(s):
        forge(s, call("Heartbeat", {}))
        forge(s, call("Heartbeat", {}))

    assert "one call in flight" in run_virtual(case("eager")(script)).reason


def test_power_without_a_vehicle_fails():
    async def script(s):
        await s.hardware.set_power(1, 1, True)

    assert 'general rule "power"' in run_virtual(case("live socket")(script)).reason


def test_power_left_on_after_unplugging_fails():
    async def ignore(*_, **__):
        pass

    async def script(s):
        await s.reach(StopAuthorized)
        await s.hardware.set_power(1, 1, True)
        s.hardware.unplug = ignore
        await s.evse().unplug()

    assert 'general rule "power"' in run_virtual(case("deaf station")(script)).reason
