"""Authorizing from the local list while online (C14)."""

from station.cases.c_authorization.steps import BLOCKED_TOKEN, EXPIRED_TOKEN, present_refused, start_without_asking
from station.scenario import EVERY_START_POINT, INVALID_TOKEN, Payload, Scenario, case
from station.scenario.states import Authorized, EnergyTransferStarted, EVConnectedPreSession, IdTokenLocalAuthList


@case("TC_C_27_CS", "A listed token starts a session without Authorize", variants=EVERY_START_POINT)
async def accepted(s: Scenario) -> None:
    s.step("Before")
    await s.configure(LocalPreAuthorize=True)
    await s.reach(IdTokenLocalAuthList)

    await start_without_asking(s, first_step=1)


@case("TC_C_28_CS", "A token listed as Invalid is put to the CSMS")
async def invalid(s: Scenario) -> None:
    await _prepare_refused(s, INVALID_TOKEN, "Invalid")

    s.step("1-2", "the CSMS answers Invalid too")
    await present_refused(s, INVALID_TOKEN, "Invalid")


@case("TC_C_29_CS", "A token listed as Blocked is put to the CSMS")
async def blocked(s: Scenario) -> None:
    await _refuse_after_plugging_in(s, BLOCKED_TOKEN, "Blocked")


@case("TC_C_30_CS", "A token listed as Expired is put to the CSMS")
async def expired(s: Scenario) -> None:
    await _refuse_after_plugging_in(s, EXPIRED_TOKEN, "Expired")


@case("TC_C_31_CS", "A token listed as Invalid charges once the CSMS accepts it")
async def invalid_then_accepted(s: Scenario) -> None:
    await _prepare_refused(s, INVALID_TOKEN, "Invalid")

    s.step(1, "the CSMS accepts the token")
    s.set_token(INVALID_TOKEN, "Accepted")
    await s.reach(Authorized, token=INVALID_TOKEN, authorize=True)
    s.step(2, "the driver plugs in")
    await s.reach(EVConnectedPreSession)
    s.step(3, "charging starts")
    await s.reach(EnergyTransferStarted)


async def _prepare_refused(s: Scenario, token: Payload, status: str) -> None:
    s.step("Before")
    await s.configure(LocalPreAuthorize=True, LocalAuthListDisablePostAuthorize=False)
    await s.reach(IdTokenLocalAuthList, token, status=status)


async def _refuse_after_plugging_in(s: Scenario, token: Payload, status: str) -> None:
    await _prepare_refused(s, token, status)
    await s.reach(EVConnectedPreSession)

    s.step("1-2", f"the CSMS answers {status} too")
    await present_refused(s, token, status)
