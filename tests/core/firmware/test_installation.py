"""When an image is installed, and what that means for sessions and resets."""

from unittest.mock import patch

import anyio

from station.runtime import firmware
from station.scenario import EVERY_START_POINT, OTHER_TOKEN, variant
from station.scenario.firmware import firmware_image
from station.scenario.states import EnergyTransferStarted
from tests.support.firmware import (
    IDLE_DOWNLOAD,
    NO_REBOOT,
    NOTIFICATION,
    VERIFIED,
    ask,
    boots_into,
    has_ended,
    image_file,
    installs,
    is_installed,
    statuses,
    updating,
)


@updating()
async def test_the_installation_waits_for_its_time_and_keeps_the_station_in_service(s):
    request_id = await ask(s, install_in=30)
    scheduled = await statuses(s, request_id, *VERIFIED, "InstallScheduled")
    await s.expect_no_status(29)
    s.check((await statuses(s, request_id, "Installing")).at - scheduled.at, s.lasting(30))


@updating(evses=2)
async def test_the_installation_waits_for_a_transaction_and_lets_no_other_begin(s):
    await s.reach(EnergyTransferStarted)
    request_id = await ask(s)
    await statuses(s, request_id, *VERIFIED, "InstallScheduled")
    await s.expect_status("Unavailable", evse=2)
    await s.evse(2).plug()
    await s.evse(2).present(OTHER_TOKEN)
    await s.expect_none(NOTIFICATION, seconds=100)
    await s.evse(1).expect_power()
    assert not s.evse(2).in_transaction
    await s.evse(1).present()
    ended = await s.expect("TransactionEvent", {"eventType": "Ended"})
    assert (await statuses(s, request_id, "Installing")).number > ended.number
    await boots_into(s, request_id)


@updating(evses=2)
async def test_new_sessions_can_be_allowed_while_it_waits(s):
    await s.reach(EnergyTransferStarted)
    request_id = await ask(s)
    await s.expect_status("Unavailable", evse=2)
    await s.configure({"ChargingStation.AllowNewSessionsPendingFirmwareUpdate": True})
    await s.expect_status("Available", evse=2)
    await s.reach(EnergyTransferStarted, evse=2, token=OTHER_TOKEN)
    await s.evse(1).present()
    await s.wait(10)
    assert installs(s) == 0
    await s.evse(2).present(OTHER_TOKEN)
    await statuses(s, request_id, *VERIFIED, "InstallScheduled", "Installing")


@updating(evses=2, variables=IDLE_DOWNLOAD)
async def test_sessions_can_be_allowed_while_the_download_waits(s):
    await s.reach(EnergyTransferStarted)
    request_id = await ask(s)
    await statuses(s, request_id, "DownloadScheduled")
    await s.expect_status("Unavailable", evse=2)
    await s.configure({"ChargingStation.AllowNewSessionsPendingFirmwareUpdate": True})
    await s.expect_status("Available", evse=2, within=1)


@updating(evses=2)
async def test_canceling_gives_the_evses_back(s):
    await s.reach(EnergyTransferStarted)
    await ask(s)
    await s.expect_status("Unavailable", evse=2)
    await ask(s, await s.file_server(delay=50), status="AcceptedCanceled")
    await s.expect_status("Available", evse=2, within=5)


@updating(
    evses=2,
    variables=IDLE_DOWNLOAD,
    variants=[
        variant("failed", {"request": {"location": "missing"}, "end": ["DownloadFailed"]}),
        variant("unsigned", {"request": {"signature": None}, "end": ["Downloaded", "InvalidSignature"]}),
        variant("later", {"request": {"install_in": 3600}, "end": [*VERIFIED[1:], "InstallScheduled"]}),
        variant("no reboot", {"request": {}, "end": [*VERIFIED[1:], "Installing"]}, variables=NO_REBOOT),
    ],
)
async def test_a_download_can_wait_for_transactions_and_then_frees_the_evses(s):
    files, options = await s.file_server(), dict(s.values["request"])
    if "location" in options:
        options["location"] = files.url("missing")
    await s.reach(EnergyTransferStarted)
    request_id = await ask(s, files, **options)
    await statuses(s, request_id, "DownloadScheduled")
    await s.expect_status("Unavailable", evse=2)
    await s.wait(10)
    assert not files.requests
    await s.evse(1).present()
    await statuses(s, request_id, "Downloading", *s.values["end"])
    await s.expect_status("Available", evse=2)


@updating(
    variants=[
        variant("refused", {"corrupt": True, "fault": None, "status": "InstallVerificationFailed"}),
        variant("failed", {"corrupt": False, "fault": "fails", "status": "InstallationFailed"}),
        variant("hung", {"corrupt": False, "fault": None, "status": "InstallationFailed", "seconds": 11}),
    ]
)
async def test_after_a_failed_installation_the_station_serves_again(s):
    s.hardware.install_fault, s.hardware.install_timeout = s.values["fault"], 10
    s.hardware.install_seconds = s.values.get("seconds", 0)
    request_id = await ask(s, image=firmware_image(corrupt=s.values["corrupt"]))
    await statuses(s, request_id, *VERIFIED, "Installing", s.values["status"])
    await s.expect_status("Unavailable")
    await s.expect_status("Available")
    await has_ended(s)
    await s.expect_none("BootNotification")
    await s.reach(EnergyTransferStarted)


@updating()
async def test_a_fall_back_to_the_old_firmware_is_a_failure(s):
    s.hardware.install_fault = "falls_back"
    request_id = await ask(s)
    await statuses(s, request_id, *VERIFIED, "Installing", "InstallRebooting", "InstallationFailed")
    await s.expect_next("BootNotification", {"chargingStation": {"firmwareVersion": "1.0.0"}})
    await s.expect_none("SecurityEventNotification", {"type": "FirmwareUpdated"})
    await has_ended(s)


@updating()
async def test_an_image_that_changed_on_disk_is_downloaded_again(s):
    files = await s.file_server()
    request_id = await ask(s, files, install_in=10)
    await statuses(s, request_id, *VERIFIED, "InstallScheduled")
    image_file(s).write_bytes(firmware_image("6.6.6"))
    with files.stalling():
        await statuses(s, request_id, "Installing", "Downloading")
        await s.expect_status("Unavailable")
        await s.expect_status("Available", within=5)
        assert installs(s) == 0
    await statuses(s, request_id, *VERIFIED[1:], "Installing")
    await boots_into(s, request_id)


@updating(variants=EVERY_START_POINT)
async def test_nothing_interrupts_an_installation(s):
    s.hardware.install_seconds = 20
    request_id = await ask(s)
    await statuses(s, request_id, *VERIFIED, "Installing")
    refusal = {"status": "Rejected", "statusInfo": {"reasonCode": "FwUpdateInProgress"}}
    for request in ({"type": "Immediate"}, {"type": "OnIdle"}, {"type": "Immediate", "evseId": 1}):
        await s.call("Reset", request, refusal)
    await ask(s, status=refusal)
    await s.evse(1).park()
    await s.evse(1).plug()
    await s.evse(1).present()
    await s.expect_none("TransactionEvent", seconds=15)
    await boots_into(s, request_id)
    assert not s.evse(1).commands("power_on")


@updating()
async def test_the_reboot_waits_for_the_answer_but_not_for_ever(s):
    s.answer(NOTIFICATION, when={"status": "InstallRebooting"}, delay=3600, times=1)
    await ask(s)
    announced = await s.expect(NOTIFICATION, {"status": "InstallRebooting"})
    s.check((await s.expect("BootNotification", {"reason": "FirmwareUpdate"})).at - announced.at, s.lasting(30))


@updating()
async def test_an_installation_does_not_begin_while_a_reset_is_under_way(s):
    await s.reach(EnergyTransferStarted)
    request_id = await ask(s)
    await statuses(s, request_id, *VERIFIED, "InstallScheduled")
    await s.call("Reset", {"type": "Immediate"}, "Accepted")
    boot = await s.expect_next("BootNotification", {"reason": "RemoteReset"})
    assert (await s.expect(NOTIFICATION, {"status": "Installed"})).number > boot.number
    names = [command.name for command in s.hardware.commands if command.evse is None]
    assert names == ["reboot", "install_firmware", "reboot"]


@updating(variables=NO_REBOOT, variants=[variant("backlog", {"seconds": 0}), variant("drained", {"seconds": 5})])
async def test_firmware_that_needs_no_reboot_is_installed_while_charging(s):
    s.hardware.install_seconds = s.values["seconds"]
    await s.reach(EnergyTransferStarted)
    await s.forget()
    request_id = await ask(s)
    installing = await statuses(s, request_id, *VERIFIED, "Installing")
    attempt = await s.expect_attempt()
    s.check(attempt.at - installing.at, s.lasting(s.values["seconds"] + 1))
    assert attempt.at <= (await is_installed(s, request_id)).at
    await s.expect_none("BootNotification")
    await s.evse(1).expect_power()
    assert s.evse(1).in_transaction


@updating(variables=NO_REBOOT, variants=[variant(str(fault), {"fault": fault}) for fault in (None, "fails")])
async def test_a_scheduled_reset_follows_the_installation(s):
    s.hardware.install_seconds, s.hardware.install_fault = 20, s.values["fault"]
    await s.reach(EnergyTransferStarted)
    await s.call("Reset", {"type": "OnIdle"}, "Scheduled")
    installing = await statuses(s, await ask(s), *VERIFIED, "Installing")
    await s.evse(1).present()
    boot = await s.expect_next("BootNotification", {"reason": "ScheduledReset"})
    s.check(boot.at - installing.at, s.lasting(20))
    await s.expect(NOTIFICATION, {"status": "InstallationFailed" if s.values["fault"] else "Installed"})


@updating(variables=NO_REBOOT)
async def test_a_scheduled_reset_does_not_wait_for_a_lost_image(s):
    async def on_slow_disk(life, work, *arguments):
        await anyio.sleep(1)
        return work(*arguments)

    files = await s.file_server()
    await s.reach(EnergyTransferStarted)
    await s.call("Reset", {"type": "OnIdle"}, "Scheduled")
    request_id = await ask(s, files, install_in=20)
    await statuses(s, request_id, *VERIFIED, "InstallScheduled")
    image_file(s).unlink()
    files.fail(404)
    with patch.object(firmware, "_on_disk", on_slow_disk):
        await statuses(s, request_id, "Installing")
        await s.evse(1).present()
        await s.expect("BootNotification", {"reason": "ScheduledReset"})


@updating(variables=NO_REBOOT, variants=[variant("installed", {"fault": None}), variant("failed", {"fault": "fails"})])
async def test_an_update_that_is_over_leaves_the_next_nothing_to_cancel(s):
    s.hardware.install_fault = s.values["fault"]
    await statuses(s, await ask(s), *VERIFIED, "Installing", "InstallationFailed" if s.values["fault"] else "Installed")
    await ask(s, status="Accepted")
