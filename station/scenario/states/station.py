"""Part 6's reusable states of the station as a whole."""

from collections.abc import Mapping
from typing import Literal

from station.scenario.answers import VALID_TOKEN
from station.scenario.csms.ledger import Message
from station.scenario.matching import Matcher, Payload, one_of
from station.scenario.scenario import Scenario


async def Booting(s: Scenario) -> None:
    await s.call("Reset", {"type": "Immediate"}, "Accepted")


async def Booted(
    s: Scenario,
    *,
    by: Literal["reset", "power_cycle"] = "reset",
    reason: str | Matcher | None = None,
    statuses: Mapping[tuple[int, int], str | Matcher] | None = None,
    others: str | Matcher = "Available",
) -> Message:
    """See a restart through, first causing one unless it is under way. Returns the BootNotification.

    A connector with a vehicle must be Occupied and the rest `others`, unless `statuses` says otherwise.
    """
    await s.settle()
    unclaimed = [boot for boot in s.received("BootNotification") if not boot.claimed]
    if not (unclaimed or s.csms.boot_due):
        await (s.reach(Booting) if by == "reset" else s.power_cycle())
    boot = await s.expect_next("BootNotification", {} if reason is None else {"reason": reason})
    bays = s.csms.ledger.bays.items()
    occupied: dict[tuple[int, int], str | Matcher] = {
        (n, bay.connector): "Occupied" for n, bay in bays if bay.connector
    }
    await s.expect_statuses(occupied | dict(statuses or {}), others=others, after=boot)
    await s.expect("SecurityEventNotification", {"type": one_of("StartupOfTheDevice", "ResetOrReboot")}, after=boot)
    await s.settle()
    return boot


async def Reserved(s: Scenario, evse: int = 1, token: Payload = VALID_TOKEN, *, request: Payload | None = None) -> int:
    """Reserve the EVSE for an hour, with `request` laid over the usual one. Returns the reservation's id."""
    usual = {"id": s.new_id(), "evseId": evse, "idToken": token, "expiryDateTime": s.timestamp(3600)}
    reservation, begun = usual | (request or {}), s.mark()
    await s.call("ReserveNow", reservation, "Accepted")
    await s.expect_statuses({place: "Reserved" for place in s.connectors if place[0] == evse}, after=begun)
    return int(str(reservation["id"]))


async def Unavailable(s: Scenario, evse: int | None = None, connector: int | None = None) -> None:
    """Of the whole station, one EVSE, or one connector."""
    place = {"id": evse} | ({} if connector is None else {"connectorId": connector})
    request = {"operationalStatus": "Inoperative"} | ({} if evse is None else {"evse": place})
    begun = s.mark()
    await s.call("ChangeAvailability", request, "Accepted")
    chosen = [each for each in s.connectors if evse in (None, each[0]) and connector in (None, each[1])]
    await s.expect_statuses(dict.fromkeys(chosen, "Unavailable"), after=begun)


async def StartOfflineTransaction(s: Scenario, evse: int = 1, token: Payload = VALID_TOKEN) -> None:
    """It returns once the station is back; what it had queued is left for the case to claim."""
    async with s.offline():
        await s.evse(evse).park()
        await s.evse(evse).present(token)
        await s.evse(evse).plug()
        await s.evse(evse).expect_power()
