"""One EVSE as a scenario sees it: what a driver can do there, and what it may expect of it."""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, Any, Final

from station.scenario.answers import VALID_TOKEN
from station.scenario.csms.ledger import Message, Transaction
from station.scenario.failure import ScenarioFailed
from station.scenario.matching import Matcher, Pattern, Payload, matches, none_of, show
from station.scenario.record import Acted, HardwareCommanded

if TYPE_CHECKING:
    from station.scenario.scenario import Scenario

_NOT_FOR_THE_METER: Final = none_of("MeterValuePeriodic", "MeterValueClock")


class Evse:
    def __init__(self, scenario: Scenario, number: int) -> None:
        self.id = number
        self.bay = scenario.csms.ledger.bays[number]
        self._s = scenario

    # Manual actions. Each returns once the station has done all that it can do at once.

    async def park(self) -> None:
        await self._act("park", lambda: self._s.hardware.park(self.id), parked=True)

    async def leave(self) -> None:
        await self._act("leave", lambda: self._s.hardware.leave(self.id), parked=False)

    async def plug(self, connector: int = 1) -> None:
        await self._act("plug", lambda: self._s.hardware.plug(self.id, connector), connector=connector)

    async def unplug(self, *, ev_side: bool = False) -> None:
        action = "unplug at the vehicle" if ev_side else "unplug"
        await self._act(action, lambda: self._s.hardware.unplug(self.id, ev_side=ev_side), connector=None)
        self._s.csms.rules.check_power(self.id)

    async def present(self, token: Payload = VALID_TOKEN) -> None:
        if isinstance(token, str):
            raise TypeError('a token is an IdTokenType, as in {"idToken": "04A2B3C4", "type": "ISO14443"}')
        await self._act(
            f"present {show(token)}",
            lambda: self._s.hardware.present(self.id, token["idToken"], token["type"]),
            tokens=[*self.bay.tokens, token],
            remote_start=None,
        )

    async def suspend(self) -> None:
        await self._act("suspend", lambda: self._s.hardware.suspend(self.id))

    async def resume(self) -> None:
        await self._act("resume", lambda: self._s.hardware.resume(self.id))

    async def fault(self) -> None:
        await self._act("fault", lambda: self._s.hardware.fault(self.id))

    async def repair(self) -> None:
        await self._act("repair", lambda: self._s.hardware.repair(self.id))

    async def jam(self) -> None:
        """From now on the lock does not move."""
        await self._act("jam the lock", lambda: self._s.hardware.jam(self.id))

    # The wire

    @property
    def in_transaction(self) -> bool:
        return self.bay.transaction is not None and self.bay.transaction.is_open

    @property
    def transaction(self) -> Transaction:
        """The latest transaction that the CSMS has heard of, open or not."""
        if self.bay.transaction is None:
            raise ScenarioFailed(f"no transaction has started on EVSE {self.id}")
        return self.bay.transaction

    async def expect_event(
        self, trigger: str | Matcher | None = None, pattern: Pattern | None = None, *, within: float | None = None
    ) -> Message:
        """The next TransactionEvent with this triggerReason, which must match. Earlier events are passed over.

        Without a trigger, it is the very next event that is not just for meter values.
        """
        wanted = {"triggerReason": _NOT_FOR_THE_METER if trigger is None else trigger}
        event = await self._s.wait_for(
            lambda: next((each for each in self._unclaimed() if matches(wanted, each)), None),
            lambda: f"a TransactionEvent on EVSE {self.id} with {show(wanted)}; {self._got()}",
            within=within,
        )
        for each in self._unclaimed():
            each.claimed = each.number <= event.number
        self._s.check(event, pattern or {}, f"TransactionEvent {event['triggerReason']}")
        return event

    async def expect_no_event(self, seconds: float = 0) -> None:
        """No unclaimed event has come, or comes in this time, but for meter values."""
        await self._s.wait(seconds)
        if any(matches(_NOT_FOR_THE_METER, each["triggerReason"]) for each in self._unclaimed()):
            raise ScenarioFailed(f"expected no TransactionEvent on EVSE {self.id}; {self._got()}")

    async def events(self) -> list[Message]:
        """Claim all events that have come so far, such as those of a queue just emptied."""
        await self._s.settle()
        events = self._unclaimed()
        for each in events:
            each.claimed = True
        return events

    async def expect_status(self, status: str | Matcher, connector: int = 1, *, within: float | None = None) -> Message:
        return await self._s.expect_status(status, self.id, connector, within=within)

    # The hardware port

    def commands(self, command: str | None = None) -> list[HardwareCommanded]:
        """What the hardware was told so far: `power_on`, `power_off`, `lock`, `unlock`, `limit`, `show`, ..."""
        mine = (each for each in self._s.entries if isinstance(each, HardwareCommanded) and each.evse == self.id)
        return [each for each in mine if command in (None, each.command)]

    async def expect_power(self, on: bool = True, *, within: float | None = None) -> None:
        await self._s.settle()
        await self._s.wait_for(
            lambda: self.bay.powered == on, f"power {'on' if on else 'off'} at EVSE {self.id}", within=within
        )

    async def expect_lock(self, locked: bool = True, *, within: float | None = None) -> None:
        await self._s.settle()
        await self._s.wait_for(
            lambda: self.bay.locked == locked, f"EVSE {self.id} {'locked' if locked else 'unlocked'}", within=within
        )

    async def expect_command(self, command: str, *, within: float | None = None, **details: Any) -> HardwareCommanded:
        """Wait until the latest command of this kind has these details: `expect_command("limit", value=6)`."""
        await self._s.settle()
        return await self._s.wait_for(
            lambda: next((each for each in self.commands(command)[-1:] if matches(details, each.details)), None),
            lambda: (
                f"{command} {show(details)} at EVSE {self.id}; got {show([c.details for c in self.commands(command)])}"
            ),
            within=within,
        )

    async def _act(self, action: str, do: Callable[[], Awaitable[None]], **changes: object) -> None:
        await self._s.settle()
        vars(self.bay).update(changes)
        self._s.csms.ledger.last_used = self.id
        self._s.csms.journal.add(Acted(self._s.elapsed, self.id, action))
        await do()
        await self._s.settle()

    def _unclaimed(self) -> list[Message]:
        csms = self._s.csms
        events = (each for each in csms.calls if not each.claimed and each.action == "TransactionEvent")
        return [each for each in events if csms.ledger.transaction_of(each).evse == self.id]

    def _got(self) -> str:
        events = [f"{each['eventType']}/{each['triggerReason']}" for each in self._unclaimed()]
        return f"got {', '.join(events[:8]) or 'none'}"
