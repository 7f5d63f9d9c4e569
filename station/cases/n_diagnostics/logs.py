"""Uploading logs (N01)."""

from itertools import pairwise
from typing import Final

from station.scenario import Message, Payload, Scenario, case, one_of, variant, where
from station.scenario.files import FileServer

_NOTIFICATION: Final = "LogStatusNotification"
_EACH_LOG: Final = [variant(each, {"log": each}) for each in ("DiagnosticsLog", "SecurityLog")]
_NOT_EMPTY: Final = where(bool, "not empty")
_RETRY_INTERVAL: Final = 2


def log_request(s: Scenario, location: str, log_type: str = "DiagnosticsLog") -> Payload:
    return {"logType": log_type, "requestId": s.new_id(), "log": {"remoteLocation": location}}


async def expect_log_status(s: Scenario, request: Payload, status: str) -> Message:
    return await s.expect_next(_NOTIFICATION, {"status": status, "requestId": request["requestId"]})


async def _expect_uploaded(s: Scenario, files: FileServer, request: Payload, response: Message) -> bytes:
    """The server must hold one file, under the name that the station gave. Returns its content."""
    await expect_log_status(s, request, "Uploaded")
    await s.expect_none(_NOTIFICATION)
    s.check([each.filename for each in files.uploads], [response["filename"]], "the files at the server")
    s.check(len(files.uploads[0].content) > 0, True, "the file has content")
    return files.uploads[0].content


async def _upload(s: Scenario, log_type: str) -> bytes:
    files = await s.file_server()

    s.step("1-2", "the CSMS asks for the log")
    request = log_request(s, files.upload_url, log_type)
    response = await s.call("GetLog", request, {"status": "Accepted", "filename": _NOT_EMPTY})

    s.step("3-6", "the station uploads it")
    await expect_log_status(s, request, "Uploading")
    return await _expect_uploaded(s, files, request, response)


@case("TC_N_25_CS", "The diagnostics log is uploaded")
async def diagnostics_log(s: Scenario) -> None:
    await _upload(s, "DiagnosticsLog")


@case("TC_N_26_CS", "An upload that fails is tried again as often as asked")
async def upload_failed(s: Scenario) -> None:
    files = await s.file_server()

    s.step("1-2", "the CSMS names a folder that does not exist")
    request = log_request(s, files.url("does-not-exist/")) | {"retries": 3, "retryInterval": _RETRY_INTERVAL}
    await s.call("GetLog", request, "Accepted")

    s.step("3-6", "the station tries four times")
    first = await expect_log_status(s, request, "Uploading")
    await s.wait(4 * _RETRY_INTERVAL + 1)
    own = {"requestId": request["requestId"]}
    failed = own | {"status": one_of("UploadFailure", "BadMessage", "PermissionDenied", "NotSupportedOperation")}
    failures = [await s.expect(_NOTIFICATION, failed), *await s.collect(_NOTIFICATION, failed)]
    repeats = await s.collect(_NOTIFICATION, own | {"status": "Uploading"})
    await s.expect_none(_NOTIFICATION)
    s.check(1 + len(repeats), one_of(1, 4), "how often Uploading was sent")
    s.check(len(failures), one_of(1, 4), "how often the failure was sent")
    s.check(failures[-1].at - first.at, s.lasting(3 * _RETRY_INTERVAL), "the time until the last failure")
    gaps = [later.at - earlier.at for earlier, later in pairwise(files.requests)]
    s.check(gaps, 3 * [s.lasting(_RETRY_INTERVAL)], "the waits between attempts")


@case("TC_N_34_CS", "Without log entries there is nothing to upload", variants=_EACH_LOG)
async def nothing_to_upload(s: Scenario) -> None:
    files = await s.file_server()

    # A station that has booted has logged that, so only a time before then can be without entries.
    s.step("1-2", "the CSMS asks for the log of last week")
    request = log_request(s, files.upload_url, s.values["log"])
    request["log"] |= {"oldestTimestamp": s.timestamp(-8 * 86400), "latestTimestamp": s.timestamp(-7 * 86400)}
    await s.call("GetLog", request, "Rejected")
    await s.expect_none(_NOTIFICATION, seconds=1)
    s.check(files.requests, [], "requests at the file server")


@case("TC_N_35_CS", "The security log is uploaded")
async def security_log(s: Scenario) -> None:
    content = await _upload(s, "SecurityLog")
    for event in s.received("SecurityEventNotification"):
        s.check(event["type"].encode() in content, True, f"the log holds {event['type']}")


@case("TC_N_36_CS", "A second request cancels an upload", variants=_EACH_LOG)
async def cancelled(s: Scenario) -> None:
    slow, files = await s.file_server(), await s.file_server()
    first, second = (log_request(s, each.upload_url, s.values["log"]) for each in (slow, files))

    with slow.stalling():
        s.step("1-4", "an upload begins")
        await s.call("GetLog", first, "Accepted")
        await expect_log_status(s, first, "Uploading")
        await s.wait_for(lambda: bool(slow.requests), "the upload to reach the server")

        s.step("5-8", "the CSMS asks again, which cancels it")
        response = await s.call("GetLog", second, {"status": "AcceptedCanceled", "filename": _NOT_EMPTY})
        await expect_log_status(s, first, "AcceptedCanceled")

        s.step("9-12", "the station uploads for the second request")
        await expect_log_status(s, second, "Uploading")
        await _expect_uploaded(s, files, second, response)

    await s.expect_none(_NOTIFICATION, seconds=1)
    s.check(len(slow.uploads), 0, "files at the first server")
