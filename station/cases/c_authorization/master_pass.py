"""A master pass stops transactions and starts none (C16)."""

from typing import Final

from station.cases.c_authorization.steps import expect_charging_goes_on, expect_nothing_starts
from station.cases.steps import start_points
from station.scenario import EVERY_STOP_POINT, OTHER_TOKEN, VALID_TOKEN, Payload, Scenario, case, optional
from station.scenario.states import (
    EnergyTransferStarted,
    EVConnectedPostSession,
    EVConnectedPreSession,
    EVDisconnected,
    ParkingBayUnoccupied,
)

_PASS: Final[Payload] = {"idToken": "04F1F1F1F1F1F1", "type": "ISO14443"}
_GROUP: Final[Payload] = {"idToken": "FIRE-BRIGADE", "type": "Central"}
_WITH_UI: Final = {"AuthCtrlr.MasterPassUI": True}
_WITHOUT_UI: Final = {"AuthCtrlr.MasterPassUI": False}


@case(
    "TC_C_14_CS",
    "A cached master pass stops a transaction without Authorize",
    variables=_WITHOUT_UI,
    variants=EVERY_STOP_POINT,
)
async def cached_pass(s: Scenario) -> None:
    await _prepare(s)
    await s.configure(AuthCacheEnabled=True, LocalPreAuthorize=True)
    await _present_pass(s)
    await s.reach(EnergyTransferStarted)

    s.step("1-2", "the pass stops charging")
    await s.evse().present(_PASS)
    await _expect_stop(s, 1, names=_PASS)
    await s.expect_none("Authorize")
    s.step("3-5", "the driver unplugs and leaves")
    await _leave(s, 1)


@case("TC_C_45_CS", "A master pass starts nothing", variants=start_points("Authorized", "PowerPathClosed"))
async def no_start(s: Scenario) -> None:
    await _prepare(s)

    s.step("1-2", "the CSMS accepts the pass")
    await _present_pass(s)
    await s.evse().expect_no_event()
    s.step(3, "the driver plugs in")
    await s.reach(EVConnectedPreSession)
    s.step(4, "charging does not start")
    await expect_nothing_starts(s, switched_on=0)


@case(
    "TC_C_47_CS",
    "The holder of a master pass chooses to stop all transactions",
    evses=2,
    variables=_WITH_UI,
    variants=EVERY_STOP_POINT,
)
async def choose_all(s: Scenario) -> None:
    await _present_pass_while_charging(s)
    await _choose(s, 1, 2)
    await _see_out(s, 1, 2)


@case(
    "TC_C_48_CS",
    "The holder of a master pass chooses one transaction to stop",
    evses=2,
    variables=_WITH_UI,
    variants=EVERY_STOP_POINT,
)
async def choose_one(s: Scenario) -> None:
    await _present_pass_while_charging(s)
    await _choose(s, 1)
    await _see_out(s, 1)
    s.step("After", "the other vehicle still charges")
    await expect_charging_goes_on(s, 2)


@case(
    "TC_C_49_CS",
    "Without a user interface, a master pass stops all transactions",
    evses=2,
    variables=_WITHOUT_UI,
    variants=EVERY_STOP_POINT,
)
async def without_ui(s: Scenario) -> None:
    await _present_pass_while_charging(s)
    await _see_out(s, 1, 2)


async def _prepare(s: Scenario) -> None:
    s.step("Before")
    await s.configure(MasterPassGroupId=_GROUP["idToken"])
    s.set_token(_PASS, groupIdToken=_GROUP)


async def _present_pass(s: Scenario) -> None:
    await s.evse().present(_PASS)
    await s.expect_next("Authorize", {"idToken": _PASS})


async def _present_pass_while_charging(s: Scenario) -> None:
    await _prepare(s)
    await s.reach(EnergyTransferStarted, 1, VALID_TOKEN)
    await s.reach(EnergyTransferStarted, 2, OTHER_TOKEN)
    s.evse(2).bay.tokens.append(_PASS)  # a pass counts at every EVSE, wherever it is presented

    s.step("1-2", "the CSMS accepts the pass")
    await _present_pass(s)


async def _choose(s: Scenario, *evses: int) -> None:
    await s.evse().expect_command("show", prompt="choose_transactions")
    for evse in (1, 2):  # nothing stops before the choice
        await expect_charging_goes_on(s, evse, seconds=0)
    await s.hardware.choose(*evses)


async def _see_out(s: Scenario, *evses: int) -> None:
    s.step("3-4", "charging stops")
    for evse in evses:
        await _expect_stop(s, evse, names=optional(_PASS))
    s.step("5-7", "the drivers unplug and leave")
    for evse in evses:
        await _leave(s, evse)


async def _expect_stop(s: Scenario, evse: int, names: object) -> None:
    e = s.evse(evse)
    await e.expect_event(None, {"triggerReason": "StopAuthorized", "idToken": names})
    await e.expect_power(False)


async def _leave(s: Scenario, evse: int) -> None:
    e = s.evse(evse)
    await s.reach(EVConnectedPostSession, evse)
    await s.reach(EVDisconnected, evse)
    e.bay.stopped_by = "MasterPass"  # or the next state would want the stoppedReason of an ordinary token
    await s.reach(ParkingBayUnoccupied, evse)
    # By the errata to C16 the reason is due in the Ended event, whichever step that follows.
    ended = {"eventType": "Ended", "transactionInfo": {"stoppedReason": "MasterPass"}}
    s.check(e.transaction.events[-1], ended, f"the last event on EVSE {evse}")
