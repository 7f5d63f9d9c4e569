"""Steps that the tests of firmware updates share."""

from station.runtime.station import engine_of
from station.scenario.firmware import trust_manufacturer, update_request
from tests.support.scenarios import scenario

NOTIFICATION = "FirmwareStatusNotification"
VERIFIED = ("Downloading", "Downloaded", "SignatureVerified")
NO_REBOOT = {"FirmwareCtrlr.RebootToActivate": False}
IDLE_DOWNLOAD = {"FirmwareCtrlr.DownloadWhileCharging": False}


def updating(**needs):
    return scenario(adjust=trust_manufacturer, **needs)


async def ask(s, files=None, image=None, *, status="Accepted", request=None, **options):
    payload = update_request(s, files or await s.file_server(), image, **options) | (request or {})
    await s.call("UpdateFirmware", payload, status)
    return payload["requestId"]


async def statuses(s, request_id, *names, within=None):
    """The very next notifications. Returns the last."""
    for name in names:
        last = await s.expect_next(NOTIFICATION, {"status": name, "requestId": request_id}, within=within)
    return last


async def boots_into(s, request_id, version="2.0.0"):
    await statuses(s, request_id, "InstallRebooting")
    wanted = {"reason": "FirmwareUpdate", "chargingStation": {"firmwareVersion": version}}
    boot = await s.expect_next("BootNotification", wanted)
    assert (await is_installed(s, request_id, version)).number > boot.number


async def is_installed(s, request_id, version="2.0.0"):
    installed = await statuses(s, request_id, "Installed")
    await s.expect("SecurityEventNotification", {"type": "FirmwareUpdated", "techInfo": version})
    await has_ended(s)
    return installed


async def has_ended(s):
    await s.expect_none(NOTIFICATION, seconds=0.5)
    assert not image_file(s).exists()


def image_file(s):
    return engine_of(s.station).image.path()


def installs(s):
    return sum(command.name == "install_firmware" for command in s.hardware.commands)
