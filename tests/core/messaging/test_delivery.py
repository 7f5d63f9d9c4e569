from itertools import pairwise

from station.core.messaging.inbound import CALL_BURST
from station.runtime.errors import StoreError
from station.runtime.station import engine_of
from station.scenario import OTHER_TOKEN, SILENCE, Error, about, combine, each_value, variant
from station.scenario.record import FrameSent
from tests.support.charging import charge, story
from tests.support.scenarios import scenario, station_log

RETRIES = {
    "MessageAttemptsTransactionEvent": 3,
    "MessageAttemptIntervalTransactionEvent": 10,
    "SampledDataTxUpdatedInterval": 0,
}


@scenario(variables=RETRIES)
async def test_an_unanswered_event_is_tried_three_times_and_the_queue_moves_on(s):
    s.answer("TransactionEvent", SILENCE)
    await charge(s.evse(1))
    with station_log() as lines:
        await s.wait(300)
    assert sum("TransactionEvent is dropped" in line for line in lines) == 2
    for seq_no in (0, 1):
        tries = s.received("TransactionEvent", {"seqNo": seq_no})
        assert len({each.id for each in tries}) == 3 and tries[0] == tries[1] == tries[2]
        s.check([later.at - earlier.at for earlier, later in pairwise(tries)], [about(40, 0.1), about(50, 0.1)])
    assert s.station.backlog == 0


@scenario(variables=RETRIES, evses=2)
async def test_other_calls_go_while_an_event_waits_for_its_retry(s):
    s.answer("TransactionEvent", Error("InternalError"), times=1)
    await charge(s.evse(1))
    await s.evse(2).present(OTHER_TOKEN)
    await s.expect("Authorize", {"idToken": OTHER_TOKEN}, within=1)
    assert len(s.received("TransactionEvent")) == 1


@scenario(variables=RETRIES | {"MessageAttemptsTransactionEvent": 1})
async def test_a_lost_link_costs_no_attempt(s):
    s.answer("TransactionEvent", SILENCE, times=1)
    await charge(s.evse(1))
    await s.disconnect()
    await s.expect("TransactionEvent", {"seqNo": 0, "offline": True}, within=5)
    await s.expect("TransactionEvent", {"seqNo": 1}, within=5)


@scenario()
async def test_an_answer_that_breaks_its_schema_is_an_error(s):
    s.waive("schema")
    s.answer("Authorize", {"idTokenInfo": {"status": "Fine"}}, times=1)
    await s.evse(1).plug()
    await s.evse(1).present()
    await s.evse(1).expect_power(False, within=0)
    await s.evse(1).present()
    await s.evse(1).expect_power(within=0)


@scenario(
    variables={"MessageAttemptIntervalTransactionEvent": 10},
    variants=combine(
        [variant(action, {"action": action}) for action in ("Heartbeat", "SecurityEventNotification")],
        [variant("answered", {"answer": {}}), variant("failed", {"answer": Error()})],
        each_value("MessageAttemptsTransactionEvent", 1, 2),
    ),
)
async def test_a_second_response_to_a_call_is_logged_and_changes_nothing(s):
    action = s.values["action"]
    s.answer(action, s.values["answer"], times=1)
    if action == "Heartbeat":
        await s.call("TriggerMessage", {"requestedMessage": action}, "Accepted")
    else:
        await s.station.security_event("TamperDetectionActivated")
    call = await s.expect(action)
    await s.settle()
    backlog = s.station.backlog
    with station_log() as lines:
        s.csms.link.send(f'[4,"{call.id}","GenericError","",{{}}]')
        await s.wait(1)
    assert lines == ["CS001: A response came that no call waits for"]
    assert s.station.backlog == backlog


@scenario()
async def test_a_call_that_is_not_queued_is_lost_with_its_link(s):
    s.answer("Heartbeat", SILENCE)
    await s.call("TriggerMessage", {"requestedMessage": "Heartbeat"}, "Accepted")
    await s.expect("Heartbeat")
    assert s.station.backlog == 1
    await s.go_offline()
    await s.settle()
    assert s.station.backlog == 0


async def no_room(writes):
    raise StoreError("the disk is full")


@scenario()
async def test_a_store_that_fails_leaves_the_call_in_flight_its_turn(s):
    async with s.holding("SecurityEventNotification"):
        await s.station.security_event("TamperDetectionActivated")
        await s.expect("SecurityEventNotification")
        engine_of(s.station).store.commit = no_room
        with station_log() as lines:
            await s.call_for_error("ChangeAvailability", {"operationalStatus": "Inoperative"}, "InternalError")
            await s.expect_no_status()
    await s.expect_status("Faulted")
    assert [line for line in lines if "Charging is stopped" in line and "the disk is full" in line]


@scenario(variables={"MessageAttemptsTransactionEvent": 1})
async def test_a_store_that_fails_stops_charging_and_loses_no_event(s):
    e, store = s.evse(1), engine_of(s.station).store
    await charge(e)
    await e.events()
    store.commit = no_room
    await s.wait(61)
    await e.expect_power(False, within=0)
    await s.expect_status("Faulted", 1, 1)
    await s.call_for_error("ClearCache", {}, "InternalError")
    assert await s.get_variable("OfflineThreshold")
    await e.present()
    await e.expect_power(False, within=0)
    assert await story(e) == []
    del store.commit
    await s.wait(120)
    assert await story(e) == ["Updated MeterValuePeriodic", "Ended AbnormalCondition EVConnected Other"]
    await s.expect_status("Occupied", 1, 1)


def test_a_flood_of_calls_is_refused_until_it_ebbs(run_scenario, monkeypatch):
    assert CALL_BURST >= 1000
    monkeypatch.setattr("station.core.messaging.inbound.CALL_BURST", 20)

    async def flood(s):
        s.waive("framing")
        for number in range(60):
            s.csms.link.send(f'[2,"{number}","GetLocalListVersion",{{}}]')
        await s.wait(1)
        answers = [each.frame[0] for each in s.entries if isinstance(each, FrameSent) and each.sender == "station"]
        assert answers[-60:] == [3] * 20 + [4] * 40
        await s.call("GetLocalListVersion", {}, {"versionNumber": 0})

    run_scenario(flood)
