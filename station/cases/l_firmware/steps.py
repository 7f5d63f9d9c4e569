"""What the firmware cases share. Their pages differ at the start, and end alike."""

from typing import Final

from station.scenario import Message, Payload, Scenario
from station.scenario.record import HardwareCommanded
from station.scenario.states import RebootBeforeFirmwareActivation

NOTIFICATION: Final = "FirmwareStatusNotification"
FETCHED: Final = ("Downloading", "Downloaded", "SignatureVerified")
VERSION: Final = "2.0.0"


async def expect_progress(s: Scenario, request: Payload, *statuses: str) -> Message:
    """These are the next notifications, all for this request. Returns the last."""
    seen = [await s.expect_next(NOTIFICATION, {"status": each, "requestId": request["requestId"]}) for each in statuses]
    return seen[-1]


def installations(s: Scenario) -> list[HardwareCommanded]:
    return [each for each in s.entries if isinstance(each, HardwareCommanded) and each.command == "install_firmware"]


async def expect_nothing_installed(s: Scenario, seconds: float = 1) -> None:
    """For now the update goes no further, and the hardware has been given no image."""
    await s.expect_none(NOTIFICATION, seconds=seconds)
    s.check(installations(s), [], "images given to the hardware")


async def expect_installation(s: Scenario, request: Payload, step: int) -> Message:
    """From `step`, where connectors may become Unavailable, to the end of the page. Returns Installing.

    The station does not reboot before it installs, so RebootBeforeFirmwareInstallation does not apply.
    """
    s.step(f"{step}-{step + 4}", "the station installs")
    installing = await expect_progress(s, request, "Installing")

    s.step(f"{step + 5}-{step + 6}", "it reboots into the new firmware")
    boot = await s.reach(RebootBeforeFirmwareActivation)
    s.check(boot, {"chargingStation": {"firmwareVersion": VERSION}}, "the BootNotification")

    s.step(f"{step + 7}-{step + 12}", "it reports success, and is back in service")
    await expect_success(s, request, after=boot)
    await expect_all_available(s)
    return installing


async def expect_success(s: Scenario, request: Payload, *, after: Message | int) -> None:
    await s.expect_next(NOTIFICATION, {"status": "Installed", "requestId": request["requestId"]}, after=after)
    await s.expect("SecurityEventNotification", {"type": "FirmwareUpdated"}, after=after)
    await s.expect_none(NOTIFICATION)
    s.check(len(installations(s)), 1, "the number of images given to the hardware")
    s.check(s.hardware.firmware_version, VERSION, "the version that the hardware has")


async def expect_all_available(s: Scenario) -> None:
    await s.settle()
    await s.wait_for(
        lambda: set(s.latest_statuses().values()) == {"Available"},
        lambda: f"every connector to be Available; got {s.latest_statuses()}",
    )
