"""Resetting the station, or one EVSE (B11, B12)."""

from collections.abc import Awaitable, Callable

from station.cases.b_provisioning.steps import expect_reboot, reboots
from station.scenario import ABSENT, EVERY_STOP_POINT, OTHER_TOKEN, VALID_TOKEN, Message, Scenario, case
from station.scenario.states import (
    EnergyTransferStarted,
    EVConnectedPostSession,
    EVDisconnected,
    ParkingBayUnoccupied,
    StopAuthorized,
    Unavailable,
)

END_OF_SESSION: tuple[Callable[[Scenario, int], Awaitable[object]], ...] = (
    StopAuthorized,
    EVConnectedPostSession,
    EVDisconnected,
    ParkingBayUnoccupied,
)
NO_EVSE_RESET = {"EVSE.AllowReset": False}


@case("TC_B_20_CS", "An idle station reboots at once", evses=2)
async def idle_station(s: Scenario) -> None:
    s.step("1-2", "reset on idle")
    await s.call("Reset", {"type": "OnIdle"}, "Accepted")
    s.step("3-6", "the station boots, and reports every connector")
    await expect_reboot(s, "RemoteReset")


@case("TC_B_21_CS", "A reset on idle waits for the transaction", variants=EVERY_STOP_POINT)
async def station_on_idle(s: Scenario) -> None:
    await charge(s, 1)
    s.step("1-2", "reset on idle")
    await s.call("Reset", {"type": "OnIdle"}, "Scheduled")
    # The page says TxStartPoint, but it is TxStopPoint that decides how many of these steps there are.
    await end_last_transaction(s, 1, first_step=3)
    s.step("7-12", "the station boots, and reports every connector")
    await expect_reboot(s, "ScheduledReset")


@case("TC_B_22_CS", "An immediate reset ends the transaction first", evses=2)
async def station_immediately(s: Scenario) -> None:
    await charge(s, 1)
    s.step("1-2", "immediate reset")
    await s.call("Reset", {"type": "Immediate"}, "Accepted")
    s.step("3-4", "the transaction ends")
    ended = await expect_ended_by_reset(s)
    s.check(ended, {"idToken": ABSENT}, "the last event")
    s.step("5-8", "the station boots, with the vehicle still connected")
    boot = await expect_reboot(s, "RemoteReset", {(1, 1): "Occupied"})
    s.check(ended.number < boot.number, True, "the transaction ended before the boot")
    await s.evse(1).expect_power(False, within=0)


@case("TC_B_23_CS", "A connector stays Unavailable through a reset", evses=2)
async def unavailable_persists(s: Scenario) -> None:
    s.step("Before")
    await s.reach(Unavailable, 1, 1)
    s.step("1-2", "reset on idle")
    await s.call("Reset", {"type": "OnIdle"}, "Accepted")
    s.step("3-6", "the station boots, and reports every connector")
    await expect_reboot(s, "RemoteReset", {(1, 1): "Unavailable"})


@case("TC_B_41_CS", "A reset on idle waits for both transactions", evses=2, variants=EVERY_STOP_POINT)
async def station_on_idle_with_two(s: Scenario) -> None:
    await charge(s, 1, 2)
    s.step("1-2", "reset on idle")
    await s.call("Reset", {"type": "OnIdle"}, "Scheduled")
    for step, state in enumerate(END_OF_SESSION, 3):
        s.step(step, "the first vehicle finishes")
        await s.reach(state, 1)
    await end_last_transaction(s, 2, first_step=7)
    s.step("11-14", "the station boots, and reports every connector")
    await expect_reboot(s, "ScheduledReset")


@case("TC_B_25_CS", "An idle EVSE is reset on its own", evses=2)
async def idle_evse(s: Scenario) -> None:
    s.step("1-2", "reset on idle")
    await s.call("Reset", {"type": "OnIdle", "evseId": 1}, "Accepted")
    await expect_evse_resets(s, 1)


@case("TC_B_26_CS", "An EVSE's reset on idle waits for its transaction", variants=EVERY_STOP_POINT)
async def evse_on_idle(s: Scenario) -> None:
    await charge(s, 1)
    s.step("1-2", "reset on idle")
    await s.call("Reset", {"type": "OnIdle", "evseId": 1}, "Scheduled")
    await s.evse(1).expect_power(within=0)
    for step, state in enumerate(END_OF_SESSION, 3):
        s.step(step, "the vehicle finishes; the reset comes once the transaction has ended")
        await s.reach(state, 1)
        await expect_evse_resets(s, 0 if s.evse(1).in_transaction else 1)


@case("TC_B_27_CS", "An EVSE's immediate reset ends its transaction, and no other", evses=2)
async def evse_immediately(s: Scenario) -> None:
    await charge(s, 1, 2)
    s.step("1-2", "immediate reset")
    await s.call("Reset", {"type": "Immediate", "evseId": 1}, "Accepted")
    s.step("3-4", "the transaction ends, and the EVSE is reset")
    await expect_ended_by_reset(s)
    await expect_evse_resets(s, 1)
    await expect_undisturbed(s, 2)


@case("TC_B_28_CS", "A station that cannot reset one EVSE refuses", variables=NO_EVSE_RESET)
async def evse_not_supported(s: Scenario) -> None:
    s.step("1-2", "reset on idle")
    await s.call("Reset", {"type": "OnIdle", "evseId": 1}, "Rejected")
    await expect_evse_resets(s, 0)


@case("TC_B_29_CS", "A station that cannot reset one EVSE refuses, and charges on", variables=NO_EVSE_RESET)
async def busy_evse_not_supported(s: Scenario) -> None:
    await charge(s, 1)
    s.step("1-2", "reset on idle")
    await s.call("Reset", {"type": "OnIdle", "evseId": 1}, "Rejected")
    await expect_evse_resets(s, 0)
    await expect_undisturbed(s, 1)


async def charge(s: Scenario, *evses: int) -> None:
    s.step("Before")
    for evse in evses:
        await s.reach(EnergyTransferStarted, evse, token=VALID_TOKEN if evse == 1 else OTHER_TOKEN)
    await s.forget()


async def end_last_transaction(s: Scenario, evse: int, first_step: int) -> None:
    """The driver goes on only until the transaction has ended, since the station then reboots."""
    await expect_undisturbed(s, evse)
    transaction = s.evse(evse).transaction  # a vehicle that stays may start another after the reboot
    for step, state in enumerate(END_OF_SESSION, first_step):
        if transaction.is_open:
            s.step(step, "the last vehicle finishes")
            s.check(reboots(s), 0, "reboots during the transaction")
            await s.reach(state, evse)


async def expect_ended_by_reset(s: Scenario) -> Message:
    info = {"chargingState": "EVConnected", "stoppedReason": "ImmediateReset"}
    wanted = {"eventType": "Ended", "triggerReason": "ResetCommand", "transactionInfo": info}
    ended = await s.evse(1).expect_event(None, wanted)
    await s.evse(1).expect_power(False)
    return ended


async def expect_evse_resets(s: Scenario, count: int) -> None:
    """EVSE 1 has been reset so often, and nothing else at all."""
    await s.settle()
    resets = [evse for evse in range(1, len(s.config.evses) + 1) for _ in s.evse(evse).commands("reset")]
    s.check(resets, [1] * count, "the EVSEs that were reset")
    s.check(reboots(s), 0, "reboots of the station")


async def expect_undisturbed(s: Scenario, evse: int) -> None:
    await s.evse(evse).expect_no_event(1)
    await s.evse(evse).expect_power(within=0)
