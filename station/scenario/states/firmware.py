"""Part 6's reusable states of a firmware update."""

from collections.abc import Mapping

from station.scenario.csms.ledger import Message
from station.scenario.matching import Matcher, one_of
from station.scenario.scenario import Scenario

_NOTIFICATION = "FirmwareStatusNotification"
_ANY_STATUS = one_of("Available", "Occupied", "Reserved", "Unavailable", "Faulted")


async def RebootBeforeFirmwareInstallation(s: Scenario) -> Message:
    """For a station whose bootloader speaks OCPP. Returns the BootNotification."""
    await s.expect_next(_NOTIFICATION, {"status": "InstallRebooting"})
    boot = await _boot(s, None, _ANY_STATUS)
    await s.expect_next(_NOTIFICATION, {"status": "Installing"}, after=boot)
    return boot


async def RebootBeforeFirmwareActivation(
    s: Scenario, *, statuses: Mapping[tuple[int, int], str | Matcher] | None = None, others: str | Matcher = _ANY_STATUS
) -> Message:
    """Returns the BootNotification. Every connector must be reported, as `statuses` and `others` say."""
    boot = await _boot(s, statuses, others)
    for announcement in await s.collect(_NOTIFICATION, {"status": "InstallRebooting"}):
        s.check(announcement.number < boot.number, True, "InstallRebooting comes before the reboot")
    return boot


async def _boot(
    s: Scenario, statuses: Mapping[tuple[int, int], str | Matcher] | None, others: str | Matcher
) -> Message:
    boot = await s.expect_next("BootNotification", {"reason": "FirmwareUpdate"})
    await s.expect_statuses(statuses, others=others, after=boot)
    return boot
