"""`Scenario`: everything that a case can do to a station and expect of it."""

from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Mapping
from contextlib import asynccontextmanager, contextmanager
from datetime import timedelta
from typing import Any, Concatenate, Final, ParamSpec, TypeVar

from station.core.config import Config
from station.runtime.station import Station
from station.scenario.bench.bench import Bench
from station.scenario.csms.link import Noise
from station.scenario.csms.rules import Rule
from station.scenario.declaring import Variant
from station.scenario.endpoint import Attempt, Endpoint, Outcome
from station.scenario.evse import Evse
from station.scenario.failure import PrerequisiteMissing, ScenarioFailed
from station.scenario.files import FileServer
from station.scenario.matching import Payload
from station.scenario.record import Acted, StepBegun
from station.scenario.wire import PATIENCE, Wire
from station.simulator.hardware import SimulatedHardware

T = TypeVar("T")
P = ParamSpec("P")

_LONGEST_BACK_OFF: Final = 600.0


class Scenario(Wire):
    def __init__(self, bench: Bench, variant: Variant) -> None:
        super().__init__(bench)
        self.values: Mapping[str, Any] = variant.values
        self.remote = variant.needs.get("remote", False)
        self.place = [""]
        """The step, then the reusable states that are under way."""
        self._last_id = 100

    # The station

    @property
    def config(self) -> Config:
        return self._bench.config

    @property
    def hardware(self) -> SimulatedHardware:
        return self._bench.hardware

    @property
    def station(self) -> Station:
        """For acting as the host does. A case judges from the wire and the hardware port, never from this."""
        return self._bench.station

    @property
    def connectors(self) -> list[tuple[int, int]]:
        """Every (evse, connector)."""
        return self._bench.connectors

    def evse(self, number: int = 1) -> Evse:
        if number not in self.csms.ledger.bays:
            raise ValueError(f"the station has no EVSE {number}; ask for it with evses={number}")
        return Evse(self, number)

    async def power_cut(self) -> None:
        """The station stops dead. What it has stored is kept, and vehicles stay where they are."""
        await self.settle()
        self._journal.add(Acted(self.elapsed, None, "power cut"))
        await self._bench.power_off()

    async def power_on(self) -> None:
        self._journal.add(Acted(self.elapsed, None, "power on"))
        await self._bench.power_on()

    async def power_cycle(self) -> None:
        await self.power_cut()
        await self.power_on()

    # The course of a case

    def step(self, label: str | int, text: str = "") -> None:
        """Say where the case is, as in `step("3-4", "the station reports")` or `step("Before")`."""
        self.place[0] = f"step {label}" + (f" ({text})" if text else "")
        self._journal.add(StepBegun(self.elapsed, str(label), text))

    async def reach(
        self, state: Callable[Concatenate["Scenario", P], Awaitable[T]], /, *arguments: P.args, **options: P.kwargs
    ) -> T:
        """Run a reusable state or a memory state, with its validations."""
        if not callable(state):
            raise TypeError("reach takes a state from station.scenario.states, uncalled: s.reach(Authorized, evse=2)")
        self._journal.add(StepBegun(self.elapsed, state.__name__, is_state=True, depth=len(self.place) - 1))
        self.place.append(state.__name__)
        result = await state(self, *arguments, **options)
        self.place.pop()  # not on a failure, whose report names the place
        return result

    def require(self, holds: object, reason: str) -> None:
        """Skip the case unless the station meets a prerequisite."""
        if not holds:
            raise PrerequisiteMissing(reason)

    def waive(self, rule: Rule) -> None:
        """Lift a general rule that this case overrules."""
        self.csms.rules.waived.add(rule)

    def new_id(self) -> int:
        """A number for a requestId, a remoteStartId and the like."""
        self._last_id += 1
        return self._last_id

    def shift_clock(self, seconds: float) -> None:
        """Move the CSMS's clock. The station learns of it from the next currentTime."""
        self.csms.answers.clock_offset += timedelta(seconds=seconds)

    def shift_station_clock(self, seconds: float) -> None:
        """Make the station's own clock wrong, which it reads when it starts."""
        self._bench.clock_offset += timedelta(seconds=seconds)

    # The link

    @property
    def endpoint(self) -> Endpoint:
        """The one in slot 1 of the station's config."""
        return self._bench.endpoints[0]

    @property
    def attempts(self) -> list[Attempt]:
        """Every attempt to connect so far, at any endpoint."""
        return self._bench.attempts

    @property
    def is_connected(self) -> bool:
        return self.csms.link is not None

    async def new_endpoint(self, security_profile: int | None = None, **fields: Any) -> Endpoint:
        """Listen at another URL, by default on the first one's profile. `fields` are those of `Endpoint`."""
        profile = self.endpoint.security_profile if security_profile is None else security_profile
        return await self._bench.listen(profile, **fields)

    async def file_server(self, **fields: Any) -> FileServer:
        """Start a server for firmware and logs. `fields` are those of `FileServer`."""
        return await self._bench.serve_files(**fields)

    def network_profile(self, endpoint: Endpoint, slot: int, **connection_data: Any) -> Payload:
        """The SetNetworkProfile request that leads to an endpoint."""
        usual = {"ocppVersion": "OCPP20", "ocppTransport": "JSON", "ocppInterface": "Wired0", "messageTimeout": 30}
        target = {"ocppCsmsUrl": endpoint.url, "securityProfile": endpoint.security_profile}
        return {"configurationSlot": slot, "connectionData": usual | target | connection_data}

    async def disconnect(self) -> float:
        """Close the WebSocket, and say when. Earlier attempts no longer count for `expect_attempt`."""
        await self.settle()
        for attempt in self.attempts:
            attempt.claimed = True
        closed_at = self.elapsed
        self.csms.drop()
        await self.settle()
        return closed_at

    async def go_offline(self) -> None:
        """Close the WebSocket, and refuse the station at every endpoint."""
        for endpoint in self._bench.endpoints:
            endpoint.accepting = False
        await self.disconnect()

    async def go_online(self) -> None:
        """Accept the station at every endpoint again, and wait until it is back."""
        for endpoint in self._bench.endpoints:
            endpoint.accepting = True
        await self.wait_for(lambda: self.is_connected, "the station to reconnect", within=_LONGEST_BACK_OFF)
        for attempt in self.attempts:
            attempt.claimed = True
        await self.settle()

    @asynccontextmanager
    async def offline(self) -> AsyncIterator[None]:
        await self.go_offline()
        yield
        await self.go_online()

    async def expect_attempt(
        self, endpoint: Endpoint | None = None, outcome: Outcome = "accepted", *, within: float | None = None
    ) -> Attempt:
        """Claim the next attempt to connect, which must end so, and be made at this endpoint if one is given."""
        if within is None:
            within = PATIENCE + int(self.settings["RetryBackOffWaitMinimum"])
        attempt = await self.wait_for(
            lambda: next((each for each in self.attempts if not each.claimed), None),
            "an attempt to connect",
            within=within,
        )
        attempt.claimed = True
        if attempt.endpoint is not (endpoint or attempt.endpoint) or attempt.outcome != outcome:
            wanted = f"{outcome} at {(endpoint or attempt.endpoint).url}"
            raise ScenarioFailed(f"expected an attempt {wanted}, got one {attempt.outcome} at {attempt.endpoint.url}")
        return attempt

    @contextmanager
    def noise(
        self, seed: int, *, drop: float = 0, delay: float = 0, duplicate: float = 0, longest_delay: float = 2
    ) -> Iterator[None]:
        """Within the block, each frame in either direction has these chances of a mishap."""
        self.csms.noise = Noise(self._journal, seed, drop, delay, duplicate, longest_delay)
        try:
            yield
        finally:
            self.csms.noise = None
