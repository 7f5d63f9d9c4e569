"""Booting, with each answer that the CSMS can give (B01 to B03)."""

from station.cases.b_provisioning.steps import expect_report, request_report
from station.scenario import VALID_TOKEN, Message, Scenario, case
from station.scenario.states import Booted

SHORT_INTERVAL, LONG_INTERVAL = 3, 300


@case("TC_B_01_CS", "An accepted station reports every connector", evses=2)
async def accepted(s: Scenario) -> None:
    s.step(1, "a cold boot")
    await s.reach(Booted, by="power_cycle", reason="PowerUp")


@case("TC_B_02_CS", "A pending station can be configured, but starts no transaction", evses=2)
async def pending(s: Scenario) -> None:
    s.step("1-2", "the boot is Pending")
    first = await boot_as(s, "Pending", LONG_INTERVAL)
    s.step("3-4", "a variable is set")
    await s.set_variable("OfflineThreshold", 300)
    s.step("5-6", "and read")
    s.check(await s.get_variable("OfflineThreshold"), "300", "OfflineThreshold")
    s.step("7-8", "a report is asked for")
    request_id = await request_report(s, "FullInventory")
    s.step("9-10", "and sent")
    await expect_report(s, request_id)
    s.step("11-12", "a remote start is refused")
    start = {"remoteStartId": s.new_id(), "idToken": VALID_TOKEN, "evseId": 1}
    await s.call("RequestStartTransaction", start, "Rejected")
    s.step("13-14", "a boot is triggered")
    await s.call("TriggerMessage", {"requestedMessage": "BootNotification"}, "Accepted")
    s.step("15-16", "it comes before the interval is over, and is accepted")
    second = await s.expect_next("BootNotification", {"reason": "Triggered"})
    s.check(set(calls_between(s, first, second)), {"NotifyReport"}, "the calls while Pending")
    s.step("17-18", "every connector is reported")
    await s.expect_statuses(others="Available", after=second)


@case("TC_B_03_CS", "A rejected station is silent until the interval is over", evses=2)
async def rejected(s: Scenario) -> None:
    s.step("1-2", "the boot is Rejected")
    first = await boot_as(s, "Rejected", SHORT_INTERVAL)
    s.step("3-4", "the next is accepted")
    second = await s.expect_next("BootNotification")
    s.check(second.at - first.at, s.lasting(SHORT_INTERVAL), "the wait")
    s.check(calls_between(s, first, second), [], "the calls while Rejected")
    s.step("5-6", "every connector is reported")
    await s.expect_statuses(others="Available", after=second)


@case("TC_B_30_CS", "A rejected station answers a call with SecurityError")
async def call_while_rejected(s: Scenario) -> None:
    s.step("1-2", "the boot is Rejected")
    await boot_as(s, "Rejected", LONG_INTERVAL)
    s.step("3-4", "a report is asked for")
    await s.call_for_error("GetBaseReport", {"requestId": s.new_id(), "reportBase": "FullInventory"}, "SecurityError")
    await s.expect_none("NotifyReport", seconds=1)


async def boot_as(s: Scenario, status: str, interval: int) -> Message:
    s.answer("BootNotification", {"status": status, "interval": interval}, times=1)
    await s.power_cycle()
    return await s.expect_next("BootNotification")


def calls_between(s: Scenario, first: Message, last: Message) -> list[str]:
    return [call.action for call in s.csms.calls if first.number < call.number < last.number]
