"""The half of a scenario that deals in messages: calling the station, answering it, and expecting its calls."""

import json
import math
from collections.abc import AsyncIterator, Callable, Iterator, Mapping
from contextlib import asynccontextmanager
from datetime import datetime, timedelta
from typing import Any, Final, NamedTuple, TypeVar

from station.ocpp.actions import FROM_STATION, request_type
from station.ocpp.times import format_time
from station.runtime.user_files import suggestion
from station.scenario.answers import Answer, Script
from station.scenario.bench.bench import Bench
from station.scenario.csms.csms import CALL_ERROR
from station.scenario.csms.ledger import Message
from station.scenario.failure import ScenarioFailed
from station.scenario.matching import PRESENT, Matcher, Pattern, Payload, between, matches, mismatch, show
from station.scenario.record import Entry
from station.scenario.settings import Value, spell, variable
from station.scenario.slips import check_members

T = TypeVar("T")
After = Message | int | None
"""Only what came after this message, or after this `mark()`."""

PATIENCE: Final = 60.0
"""Seconds that an expectation waits, unless it is given `within`."""


class StatusReport(NamedTuple):
    evse: int
    connector: int
    status: str
    message: Message


class Wire:
    def __init__(self, bench: Bench) -> None:
        self.csms = bench.csms
        self.settings = bench.csms.settings
        self._bench = bench
        self._journal = bench.csms.journal
        self._claimed_statuses: dict[tuple[int, int], int] = {}

    # Time

    @property
    def elapsed(self) -> float:
        return self._journal.elapsed

    @property
    def is_real(self) -> bool:
        """Whether a wait takes as long as it says."""
        return self._bench.is_real

    @property
    def entries(self) -> list[Entry]:
        return self._journal.entries

    def now(self) -> datetime:
        """The time by the CSMS's clock."""
        return self.csms.answers.now()

    def timestamp(self, seconds: float = 0) -> str:
        """The time this many seconds from now, as it is written in a payload."""
        return format_time(self.now() + timedelta(seconds=seconds))

    def mark(self) -> int:
        return len(self.entries) - 1

    def lasting(self, seconds: float) -> Matcher:
        """Matches a measured wait of this length. Real time is allowed to run late."""
        early, late = (0.5, 4) if self._bench.is_real else (0.05, 0.05)
        return between(seconds - early, seconds + late)

    async def settle(self) -> None:
        """Let the station and the CSMS do all that they can without waiting for a timer."""
        if not await self._bench.settle(PATIENCE):
            raise ScenarioFailed(f"the station did not come to rest within {PATIENCE:g} s")

    async def wait(self, seconds: float) -> None:
        await self._journal.until(lambda: False, seconds)
        await self.settle()

    async def wait_for(
        self, look: Callable[[], T | None], what: str | Callable[[], str], *, within: float | None = None
    ) -> T:
        """Wait until `look` finds something, and return it."""
        seconds = PATIENCE if within is None else within
        found = await self._journal.until(lambda: () if (seen := look()) is None or seen is False else (seen,), seconds)
        if not found:
            raise ScenarioFailed(f"waited {seconds:g} s for {what() if callable(what) else what}")
        return found[0]

    def check(self, actual: Any, pattern: Any, what: str = "") -> None:
        if difference := mismatch(pattern, actual):
            raise ScenarioFailed(f"{what}: {difference}" if what else difference)

    # Calls of the CSMS

    async def call(
        self, action: str, payload: Payload | None = None, expect: Pattern | str | Matcher | None = None
    ) -> Message:
        """Call the station and return its response, which must match. A text or a matcher stands for its `status`."""
        response = await self._exchange(action, payload or {})
        if response.action == CALL_ERROR:
            raise ScenarioFailed(f"{action}: expected a response, got {response['code']}: {response['description']}")
        self.check(
            response, {"status": expect} if isinstance(expect, str | Matcher) else expect or {}, f"{action}Response"
        )
        return response

    async def call_for_error(self, action: str, payload: Payload, code: str | Matcher = PRESENT) -> Message:
        response = await self._exchange(action, payload)
        if response.action != CALL_ERROR:
            raise ScenarioFailed(f"{action}: expected a CALLERROR, got {show(response)}")
        self.check(response, {"code": code}, f"the CALLERROR for {action}")
        return response

    async def send_raw(self, frame: str | bytes | list[Any]) -> list[Message]:
        """Send anything, and return the responses that it gets at once."""
        await self.settle()
        before = len(self.csms.responses)
        self.csms.send(json.dumps(frame) if isinstance(frame, list) else frame)
        await self.settle()
        return self.csms.responses[before:]

    async def configure(self, variables: Mapping[str, Value] | None = None, /, **more: Value) -> None:
        """Set variables that the station must accept."""
        for name, value in {**(variables or {}), **more}.items():
            await self.set_variable(name, value)

    async def set_variable(
        self, name: str, value: Value, status: str | Matcher = "Accepted", *, evse: int | None = None
    ) -> Payload:
        """Returns the SetVariableResult, which must name the same variable."""
        named = variable(name, evse)
        wanted = {"setVariableResult": [named | {"attributeStatus": status}]}
        response = await self.call(
            "SetVariables", {"setVariableData": [named | {"attributeValue": spell(value)}]}, wanted
        )
        return dict(response["setVariableResult"][0])

    async def get_variable(self, name: str, *, evse: int | None = None, connector: int | None = None) -> str:
        named = variable(name, evse, connector)
        wanted = {"getVariableResult": [named | {"attributeStatus": "Accepted", "attributeValue": PRESENT}]}
        response = await self.call("GetVariables", {"getVariableData": [named]}, wanted)
        return str(response["getVariableResult"][0]["attributeValue"])

    async def _exchange(self, action: str, payload: Payload) -> Message:
        await self.settle()
        before, message_id = len(self.csms.responses), self.csms.call(action, payload)
        return await self.wait_for(
            lambda: next((each for each in self.csms.responses[before:] if each.id == message_id), None),
            f"a response to {action}",
        )

    # Answers to the station

    def answer(
        self,
        action: str,
        answer: Answer | None = None,
        *,
        when: Pattern | None = None,
        times: float = math.inf,
        delay: float = 0,
    ) -> Script:
        """From now on, answer with a payload laid over the usual one, an `Error`, `SILENCE`, or a function's choice."""
        script = Script(_from_station(action), answer, when or {}, times, delay)
        self.csms.answers.scripts.append(script)
        return script

    def set_token(self, token: Payload, status: str = "Accepted", *, only: str | None = None, **info: Any) -> None:
        """The idTokenInfo for a token, in the responses to Authorize and TransactionEvent, or to `only` one."""
        self.csms.answers.set_token(token, {"status": status, **info}, only)

    @asynccontextmanager
    async def holding(self, action: str) -> AsyncIterator[None]:
        """Keep back the answers to an action until the block ends."""
        self.csms.held[_from_station(action)] = []
        yield
        for answer in self.csms.held.pop(action):
            answer()
        await self.settle()

    # Calls of the station

    def received(self, action: str, pattern: Pattern | None = None, *, after: After = None) -> list[Message]:
        """All such calls so far, claimed or not."""
        check_members(pattern, request_type(_from_station(action)), action)
        first = after.number if isinstance(after, Message) else -1 if after is None else after
        calls = (each for each in self.csms.calls if each.action == action and each.number > first)
        return [each for each in calls if matches(pattern or {}, each)]

    async def expect(
        self, action: str, pattern: Pattern | None = None, *, after: After = None, within: float | None = None
    ) -> Message:
        """Claim the first unclaimed call that matches, whether it has come or is yet to come."""

        def what() -> str:
            misses = [mismatch(pattern or {}, each) for each in self._unclaimed(action, None, after)[-3:]]
            return f"{action} {show(pattern or {})}; " + ("; ".join(f"one had {m}" for m in misses) or "none came")

        call = await self.wait_for(
            lambda: next(iter(self._unclaimed(action, pattern, after)), None), what, within=within
        )
        call.claimed = True
        return call

    async def expect_next(
        self, action: str, pattern: Pattern | None = None, *, after: After = None, within: float | None = None
    ) -> Message:
        """Claim the first unclaimed call of this action, which must match."""
        call = await self.expect(action, after=after, within=within)
        self.check(call, pattern or {}, action)
        return call

    async def expect_parts(self, action: str, pattern: Pattern | None = None) -> list[Message]:
        """The parts of a report, up to the first without `tbc`. Each must match, and a `seqNo` must count from 0."""
        parts: list[Message] = []
        while not parts or parts[-1].get("tbc"):
            parts.append(await self.expect_next(action, pattern))
            self.check(parts[-1].get("seqNo", len(parts) - 1), len(parts) - 1, f"the seqNo of {action}")
        return parts

    async def expect_none(
        self, action: str, pattern: Pattern | None = None, *, seconds: float = 0, after: After = None
    ) -> None:
        """No such call is unclaimed, now or in this time."""
        await self.wait(seconds)
        if found := self._unclaimed(action, pattern, after):
            raise ScenarioFailed(f"expected no {action}, got {show(found[0])}")

    async def collect(self, action: str, pattern: Pattern | None = None, *, after: After = None) -> list[Message]:
        """Claim all such calls that have come so far, if any. This is how to take an optional step."""
        await self.settle()
        calls = self._unclaimed(action, pattern, after)
        for call in calls:
            call.claimed = True
        return calls

    async def forget(self) -> None:
        """Claim everything so far, so that what the preparations set off cannot meet a later expectation."""
        await self.settle()
        for call in self.csms.calls:
            call.claimed = True
        for attempt in self._bench.attempts:
            attempt.claimed = True

    def _unclaimed(self, action: str, pattern: Pattern | None, after: After) -> list[Message]:
        return [each for each in self.received(action, pattern, after=after) if not each.claimed]

    # The status of connectors, from StatusNotification and NotifyEvent alike

    def statuses(self, *, after: After = None) -> list[StatusReport]:
        """The reports that no expectation has claimed or passed over."""
        first = after.number if isinstance(after, Message) else -1 if after is None else after
        reports = (each for call in self.csms.calls if not call.claimed for each in _status_reports(call))
        return [each for each in reports if each.message.number > max(first, self._claimed_statuses.get(each[:2], -1))]

    def latest_statuses(self) -> dict[tuple[int, int], str]:
        """What each (evse, connector) last reported, claimed or not."""
        return {each[:2]: each.status for call in self.csms.calls for each in _status_reports(call)}

    async def expect_status(
        self,
        status: str | Matcher,
        evse: int = 1,
        connector: int = 1,
        *,
        after: After = None,
        within: float | None = None,
    ) -> Message:
        """Claim a report of this status. The connector's earlier reports are passed over."""

        def reports() -> list[StatusReport]:
            return [each for each in self.statuses(after=after) if each[:2] == (evse, connector)]

        message = await self.wait_for(
            lambda: next((each.message for each in reports() if matches(status, each.status)), None),
            lambda: f"connector {evse}/{connector} to be {show(status)}; got {show([r.status for r in reports()])}",
            within=within,
        )
        self._claimed_statuses[evse, connector] = message.number
        return message

    async def expect_statuses(
        self,
        statuses: Mapping[tuple[int, int], str | Matcher] | None = None,
        *,
        others: str | Matcher | None = None,
        after: After = None,
    ) -> None:
        """A report for each (evse, connector) named, in any order, and with `others` for every other connector."""
        wanted = dict.fromkeys(self._bench.connectors, others) | dict(statuses or {})
        for (evse, connector), status in wanted.items():
            if status is not None:
                await self.expect_status(status, evse, connector, after=after)

    async def expect_no_status(self, seconds: float = 0, *, after: After = None) -> None:
        await self.wait(seconds)
        if reports := self.statuses(after=after):
            raise ScenarioFailed("expected no report of a status, got {}/{} {}".format(*reports[0]))


def _status_reports(call: Message) -> Iterator[StatusReport]:
    if call.action == "StatusNotification":
        yield StatusReport(call["evseId"], call["connectorId"], call["connectorStatus"], call)
    elif call.action == "NotifyEvent":
        wanted = {
            "trigger": "Delta",
            "component": {"name": "Connector", "evse": {"connectorId": PRESENT}},
            "variable": {"name": "AvailabilityState"},
        }
        for event in (each for each in call["eventData"] if matches(wanted, each)):
            place = event["component"]["evse"]
            yield StatusReport(place["id"], place["connectorId"], event["actualValue"], call)


def _from_station(action: str) -> str:
    if action not in FROM_STATION:
        raise ValueError(
            f"{action!r} is not an action that a station sends; {suggestion(action, sorted(FROM_STATION))}"
        )
    return action
