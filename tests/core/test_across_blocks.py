"""Faults that cut across blocks. Those of one block are among its own tests."""

from station.scenario import VALID_TOKEN, Error, about, variable
from station.scenario.authority import csms_root
from station.scenario.endpoint import HOST
from tests.support.charging import charge, energies
from tests.support.scenarios import scenario

DAY = 86400


@scenario(variables={"OCPPCommCtrlr.MessageTimeout[Default]": 2, "MessageAttemptIntervalTransactionEvent": 5})
async def test_a_csms_that_stalls_keeps_its_link_and_its_late_answer_is_not_taken(s):
    s.answer("TransactionEvent", None, times=1, delay=3)
    await charge(s.evse(1))
    await s.wait(20)
    assert [event["seqNo"] for event in s.received("TransactionEvent")] == [0, 0, 1]
    assert len(s.attempts) == 1


@scenario(security_profile=2)
async def test_a_wildcard_is_refused_and_reported_until_it_is_allowed(s):
    usual, wildcard = s.endpoint.certificate, csms_root().issue(f"*.{HOST.partition('.')[2]}")
    s.endpoint.certificate = wildcard
    await s.disconnect()
    await s.wait(5)
    assert {attempt.outcome for attempt in s.attempts[1:]} == {"tls_failed"}
    s.endpoint.certificate = usual
    await s.expect("SecurityEventNotification", {"type": "InvalidCsmsCertificate"})
    await s.configure(AllowCSMSTLSWildcards=True)
    s.endpoint.certificate = wildcard
    await s.disconnect()
    await s.wait(5)
    assert s.attempts[-1].outcome == "accepted"


@scenario(security_profile=2)
async def test_a_host_whose_clock_is_behind_trusts_by_the_time_that_it_was_last_told(s):
    """A certificate that begins in 30 days is to this machine what a current one is to a host in 1970."""
    s.shift_clock(40 * DAY)
    await s.call("TriggerMessage", {"requestedMessage": "Heartbeat"}, "Accepted")
    await s.settle()
    s.endpoint.certificate = csms_root().issue(HOST, days=(30, 35))
    await s.power_cycle()
    await s.wait(5)
    assert {attempt.outcome for attempt in s.attempts[1:]} == {"tls_failed"}
    s.endpoint.certificate = csms_root().issue(HOST, days=(30, 50))
    await s.expect("SecurityEventNotification", {"type": "InvalidCsmsCertificate"})


@scenario(booted=False)
async def test_a_fault_on_a_clock_that_began_in_1970_has_every_time_corrected(s):
    s.endpoint.accepting = False
    s.shift_station_clock(-s.now().timestamp())
    await s.power_on()
    await s.evse(1).fault()
    happened = about(s.now())
    await s.wait(100)
    await s.go_online()
    await s.expect_next("NotifyEvent", {"generatedAt": happened, "eventData": [{"timestamp": happened}]})


@scenario()
async def test_a_session_that_stops_offline_ends_once_through_a_reboot(s):
    e = s.evse(1)
    await charge(e)
    await s.go_offline()
    await e.present()
    await s.power_cycle()
    await s.go_online()
    await s.wait(300)
    [ended] = s.received("TransactionEvent", {"eventType": "Ended"})
    s.check(ended, {"offline": True, "transactionInfo": {"stoppedReason": "Local"}})


@scenario(evses=2, variables={"OfflineTxForUnknownIdEnabled": True, "SampledDataTxUpdatedInterval": 5})
async def test_new_samples_overtake_no_backlog_and_only_the_first_event_names_the_connector(s):
    await s.go_offline()
    for number in (1, 2):
        await charge(s.evse(number), {"idToken": f"TOKEN{number}", "type": "Local"})
    await s.wait(300)
    s.answer("TransactionEvent", None, delay=1)
    await s.go_online()
    await s.wait(300)
    events = s.received("TransactionEvent")
    assert [each.get("offline", False) for each in events] == sorted(
        ("offline" in each for each in events), reverse=True
    )
    assert "offline" not in events[-1]
    for number, started in enumerate(s.received("TransactionEvent", {"eventType": "Started"}), 1):
        own = s.received("TransactionEvent", {"transactionInfo": {"transactionId": transaction_of(started)}})
        assert [each["seqNo"] for each in own] == list(range(len(own))) and len(own) > 100
        assert [each["evse"] for each in own if "evse" in each] == [{"id": number, "connectorId": 1}]


def transaction_of(event):
    return event["transactionInfo"]["transactionId"]


@scenario()
async def test_a_call_that_crosses_ours_is_answered_and_an_error_authorizes_nobody(s):
    e = s.evse(1)
    s.answer("Authorize", Error("RpcFrameworkError"), delay=10)
    await e.plug()
    await e.present()
    asked = await s.expect("Authorize")
    await s.call("ClearCache", {}, "Accepted")
    assert asked.answer is None
    await s.wait(60)
    assert not e.commands("power_on") and not s.received("TransactionEvent")


@scenario()
async def test_bad_frames_get_their_code_and_leave_the_session_and_the_link_alone(s):
    e = s.evse(1)
    await charge(e)
    await e.events()
    for frame, codes in [
        ('[2,"1","DataTransfer",{"vendorId":"é'.encode()[:-1], ["RpcFrameworkError"]),
        ("{}", ["RpcFrameworkError"]),
        (b'[2,"2","Reset",{"type":"Immediate"}]', ["RpcFrameworkError"]),
        ([2, "3", "Reset", {}], ["OccurrenceConstraintViolation"]),
        ([2, "4", "Explode", {}], ["NotImplemented"]),
        ([2, "5", "SetVariableMonitoring", {}], ["NotSupported"]),
        ([3, "6", {}], []),
        ('[4,"7","Gener', []),
    ]:
        assert [reply["code"] for reply in await s.send_raw(frame)] == codes, frame
    await e.expect_no_event(5)
    await e.expect_power()
    assert len(s.attempts) == 1


@scenario()
async def test_null_is_absent_and_zeros_are_kept(s):
    e = s.evse(1)
    await e.plug()
    assert await s.send_raw([2, "1", "ClearCache", None]) == [{"status": "Accepted"}]
    s.waive("idToken")  # the rule does not see a raw frame
    start = {"idToken": VALID_TOKEN, "remoteStartId": 0, "evseId": None, "chargingProfile": None}
    assert await s.send_raw([2, "2", "RequestStartTransaction", start]) == [{"status": "Accepted"}]
    started = await s.expect("TransactionEvent", {"eventType": "Started", "transactionInfo": {"remoteStartId": 0}})
    assert energies(started) == [("Transaction.Begin", 0)]


@scenario()
async def test_every_limit_in_tenths_is_taken_and_reported_unchanged(s):
    periods = [{"startPeriod": tenths, "limit": tenths / 10} for tenths in range(401)]
    schedule = {"id": 1, "chargingRateUnit": "A", "chargingSchedulePeriod": periods}
    profile = {"id": 1, "stackLevel": 0, "chargingProfilePurpose": "TxDefaultProfile"}
    profile |= {"chargingProfileKind": "Relative", "chargingSchedule": [schedule]}
    await s.call("SetChargingProfile", {"evseId": 1, "chargingProfile": profile}, "Accepted")
    await s.call("GetChargingProfiles", {"requestId": 1, "chargingProfile": {"stackLevel": 0}}, "Accepted")
    await s.expect_next("ReportChargingProfiles", {"chargingProfile": [profile]})


@scenario()
async def test_a_bad_number_is_rejected_for_its_own_item_alone(s):
    name = {"component": {"name": "ocppcommctrlr"}, "variable": {"name": "HEARTBEATINTERVAL"}}
    for value in ("12abc", "-1", "1_0", "٣", "NaN", "1" * 30, "", "1e2", "0x10", "5\n", "2147483648"):
        items = [name | {"attributeValue": value}, variable("OfflineThreshold") | {"attributeValue": "9"}]
        results = [name | {"attributeStatus": "Rejected"}, {"attributeStatus": "Accepted"}]
        await s.call("SetVariables", {"setVariableData": items}, {"setVariableResult": results})


@scenario()
async def test_a_time_that_the_csms_never_set_moves_neither_the_clock_nor_a_limit(s):
    await s.station.set_external_limit(6)
    await s.wait(10)
    for time in ("0001-01-01T00:00:00Z", "1970-01-01T00:00:00Z", "9999-12-31T23:59:59.9999999Z"):
        with s.answer("Heartbeat", {"currentTime": time}):
            await s.call("TriggerMessage", {"requestedMessage": "Heartbeat"}, "Accepted")
            await s.settle()
    await charge(s.evse(1))
    await s.expect_next("TransactionEvent", {"timestamp": about(s.now())})
    await s.evse(1).expect_command("limit", value=6)


@scenario()
async def test_a_token_that_expires_at_the_end_of_time_can_be_reported(s):
    s.set_token(VALID_TOKEN, cacheExpiryDateTime="9999-12-31T23:59:59.9999999Z")
    await s.evse(1).present()
    request = {"requestId": 1, "report": True, "clear": False, "idToken": VALID_TOKEN}
    await s.call("CustomerInformation", request, "Accepted")
    assert "9999-12-31T23:59:59Z" in (await s.expect("NotifyCustomerInformation"))["data"]
