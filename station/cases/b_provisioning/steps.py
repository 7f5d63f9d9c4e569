"""Steps that the cases of block B share."""

from station.scenario import Message, Payload, Scenario, about, one_of, optional
from station.scenario.endpoint import Endpoint
from station.scenario.record import HardwareCommanded
from station.scenario.states import Booted

NO_ERROR = optional({"reasonCode": "NoError"})


async def migrate(s: Scenario, new: Endpoint) -> None:
    """Steps 1 to 6 of every case that moves the station to another endpoint."""
    s.step("1-2", "the new profile goes into the free slot")
    s.check(await s.get_variable("ActiveNetworkProfile"), "1", "the active slot")
    await s.call("SetNetworkProfile", s.network_profile(new, slot=2), "Accepted")
    s.step("3-4", "it gets priority")
    await s.set_variable("NetworkConfigurationPriority", "2,1", one_of("Accepted", "RebootRequired"))
    s.step("5-6", "reset")
    await s.call("Reset", {"type": "OnIdle"}, "Accepted")


async def request_report(s: Scenario, base: str) -> int:
    request_id = s.new_id()
    wanted = {"status": "Accepted", "statusInfo": NO_ERROR}
    await s.call("GetBaseReport", {"requestId": request_id, "reportBase": base}, wanted)
    return request_id


async def expect_report(s: Scenario, request_id: int) -> list[Payload]:
    """The reportData of all parts."""
    wanted = {"requestId": request_id, "generatedAt": about(s.now(), tolerance=10)}
    return [item for part in await s.expect_parts("NotifyReport", wanted) for item in part.get("reportData", ())]


def reboots(s: Scenario) -> int:
    """How often the hardware has been told to reboot."""
    return sum(isinstance(each, HardwareCommanded) and each.command == "reboot" for each in s.entries)


async def expect_reboot(s: Scenario, reason: str, statuses: dict[tuple[int, int], str] | None = None) -> Message:
    """Unlike the state Booted alone, this never causes the restart that it waits for."""
    await s.wait_for(lambda: reboots(s) == 1, "the hardware to be rebooted")
    await s.wait_for(lambda: len(s.received("BootNotification")) > 1, "a BootNotification")
    return await s.reach(Booted, reason=reason, statuses=statuses)
