import json
import logging

from station.runtime.diagnostics import CAPACITY, LONGEST_LINE
from station.runtime.station import engine_of
from station.scenario import ABSENT, variant
from station.scenario.fitting import PASSWORD
from station.scenario.states import EnergyTransferStarted
from tests.support.scenarios import scenario

NOTIFICATION = "LogStatusNotification"
BOTH_LOGS = [variant(kind, {"kind": kind}) for kind in ("DiagnosticsLog", "SecurityLog")]


async def ask(s, url, status="Accepted", window=None, **more):
    request = {"requestId": s.new_id(), "logType": s.values.get("kind", "DiagnosticsLog")}
    await s.call("GetLog", request | {"log": {"remoteLocation": url, **(window or {})}} | more, status)
    return request["requestId"]


async def statuses(s, request_id, *names):
    for name in names:
        await s.expect_next(NOTIFICATION, {"status": name, "requestId": request_id}, within=200)


async def entries(s, files, **window):
    await statuses(s, await ask(s, files.upload_url, window=window), "Uploading", "Uploaded")
    return [json.loads(line) for line in files.uploads[-1].content.splitlines()]


async def triggered(s, status, request_id):
    await s.call("TriggerMessage", {"requestedMessage": NOTIFICATION}, "Accepted")
    await statuses(s, request_id, status)


@scenario(variants=BOTH_LOGS)
async def test_a_log_is_uploaded_under_the_name_in_the_response(s):
    files = await s.file_server()
    first, *_ = found = await entries(s, files)
    assert files.uploads[0].filename == s.csms.responses[-1]["filename"]
    assert files.uploads[0].filename.startswith(f"CS001-{s.values['kind']}-")
    if s.values["kind"] == "SecurityLog":
        assert first["type"] == "StartupOfTheDevice"
    else:
        assert any(entry["message"].startswith("Connected to") for entry in found)
        assert any("-> Booted" in entry["message"] for entry in found)
    await triggered(s, "Idle", ABSENT)
    await s.power_cycle()
    await s.expect_none(NOTIFICATION, seconds=5)


@scenario(variants=BOTH_LOGS)
async def test_only_the_requested_time_is_uploaded(s):
    files = await s.file_server()
    await s.wait(10)
    between = s.timestamp(-5)
    await ask(s, files.upload_url, "Rejected", {"oldestTimestamp": between})
    await s.station.security_event("TamperDetectionActivated")
    await s.evse(1).plug()
    assert all(entry["timestamp"] > between for entry in await entries(s, files, oldestTimestamp=between))
    assert all(entry["timestamp"] < between for entry in await entries(s, files, latestTimestamp=between))


@scenario()
async def test_retries_are_counted_and_spaced(s):
    files = await s.file_server()
    await statuses(s, await ask(s, files.url("missing/"), retries=2, retryInterval=5), "Uploading", "UploadFailure")
    s.check([each.at - files.requests[0].at for each in files.requests], [0, s.lasting(5), s.lasting(10)])
    files.fail(503, times=1)
    assert await entries(s, files)


@scenario()
async def test_the_status_names_the_failure(s):
    files = await s.file_server()
    for code, status in ((400, "BadMessage"), (403, "PermissionDenied"), (405, "NotSupportedOperation")):
        files.fail(code)
        await statuses(s, await ask(s, files.upload_url), "Uploading", status)
    await ask(s, "ftp://csms.example.test/logs/", "Rejected")
    await triggered(s, "Idle", ABSENT)


@scenario()
async def test_a_new_request_cancels_the_upload_but_a_refused_one_does_not(s):
    files = await s.file_server(delay=10)
    first = await ask(s, files.upload_url)
    await statuses(s, first, "Uploading")
    second = await ask(s, files.url("missing/"), "AcceptedCanceled", retries=1, retryInterval=5)
    await statuses(s, first, "AcceptedCanceled")
    await statuses(s, second, "Uploading")
    await ask(s, files.upload_url, "Rejected", {"latestTimestamp": s.timestamp(-3600)})
    await triggered(s, "Uploading", second)
    third = await ask(s, files.upload_url, "AcceptedCanceled")
    await statuses(s, second, "AcceptedCanceled")
    await statuses(s, third, "Uploading", "Uploaded")
    await s.expect_none(NOTIFICATION, seconds=30)
    assert (len(files.requests), len(files.uploads)) == (3, 1)


@scenario()
async def test_an_interrupted_upload_is_reported_as_failed(s):
    request_id = await ask(s, (await s.file_server(delay=10)).upload_url)
    await statuses(s, request_id, "Uploading")
    await s.power_cycle()
    await statuses(s, request_id, "UploadFailure")
    await entries(s, await s.file_server())


@scenario()
async def test_the_diagnostics_log_is_bounded(s):
    for number in range(3 * CAPACITY):
        engine_of(s.station).log.write("warning", f"{number} " + "long\n" * 200)
    lines = [entry["message"] for entry in await entries(s, await s.file_server()) if entry["level"] != "state"]
    assert (len(lines), max(map(len, lines))) == (CAPACITY, LONGEST_LINE)
    assert lines[-1].startswith(f"{3 * CAPACITY - 1} ")


def test_no_secret_is_logged_or_uploaded(run_scenario, caplog):
    secrets = ("hunter2", "query-secret", "73519046", PASSWORD)

    async def script(s):
        files = await s.file_server(credentials=("user", "hunter2"))
        await s.reach(EnergyTransferStarted, token={"idToken": "73519046", "type": "KeyCode"})
        await statuses(s, await ask(s, files.url("missing?token=query-secret")), "Uploading", "UploadFailure")
        uploaded = repr(await entries(s, files))
        assert "the server answered 404" in uploaded
        assert not [secret for secret in secrets if secret in uploaded]

    caplog.set_level(logging.DEBUG)
    run_scenario(script)
    assert "the server answered 404" in caplog.text
    assert not [secret for secret in secrets if secret in caplog.text]


@scenario(
    variants=[
        variant("uploaded", {"delay": 110, "retries": 0, "status": "Uploaded"}),
        variant("timed out", {"delay": 200, "retries": 0, "status": "UploadFailure"}),
        variant("retries are not awaited", {"delay": 200, "retries": 5, "status": "UploadFailure"}),
    ]
)
async def test_a_reset_on_idle_waits_for_the_attempt_under_way(s):
    files = await s.file_server(delay=s.values["delay"])
    request_id = await ask(s, files.upload_url, retries=s.values["retries"], retryInterval=100)
    await s.call("Reset", {"type": "OnIdle"}, "Scheduled")
    await s.expect_none("BootNotification", seconds=100)
    await s.expect("BootNotification", {"reason": "ScheduledReset"}, within=30)
    await statuses(s, request_id, "Uploading", s.values["status"])


@scenario()
async def test_a_reset_on_idle_waits_for_an_upload_that_outlasts_the_transaction(s):
    files = await s.file_server(delay=50)
    await s.reach(EnergyTransferStarted)
    await s.call("Reset", {"type": "OnIdle"}, "Scheduled")
    request_id = await ask(s, files.upload_url)
    await s.evse(1).unplug()
    await statuses(s, request_id, "Uploading", "Uploaded")
    await s.expect("BootNotification", {"reason": "ScheduledReset"}, within=1)
