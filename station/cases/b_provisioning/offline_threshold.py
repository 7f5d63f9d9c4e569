"""What the station reports after it has been offline (B04)."""

from station.scenario import Scenario, case


@case("TC_B_51_CS", "Offline for longer than the threshold, every connector is reported", evses=2)
async def status_change_beyond_offline_threshold(s: Scenario) -> None:
    s.step("Before")
    await s.configure(OfflineThreshold=2, RetryBackOffWaitMinimum=4, RetryBackOffRandomRange=0)

    s.step("1-3", "a vehicle is plugged in while offline")
    async with s.offline():
        await s.evse(1).plug()
        await s.wait(2)
    s.step("4-5", "all connectors are reported")
    await s.expect_statuses({(1, 1): "Occupied"}, others="Available")


@case("TC_B_52_CS", "Offline for less than the threshold, only the changed connector is reported", evses=2)
async def status_change_within_offline_threshold(s: Scenario) -> None:
    s.step("Before")
    await s.configure(OfflineThreshold=5, RetryBackOffWaitMinimum=3, RetryBackOffRandomRange=0)

    s.step("1-3", "a vehicle is plugged in while offline")
    async with s.offline():
        await s.evse(1).plug()
    s.step("4-5", "its connector is reported")
    await s.expect_status("Occupied", evse=1)
    await s.expect_no_status()
