"""Triggering the status of a log upload or a firmware update (F06)."""

from typing import Any

from station.cases.l_firmware.steps import expect_nothing_installed, expect_progress
from station.cases.n_diagnostics.logs import expect_log_status, log_request
from station.scenario import ABSENT, Payload, Scenario, case
from station.scenario.firmware import firmware_image, signature_of, trust_manufacturer, update_request


async def _trigger(s: Scenario, action: str, wanted: Payload, **members: Any) -> None:
    """Exactly one such message follows the response."""
    await s.expect_none(action)
    response = await s.call("TriggerMessage", {"requestedMessage": action} | members, "Accepted")
    await s.expect_next(action, wanted, after=response)
    await s.expect_none(action)


@case("TC_F_15_CS", "Without an upload, the triggered log status is Idle")
async def log_idle(s: Scenario) -> None:
    s.step("1-4", "the CSMS asks")
    await _trigger(s, "LogStatusNotification", {"status": "Idle", "requestId": ABSENT})


@case("TC_F_16_CS", "During an upload, the triggered log status is Uploading")
async def log_uploading(s: Scenario) -> None:
    files = await s.file_server()
    request = log_request(s, files.upload_url)

    with files.stalling():
        s.step("1-4", "an upload begins")
        await s.call("GetLog", request, "Accepted")
        await expect_log_status(s, request, "Uploading")

        s.step("5-8", "the CSMS asks")
        await _trigger(s, "LogStatusNotification", {"status": "Uploading", "requestId": request["requestId"]})

    s.step("After", "the upload ends as usual")
    await expect_log_status(s, request, "Uploaded")


@case("TC_F_17_CS", "An EVSE in the trigger makes no difference to the firmware status")
async def firmware_idle_with_evse(s: Scenario) -> None:
    s.step("1-4", "the CSMS asks, and names an EVSE")
    await _trigger(s, "FirmwareStatusNotification", {"status": "Idle", "requestId": ABSENT}, evse={"id": 1})


@case("TC_F_18_CS", "Without an update, the triggered firmware status is Idle")
async def firmware_idle(s: Scenario) -> None:
    s.step("1-4", "the CSMS asks")
    await _trigger(s, "FirmwareStatusNotification", {"status": "Idle", "requestId": ABSENT})


@case("TC_F_19_CS", "During a download, the triggered firmware status is Downloading", adjust=trust_manufacturer)
async def firmware_downloading(s: Scenario) -> None:
    files = await s.file_server()
    request = update_request(s, files, install_in=None, signature=signature_of(firmware_image("9.9.9")))

    with files.stalling():
        s.step("1-4", "a download begins")
        await s.call("UpdateFirmware", request, "Accepted")
        await expect_progress(s, request, "Downloading")

        s.step("5-8", "the CSMS asks")
        await _trigger(s, "FirmwareStatusNotification", {"status": "Downloading", "requestId": request["requestId"]})

    s.step("9-14", "the wrong signature ends the update")
    await expect_progress(s, request, "Downloaded", "InvalidSignature")
    await s.expect("SecurityEventNotification", {"type": "InvalidFirmwareSignature"})
    await expect_nothing_installed(s, seconds=0)
