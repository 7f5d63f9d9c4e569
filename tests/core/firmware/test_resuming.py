"""An update outlasts a power cut at any moment, and an outage of the link."""

from itertools import groupby

import anyio

from station.runtime.station import engine_of
from station.scenario import variant
from station.scenario.firmware import update_request
from tests.support.firmware import (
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
async def test_each_stage_is_resumed_and_a_verified_image_is_kept(s):
    files = await s.file_server(delay=5)
    s.hardware.install_seconds = 5
    request_id = await ask(s, files, retrieve_in=10, install_in=40)
    for stage in (["DownloadScheduled"], ["Downloading"], [*VERIFIED[1:], "InstallScheduled"], ["Installing"]):
        await statuses(s, request_id, *stage)
        await s.power_cycle()
        await s.expect_next("BootNotification", {"reason": "PowerUp"})
    await boots_into(s, request_id)
    assert (len(files.requests), installs(s)) == (2, 2)


@updating(variants=[variant(f"after {seconds} s", {"seconds": seconds}) for seconds in (2, 7, 12)])
async def test_resuming_needs_no_csms(s):
    s.hardware.install_seconds = 5
    await ask(s, retrieve_in=5, install_in=10)
    await s.go_offline()
    await s.wait(s.values["seconds"])
    await s.power_cycle()
    await s.wait(20)
    assert s.hardware.firmware_version == "2.0.0"


@updating()
async def test_an_installation_is_begun_three_times_at_most(s):
    s.hardware.install_seconds = 5
    request_id = await ask(s)
    await statuses(s, request_id, *VERIFIED, "Installing")
    for _ in range(3):
        await s.power_cycle()
    await statuses(s, request_id, "InstallationFailed")
    await has_ended(s)
    assert installs(s) == 3


@updating()
async def test_an_installer_may_reboot_by_itself(s):
    s.hardware.install_seconds = 5
    request_id = await ask(s)
    await statuses(s, request_id, *VERIFIED, "Installing")
    await s.power_cut()
    s.hardware.firmware_version = "2.0.0"
    await s.power_on()
    await is_installed(s, request_id)
    assert installs(s) == 1


@updating()
async def test_an_update_goes_on_offline_and_is_reported_later(s):
    request_id = await ask(s, retrieve_in=5)
    async with s.offline():
        await s.wait(10)
        assert installs(s) == 1
    await statuses(s, request_id, "DownloadScheduled", *VERIFIED, "Installing", "InstallRebooting")
    await is_installed(s, request_id)


@updating()
async def test_neither_the_image_nor_its_location_is_left_behind(s):
    files = await s.file_server(credentials=("user", "hunter2"))
    await statuses(s, await ask(s, files, signature=None), "Downloading", "Downloaded", "InvalidSignature")
    await s.settle()
    assert "hunter2" not in repr(await engine_of(s.station).store.load())
    image_file(s).write_bytes(b"the power failed before this was deleted")
    await s.power_cycle()
    await has_ended(s)


@updating(variants=[variant(f"step {number}", {"steps": number}) for number in range(2, 24)])
async def test_the_power_may_fail_after_any_step(s):
    steps = iter(range(1, 1000))
    reached = anyio.Event()
    engine_of(s.station).observers.append(lambda *_: next(steps) == s.values["steps"] and reached.set())
    s.csms.call("UpdateFirmware", update_request(s, await s.file_server()))
    await reached.wait()
    await s._bench.power_off()  # `power_cut` would first let the station come to rest
    await s.power_on()
    await s.expect(NOTIFICATION, {"status": "Installed"})
    await s.expect("SecurityEventNotification", {"type": "FirmwareUpdated"})
    sent = [status for status, _ in groupby(call["status"] for call in s.received(NOTIFICATION))]
    assert [status for status in sent if status != "InstallRebooting"] == [*VERIFIED, "Installing", "Installed"]
    assert s.hardware.firmware_version == "2.0.0"
    assert not image_file(s).exists()
