"""Preparations, variants and steps that several cases about transactions share."""

from typing import Final

from station.scenario import ABSENT, Payload, Scenario, variant
from station.scenario.declaring import Variant
from station.scenario.states import Authorized, ParkingBayOccupied

CONNECTION_TIMEOUT: Final = 3
EACH_CABLE: Final = [variant("socket", fixed_cable=False), variant("fixed cable", fixed_cable=True)]


def points(*choices: str) -> list[Variant]:
    """A variant for each set of start or stop points, which the case sets over the wire from `s.values["points"]`."""
    return [variant(choice, {"points": choice}) for choice in choices]


def has_socket(s: Scenario) -> bool:
    return not s.config.evses[0].fixed_cable


async def enable_authorization(s: Scenario) -> None:
    await s.configure(AuthEnabled=True, DisableRemoteAuthorization=False)


async def configure_ev_side_disconnect(s: Scenario, *, stop: bool, unlock: bool) -> None:
    await s.configure(StopTxOnEVSideDisconnect=stop)
    if has_socket(s):  # with a fixed cable it is read-only
        await s.configure(UnlockOnEVSideDisconnect=unlock)


async def authorize_without_plugging_in(s: Scenario, *, remote: bool | None = None) -> float:
    """Returns the time from which EVConnectionTimeOut runs."""
    await s.configure(EVConnectionTimeOut=CONNECTION_TIMEOUT)
    await s.reach(ParkingBayOccupied)
    since = s.elapsed
    await s.reach(Authorized, remote=remote)
    return since


async def expect_connection_timeout(s: Scenario, since: float, *, ends: bool) -> None:
    """The event for EVConnectionTimeOut, on time; or none, where no transaction has started."""
    e = s.evse()
    if not e.in_transaction:
        await e.expect_no_event(CONNECTION_TIMEOUT + 1)
    else:
        wanted: Payload = {
            "eventType": "Ended" if ends else "Updated",
            "triggerReason": "EVConnectTimeout",
            "transactionInfo": {"stoppedReason": "Timeout" if ends else ABSENT},
        }
        event = await e.expect_event(None, wanted)
        s.check(event.at - since, s.lasting(CONNECTION_TIMEOUT), "the wait for the cable")
    e.bay.authorized = False
    await e.expect_power(False)


async def expect_no_charging(s: Scenario) -> None:
    """Power has never been on, and no event has said otherwise."""
    await s.wait(1)
    s.check(s.evse().commands("power_on"), [], "commands to switch on")
    charging = s.received("TransactionEvent", {"transactionInfo": {"chargingState": "Charging"}})
    s.check(charging, [], "events with chargingState Charging")
