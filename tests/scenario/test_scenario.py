"""The scenario API: it passes what is right, fails what is wrong, and says why."""

import ssl

import pytest

from station.scenario import SILENCE, Error, case, each_profile, each_value, run_real, run_virtual
from station.scenario.authority import EXPIRED, csms_root, root
from station.scenario.endpoint import HOST
from station.scenario.failure import describe
from station.scenario.record import FrameSent, HardwareCommanded, RowFired, StepBegun
from station.scenario.states import Authorized, Booted, EnergyTransferStarted, EVConnectedPreSession

TRIGGER_HEARTBEAT = ("TriggerMessage", {"requestedMessage": "Heartbeat"}, "Accepted")


def run(script, **needs):
    return run_virtual(case("test", **needs)(script))


async def claim_twice(s):
    await s.call(*TRIGGER_HEARTBEAT)
    await s.expect("Heartbeat")
    await s.expect("Heartbeat")


async def wrong_order(s):
    await s.evse().plug()
    await s.call(*TRIGGER_HEARTBEAT)
    await s.expect_status("Occupied", after=await s.expect("Heartbeat"))


async def unwanted_call(s):
    await s.call(*TRIGGER_HEARTBEAT)
    await s.expect_none("Heartbeat")


async def unwanted_status(s):
    await s.evse().plug()
    await s.expect_no_status()


async def wrong_event(s):
    await s.reach(EnergyTransferStarted)
    await s.evse().present()
    await s.evse().expect_event("StopAuthorized", {"seqNo": 99})


async def wrong_endpoint(s):
    other = await s.new_endpoint()
    await s.disconnect()
    await s.expect_attempt(other)


async def broken_answer(s):
    s.answer("Heartbeat", lambda call: call["nothing"])
    await s.call(*TRIGGER_HEARTBEAT)


async def start_point_other_than_declared(s):
    await s.station.set_variable("TxCtrlr.TxStartPoint", "EVConnected")
    await s.reach(EVConnectedPreSession)


def doing(action):
    async def script(s):
        await action(s)

    return script


@pytest.mark.parametrize(
    ("script", "reason"),
    [
        (doing(lambda s: s.call("ClearCache", {}, "Rejected")), 'status: expected "Rejected", got "Accepted"'),
        (doing(lambda s: s.call("Nonsense")), "expected a response, got NotImplemented"),
        (doing(lambda s: s.call_for_error("ClearCache", {})), "expected a CALLERROR"),
        (doing(lambda s: s.configure(OfflineThreshold="abc")), 'expected "Accepted", got "Rejected"'),
        (doing(lambda s: s.expect("Heartbeat")), "waited 60 s for Heartbeat"),
        (doing(lambda s: s.expect("HeartBeat")), "not an action that a station sends"),
        (doing(lambda s: s.expect_statuses(others="Available")), "waited 60 s for connector 1/1"),
        (doing(lambda s: s.evse().expect_power()), "waited 60 s for power on"),
        (doing(lambda s: s.evse().expect_command("limit", value=1)), "waited 60 s for limit"),
        (doing(lambda s: s.reach(Authorized, authorize=False)), "expected no Authorize"),
        (claim_twice, "waited 60 s for Heartbeat"),
        (wrong_order, "waited 60 s for connector 1/1"),
        (unwanted_call, "expected no Heartbeat"),
        (unwanted_status, "got 1/1 Occupied"),
        (wrong_event, "seqNo: expected 99"),
        (wrong_endpoint, "expected an attempt accepted at ws://csms.example.test:9002"),
        (broken_answer, "KeyError"),
        (start_point_other_than_declared, "expected no TransactionEvent"),
    ],
)
def test_a_wrong_expectation_fails(script, reason):
    result = run(script)
    assert result.outcome == "failed"
    assert reason in result.reason


def test_a_report_shows_step_difference_line_frames_and_transitions():
    async def script(s):
        s.step(3, "clear")
        await s.call("ClearCache", {}, "Rejected")

    report = run(script).report
    for part in (
        "test failed at step 3 (clear)",
        'expected "Rejected", got "Accepted"',
        "test_scenario.py",
        "csms > ClearCache",
        "registration:",
    ):
        assert part in report


def test_one_failing_variant_fails_the_case():
    async def script(s):
        s.check(await s.get_variable("OfflineThreshold"), "5")

    result = run(script, variants=each_value("OfflineThreshold", 5, 6))
    assert [each.outcome for each in result.runs] == ["passed", "failed"]
    assert result.outcome == "failed"
    assert result.reason.startswith("[OfflineThreshold=6]")


def test_a_noisy_run_repeats_exactly_and_its_seed_matters():
    def story(seed):
        async def script(s):
            await s.reach(EnergyTransferStarted)
            with s.noise(seed, drop=0.2, delay=0.3, duplicate=0.3):
                await s.wait(3600)

        result = run(script, variables={"SampledDataTxUpdatedInterval": 120})
        assert result.outcome == "passed", result.report
        assert {StepBegun, FrameSent, HardwareCommanded, RowFired} <= {type(each) for each in result.runs[0].entries}
        return [(entry.at, describe(entry)) for entry in result.runs[0].entries]

    assert story(1) == story(1) != story(2)
    assert all(any(word in text for _, text in story(1)) for word in ("dropped", "delayed", "duplicated"))


def test_the_record_holds_no_secret():
    password = "secret-4711-secret-4711"

    async def script(s):
        await s.evse().present({"idToken": "PIN-4711", "type": "KeyCode"})
        await s.set_variable("BasicAuthPassword", password, "Rejected")

    result = run(script)
    assert result.outcome == "failed"
    assert "-4711" not in result.report + "".join(map(describe, result.runs[0].entries))


@case(
    "answers",
    variables={"MessageTimeout": 1, "MessageAttemptIntervalTransactionEvent": 1, "MessageAttemptsTransactionEvent": 3},
)
async def answers(s):
    await s.configure(TxStartPoint="EVConnected")
    s.answer("TransactionEvent", SILENCE, times=1)
    s.answer("TransactionEvent", Error(), times=1)
    await s.evse().plug()
    tries = [await s.expect_next("TransactionEvent", {"seqNo": 0}) for _ in range(3)]
    s.check([each.answer for each in tries], [None, None, {}])
    s.check([tries[1].at - tries[0].at, tries[2].at - tries[1].at], [s.lasting(1), s.lasting(3)])
    async with s.holding("Authorize"):
        await s.evse().present()
        await s.evse().expect_power(False, within=0)
    await s.evse().expect_power(within=0)
    s.check(await s.send_raw("{}"), [{"code": "RpcFrameworkError"}])


@case("power cut")
async def power_cut(s):
    await s.configure(OfflineThreshold=77)
    await s.reach(EnergyTransferStarted)
    await s.reach(Booted, by="power_cycle", reason="PowerUp")
    await s.expect("TransactionEvent", {"eventType": "Ended", "transactionInfo": {"stoppedReason": "PowerLoss"}})
    s.check(await s.get_variable("OfflineThreshold"), "77")


@case("profiles", variants=each_profile(0, 1, 2, 3))
async def profiles(s):
    [attempt], profile = s.attempts, s.endpoint.security_profile
    s.check([attempt.path, attempt.username], ["/ocpp/CS001", "CS001" if profile in (1, 2) else None])
    s.check([attempt.tls_version, bool(attempt.client_certificate)], ["TLSv1.3" if profile > 1 else None, profile == 3])


def refusing(name, outcome, security_event, **fields):
    @case(name, security_profile=2, booted=False)
    async def script(s):
        usual = {key: getattr(s.endpoint, key) for key in fields}
        vars(s.endpoint).update(fields)
        await s.power_on()
        await s.expect_attempt(outcome=outcome)
        vars(s.endpoint).update(usual)
        await s.expect_attempt()
        await s.expect("SecurityEventNotification", {"type": security_event})

    return script


@case("cipher", security_profile=2)
async def cipher(s):
    s.endpoint.certificate = csms_root().issue(HOST, key_type="rsa")
    s.endpoint.newest_tls, s.endpoint.ciphers = ssl.TLSVersion.TLSv1_2, "AES128-GCM-SHA256"
    await s.disconnect()
    attempt = await s.expect_attempt()
    s.check([attempt.tls_version, attempt.cipher], ["TLSv1.2", "AES128-GCM-SHA256"])


@case("slow and pinged", booted=False, variables={"WebSocketPingInterval": 1})
async def slow_and_pinged(s):
    s.endpoint.delay = 1
    await s.power_on()
    await s.settle()
    s.check(s.attempts, [])
    attempt = await s.expect_attempt()
    s.check(s.elapsed - attempt.at, s.lasting(1))
    first, second = await s.wait_for(lambda: s.csms.pings[:2] if len(s.csms.pings) > 1 else None, "two pings")
    s.check(second - first, s.lasting(1))


IN_BOTH_TIMES = [
    answers,
    power_cut,
    profiles,
    cipher,
    slow_and_pinged,
    refusing("closed", "refused", "StartupOfTheDevice", accepting=False),
    refusing("401", "rejected", "StartupOfTheDevice", http_status=401),
    refusing("expired", "tls_failed", "InvalidCsmsCertificate", certificate=csms_root().issue(HOST, days=EXPIRED)),
    refusing("other name", "tls_failed", "InvalidCsmsCertificate", certificate=csms_root().issue("other.test")),
    refusing("wildcard", "tls_failed", "InvalidCsmsCertificate", certificate=csms_root().issue("*.example.test")),
    refusing("other root", "tls_failed", "InvalidCsmsCertificate", certificate=root("Other").issue(HOST)),
    refusing("old TLS", "tls_failed", "InvalidTLSVersion", newest_tls=ssl.TLSVersion.TLSv1_1),
]


@pytest.mark.parametrize("chosen", IN_BOTH_TIMES, ids=lambda chosen: chosen.id)
def test_in_virtual_time(chosen, run_scenario):
    assert run_scenario(chosen).outcome == "passed"


def test_the_same_in_real_time():
    assert [result.report for result in run_real(IN_BOTH_TIMES) if result.outcome != "passed"] == []
