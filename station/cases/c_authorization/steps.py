"""Steps that the authorization cases share."""

from typing import Final

from station.scenario import VALID_TOKEN, Payload, Scenario
from station.scenario.states import Authorized, EnergyTransferStarted, EVConnectedPreSession, IdTokenCached

BLOCKED_TOKEN: Final[Payload] = {"idToken": "04B10CB10CB10C", "type": "ISO14443"}
EXPIRED_TOKEN: Final[Payload] = {"idToken": "04E0E0E0E0E0E0", "type": "ISO14443"}
QUIET: Final = 2.0
"""Seconds of watching for what must not happen."""
_RECONNECT_WAIT: Final = 2


async def cache_token(s: Scenario, token: Payload = VALID_TOKEN, status: str = "Accepted", **info: object) -> None:
    """Have the CSMS say this of the token, from now on and once for the cache to keep."""
    s.set_token(token, status, only=None, **info)
    await s.reach(IdTokenCached, token)
    s.check(len(s.received("Authorize", {"idToken": token})), 1, "Authorize calls for the new token")


async def configure_short_outage(s: Scenario) -> None:
    await s.configure(
        OfflineThreshold=_RECONNECT_WAIT + 60, RetryBackOffWaitMinimum=_RECONNECT_WAIT, RetryBackOffRandomRange=0
    )


async def present_refused(s: Scenario, token: Payload, status: str) -> None:
    """The station asks the CSMS, which refuses, and nothing comes of it."""
    s.set_token(token, status)
    await s.forget()
    switched_on = times_switched_on(s)
    await s.evse().present(token)
    await s.expect_next("Authorize", {"idToken": token})
    await expect_nothing_starts(s, switched_on)


def times_switched_on(s: Scenario) -> int:
    return len(s.evse().commands("power_on"))


async def expect_nothing_starts(s: Scenario, switched_on: int) -> None:
    """No event comes, and the power is never on, not even for a moment."""
    await s.evse().expect_no_event(QUIET)
    s.check(times_switched_on(s), switched_on, "commands to switch on")


async def expect_charging_goes_on(s: Scenario, evse: int = 1, seconds: float = QUIET) -> None:
    e = s.evse(evse)
    await e.expect_no_event(seconds)
    s.check(e.in_transaction, True, f"an open transaction on EVSE {evse}")
    s.check(e.bay.powered, True, f"power at EVSE {evse}")


async def start_without_asking(s: Scenario, first_step: int) -> None:
    """A token that the station knows comes before the cable, and the session needs no Authorize."""
    s.step(f"{first_step}-{first_step + 1}", "the token is accepted without asking, but no power flows yet")
    await s.reach(Authorized, authorize=False)
    s.check(s.evse().bay.powered, False, "power without a cable")
    s.step(first_step + 2, "the driver plugs in")
    await s.reach(EVConnectedPreSession)
    s.step(first_step + 3, "charging starts")
    await s.reach(EnergyTransferStarted)
    await s.expect_none("Authorize")
