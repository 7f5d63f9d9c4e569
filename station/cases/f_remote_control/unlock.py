"""Unlocking a connector at the request of the CSMS (F05)."""

from station.scenario import Scenario, case, variant
from station.scenario.states import EnergyTransferStarted, EVConnectedPreSession


async def _unlock(s: Scenario, status: str, *, connector: int = 1) -> None:
    """The lock must be told to open if the answer is Unlocked, and not otherwise."""
    e = s.evse()
    await s.settle()
    earlier = len(e.commands("unlock"))
    await s.call("UnlockConnector", {"evseId": e.id, "connectorId": connector}, status)
    await s.settle()
    wanted = [{"connector": connector, "succeeded": True}] if status == "Unlocked" else []
    s.check([each.details for each in e.commands("unlock")[earlier:]], wanted, "commands to unlock")


@case("TC_F_05_CS", "A connector stays locked during an authorized transaction", fixed_cable=False)
async def refused_while_charging(s: Scenario) -> None:
    s.step("Before")
    await s.reach(EnergyTransferStarted)

    s.step("1-2", "the CSMS asks in vain")
    await _unlock(s, "OngoingAuthorizedTransaction")
    await s.evse().expect_lock()
    await s.evse().expect_power()
    await s.evse().expect_no_event()


@case(
    "TC_F_06_CS",
    "A connector without a transaction is unlocked",
    fixed_cable=False,
    variants=[variant("idle", {"cable": False}), variant("with a cable", {"cable": True})],
)
async def unlocked_without_transaction(s: Scenario) -> None:
    if s.values["cable"]:
        s.step("Before")
        await s.reach(EVConnectedPreSession)

    s.step("1-2", "the CSMS asks")
    await _unlock(s, "Unlocked")


@case("TC_F_07_CS", "The lock is opened even when no cable is seen", fixed_cable=False)
async def unlocked_without_cable(s: Scenario) -> None:
    s.step("1-2", "the CSMS asks")
    await _unlock(s, "Unlocked")


@case("TC_F_10_CS", "A connector that does not exist is not unlocked", fixed_cable=False)
async def unknown_connector(s: Scenario) -> None:
    s.step("1-2", "the CSMS names connector 999")
    await _unlock(s, "UnknownConnector", connector=999)
