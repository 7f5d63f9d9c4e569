"""What the reservation cases share."""

from typing import Any, Final

from station.scenario import GROUP_TOKEN, OTHER_TOKEN, VALID_TOKEN, Payload, Scenario, variant
from station.scenario.states import Authorized, EnergyTransferStarted

ONE_EVSE_OR_TWO: Final = [variant("one EVSE", evses=1), variant("two EVSEs", evses=2)]


async def prepare(s: Scenario) -> None:
    s.step("Before")
    await s.set_variable("ReservationCtrlr.Enabled", True)
    await s.forget()


def driver(number: int) -> Payload:
    return {"idToken": f"DRIVER{number}", "type": "ISO14443"}


def put_both_in_group(s: Scenario) -> None:
    for token in (VALID_TOKEN, OTHER_TOKEN):
        s.set_token(token, groupIdToken=GROUP_TOKEN)


async def reserve(s: Scenario, token: Payload = VALID_TOKEN, *, status: str = "Accepted", **members: Any) -> int:
    """Returns the reservation's id."""
    request: Payload = {"id": s.new_id(), "idToken": token, "expiryDateTime": s.timestamp(3600)} | members
    await s.call("ReserveNow", request, status)
    return int(request["id"])


async def reserve_in_vain(s: Scenario, status: str, token: Payload = VALID_TOKEN, **members: Any) -> None:
    """Nothing may change, and there must be nothing to cancel."""
    await s.forget()
    refused = await reserve(s, token, status=status, **members)
    await s.call("CancelReservation", {"reservationId": refused}, "Rejected")
    await s.expect_no_status()
    await s.expect_none("ReservationStatusUpdate")


async def expect_evse(s: Scenario, status: str, evse: int = 1) -> None:
    """A report for each of its connectors."""
    await s.expect_statuses({place: status for place in s.connectors if place[0] == evse})


async def charge(s: Scenario, steps: tuple[int, int], token: Payload, reservation: int | None) -> None:
    """The token starts a session on EVSE 1, which names the reservation that it uses, if any (H01.FR.15)."""
    s.step(steps[0], "the driver is authorized")
    await s.reach(Authorized, token=token)
    s.step(steps[1], "charging begins")
    await s.reach(EnergyTransferStarted)
    await expect_used(s, reservation)


async def expect_used(s: Scenario, reservation: int | None) -> None:
    named = {each["reservationId"] for each in s.evse().transaction.events if "reservationId" in each}
    s.check(list(named), [] if reservation is None else [reservation], "the reservationId in the transaction's events")
    if reservation is not None:
        await s.call("CancelReservation", {"reservationId": reservation}, "Rejected")
    await s.expect_none("ReservationStatusUpdate")


async def expect_turned_away(s: Scenario, token: Payload) -> None:
    """The token is presented at EVSE 1, where a vehicle is plugged in, and gets no power."""
    await s.evse().present(token)
    await s.expect_none("TransactionEvent", {"transactionInfo": {"chargingState": "Charging"}}, seconds=3)
    s.check(s.evse().commands("power_on"), [], "commands to switch on")
