"""Reporting a connector's status (G01), and a lock that fails (G05)."""

from station.scenario import Scenario, case, contains
from station.scenario.states import Authorized, EVConnectedPreSession


@case("TC_G_01_CS", "Plugging in makes the connector Occupied")
async def available_to_occupied(s: Scenario) -> None:
    s.step(1, "the driver plugs in")
    await s.reach(EVConnectedPreSession)


@case("TC_G_02_CS", "Unplugging makes the connector Available")
async def occupied_to_available(s: Scenario) -> None:
    s.step("Before")
    await s.reach(EVConnectedPreSession)
    await s.forget()

    s.step("3-4", "the driver unplugs")
    await s.evse().unplug()
    await s.evse().expect_status("Available")


@case("TC_G_20_CS", "A cable that cannot be locked is reported, and gets no power", fixed_cable=False)
async def lock_failure(s: Scenario) -> None:
    e = s.evse()
    s.step("Before")
    await e.jam()
    await s.reach(EVConnectedPreSession)

    s.step(1, "the driver is authorized")
    await s.reach(Authorized)
    s.step("2-3", "the station reports the lock")
    problem = {
        "trigger": "Delta",
        "component": {"name": "ConnectorPlugRetentionLock"},
        "variable": {"name": "Problem"},
        "actualValue": "true",
    }
    await s.expect("NotifyEvent", {"eventData": contains(problem)})

    s.step("After", "charging never starts")
    await s.wait(2)
    s.check(e.commands("power_on"), [], "commands to switch on")
    s.check(s.received("TransactionEvent", {"transactionInfo": {"chargingState": "Charging"}}), [], "Charging events")
