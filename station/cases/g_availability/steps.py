"""Steps that the availability cases share."""

from typing import Final, NamedTuple

from station.scenario import Payload, Scenario, variant

LAYOUTS: Final = [variant("one EVSE"), variant("two EVSEs of two connectors", evses=2, connectors=2)]
"""The larger one shows whether a change keeps to its scope."""


class Scope(NamedTuple):
    """What a ChangeAvailability is about."""

    evse: int | None = None
    connector: int | None = None

    def places(self, s: Scenario) -> list[tuple[int, int]]:
        return [each for each in s.connectors if self.evse in (None, each[0]) and self.connector in (None, each[1])]


STATION: Final = Scope()
EVSE: Final = Scope(1)
CONNECTOR: Final = Scope(1, 1)


async def change_availability(s: Scenario, scope: Scope, to: str, status: str = "Accepted") -> None:
    """Only reports that come after the request count from here on."""
    await s.forget()
    request: Payload = {"operationalStatus": to}
    if scope.evse is not None:
        request["evse"] = {"id": scope.evse} | ({} if scope.connector is None else {"connectorId": scope.connector})
    await s.call("ChangeAvailability", request, status)


async def expect_reports(s: Scenario, scope: Scope, status: str) -> None:
    """Every connector in the scope reports this status, and no report says otherwise."""
    await expect_no_other_status(s, scope, status)
    await s.expect_statuses(dict.fromkeys(scope.places(s), status))


async def expect_no_other_status(s: Scenario, scope: Scope, status: str) -> None:
    """A connector that reports at all has this status within the scope, and is Available outside it."""
    await s.settle()
    for evse, connector, reported, _ in s.statuses():
        wanted = status if (evse, connector) in scope.places(s) else "Available"
        s.check(reported, wanted, f"the status of connector {evse}/{connector}")
