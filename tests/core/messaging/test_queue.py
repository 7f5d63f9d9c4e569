from datetime import datetime
from itertools import pairwise

from station.core.messaging.queue import PAGE
from station.runtime.errors import StoreError
from station.runtime.station import engine_of
from station.scenario import OTHER_TOKEN, about
from tests.support.charging import charge
from tests.support.scenarios import scenario

OFFLINE = {
    "OfflineTxForUnknownIdEnabled": True,
    "SampledDataTxUpdatedInterval": 10,
    "RetryBackOffWaitMinimum": 20,
    "RetryBackOffRepeatTimes": 0,
}


def moment(message):
    return datetime.fromisoformat(message["timestamp"])


def by_transaction(s):
    found = {}
    for event in s.received("TransactionEvent"):
        found.setdefault(event["transactionInfo"]["transactionId"], []).append(event)
    return list(found.values())


@scenario(variables=OFFLINE)
async def test_sessions_on_both_sides_of_a_reboot_arrive_whole_with_their_own_times(s):
    e, began = s.evse(1), []
    await s.go_offline()
    for _ in range(2):
        began.append(s.now())
        await charge(e)
        await s.wait(10 * PAGE)
        await e.unplug()
        await s.power_cycle()
    await s.go_online()
    await s.wait(5)
    transactions = by_transaction(s)
    s.check([moment(events[0]) for events in transactions], [about(each) for each in began])
    assert [events[-1]["eventType"] for events in transactions] == ["Ended", "Ended"]
    assert all(event["offline"] for events in transactions for event in events)
    await s.call("GetTransactionStatus", {}, {"messagesInQueue": False})


@scenario(variables=OFFLINE, evses=2)
async def test_a_driver_does_not_wait_for_the_backlog(s):
    await s.go_offline()
    await charge(s.evse(1))
    await s.wait(1000)
    s.answer("TransactionEvent", {}, delay=1)
    await s.go_online()
    await s.evse(2).present(OTHER_TOKEN)
    await s.expect("Authorize", within=3)
    await s.call("GetTransactionStatus", {"transactionId": s.evse(1).transaction.id}, {"messagesInQueue": True})
    await s.call("GetTransactionStatus", {"transactionId": "another"}, {"messagesInQueue": False})


@scenario(variables=OFFLINE | {"OCPPCommCtrlr.MaxQueuedMessages": 100}, evses=2)
async def test_a_full_queue_loses_only_periodic_updates_of_both_transactions(s):
    s.waive("seqNo")
    await s.go_offline()
    await charge(s.evse(1))
    await charge(s.evse(2), OTHER_TOKEN)
    await s.wait(1000)
    await s.evse(1).suspend()
    await s.station.security_event("TamperDetectionActivated")
    await s.wait(2005)
    await s.evse(1).unplug()
    await s.evse(2).unplug()
    assert s.station.backlog <= 101
    await s.go_online()
    await s.expect("SecurityEventNotification", {"type": "TamperDetectionActivated"})
    await s.wait(5)
    for events, changes in zip(by_transaction(s), (2, 1), strict=True):
        others = [each["triggerReason"] for each in events if each["triggerReason"] != "MeterValuePeriodic"]
        assert others == ["Authorized", *["ChargingStateChanged"] * changes, "EVCommunicationLost"]
        assert len(events) > 20
        assert all(earlier["seqNo"] < later["seqNo"] for earlier, later in pairwise(events))


@scenario(variables=OFFLINE | {"SampledDataTxEndedInterval": 10}, booted=False)
async def test_times_from_a_clock_that_began_in_1970_are_corrected_before_they_are_sent(s):
    e = s.evse(1)
    s.endpoint.accepting = False
    s.shift_station_clock(-s.now().timestamp())
    await s.power_on()
    began = s.now()
    await charge(e)
    await s.wait(35)
    await s.go_online()
    await s.wait(15)
    await e.present()
    events = await e.events()
    s.check(moment(events[0]), about(began))
    stamps = [moment(each) for event in events for each in (event, *event.get("meterValue", []))]
    assert began.timestamp() - 1 < min(stamps).timestamp() and max(stamps) <= s.now()
    assert {round((moment(b) - moment(a)).total_seconds()) for a, b in pairwise(events[2:-1])} == {10}


@scenario(variables=OFFLINE, booted=False)
async def test_an_unset_clock_keeps_the_order_of_events_across_a_reboot(s):
    e, first = s.evse(1), s.now()
    s.endpoint.accepting = False
    for _ in range(2):
        await s.power_cut()
        s._bench.clock_offset = datetime.fromtimestamp(0, first.tzinfo) - s.now()
        await s.power_on()
        await charge(e)
        await s.wait(25)
        await e.unplug()
    await s.go_online()
    await s.wait(5)
    stamps = [moment(event) for event in s.received("TransactionEvent")]
    assert len(by_transaction(s)) == 2 and stamps == sorted(stamps)
    s.check(stamps[0], about(first))


def test_a_queue_at_its_capacity_finishes_open_transactions_and_takes_nothing_else(run_scenario, monkeypatch):
    monkeypatch.setattr("station.core.messaging.csms.CAPACITY", 2)

    async def fill(s):
        await s.go_offline()
        await charge(s.evse(1))
        await s.station.security_event("TamperDetectionActivated")
        await s.evse(2).plug()
        await s.evse(2).present(OTHER_TOKEN)
        await s.evse(2).expect_power(False, within=0)
        await s.evse(1).unplug()
        await s.go_online()
        await s.evse(1).expect_event("EVCommunicationLost", {"eventType": "Ended", "seqNo": 2})
        assert not s.received("SecurityEventNotification", {"type": "TamperDetectionActivated"})
        await s.evse(2).present(OTHER_TOKEN)
        await s.evse(2).expect_power()

    run_scenario(fill, evses=2, variables=OFFLINE)


def test_writes_that_pile_up_on_a_failing_store_are_given_up_like_a_power_cut(run_scenario, monkeypatch, caplog):
    monkeypatch.setattr("station.runtime.journal.MAX_UNSTORED_RECORDS", 30)

    async def no_room(writes):
        raise StoreError("the disk is full")

    async def pile_up(s):
        engine = engine_of(s.station)
        await charge(s.evse(1))
        engine.store.commit = no_room
        for _ in range(50):
            await s.station.security_event("TamperDetectionActivated")
            assert len(engine.unstored) <= 30
        await s.evse(1).expect_power(False, within=0)
        del engine.store.commit
        ended = await s.evse(1).expect_event("AbnormalCondition", {"eventType": "Ended", "seqNo": 2})
        assert ended["transactionInfo"]["stoppedReason"] == "PowerLoss"

    run_scenario(pile_up)
    assert "starting again without them" in caplog.text
