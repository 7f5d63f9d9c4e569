"""Repeats a path of a search on a whole station in a scenario, and holds it to the same invariants.

It has a method for each of `World`'s. What the search delayed is held back here too, until its step comes.
"""

from __future__ import annotations

import asyncio
import json
from collections.abc import AsyncIterator, Awaitable, Callable, Collection, Sequence
from contextlib import asynccontextmanager
from dataclasses import replace
from functools import partial
from typing import Any, Final

from station.core.config import CertificateConfig, Config
from station.core.effects import Connect, Effect, Reboot
from station.core.inputs import Input, TimerDue
from station.ocpp.actions import FROM_STATION
from station.runtime.keys import Keys
from station.runtime.ports import ConnectError, Connection, Connector
from station.runtime.station import engine_of
from station.scenario.answers import SILENCE
from station.scenario.endpoint import Endpoint
from station.scenario.explorer import messages
from station.scenario.explorer.broken import Broken, Invariant
from station.scenario.explorer.invariants import Invariants
from station.scenario.explorer.watch_link import TIME_OUT
from station.scenario.explorer.world import DRAWN_WH
from station.scenario.failure import ScenarioFailed
from station.scenario.matching import Payload
from station.scenario.scenario import Scenario

_RECOVERY_SECONDS: Final = 4000
"""Longer than a reservation, and than every back-off."""


def with_certificates(config: Config) -> Config:
    """A station that has all it needs for security profiles 2 and 3."""
    from station.scenario.authority import csms_root, usual_certificate

    own = usual_certificate(config.serial_number or config.identity)
    certificates = CertificateConfig(
        csms_roots=(csms_root().pem,), station_certificate=own.pem, station_key=own.key_pem
    )
    return replace(config, certificates=certificates)


class Witness:
    """For a scenario with `booted=False`; its first step is `power_cycle`."""

    def __init__(self, s: Scenario, delayed: Collection[str] = ()) -> None:
        s.require(not s._bench.is_real, "a path of a search is repeated in virtual time only")
        self._s = s
        self._delayed = set(delayed)
        self._invariants = Invariants(s.config)
        self._skipped = 0.0
        """The seconds by which timers were brought forward."""
        self._held: dict[int | None, asyncio.Future[bool]] = {}
        """By EVSE, the hardware's call that waits; under None, the attempt to connect."""
        self._endpoints: dict[tuple[int, int], Endpoint] = {}
        bench, hardware = s._bench, s.hardware
        assert bench.ports.connector is not None
        bench.observers.append(self._observe)
        bench.ports = replace(bench.ports, connector=partial(self._connect, bench.ports.connector))
        for method in ("set_lock", "read_signed_meter"):
            setattr(hardware, method, partial(self._command, getattr(hardware, method)))
        for action in FROM_STATION:
            s.answer(action, self._usual_answer)

    async def power_cycle(self) -> None:
        await self._s.power_cycle()
        await self._s.settle()

    async def timer(self, key: str) -> None:
        """It falls due now, as if the others were longer."""
        engine = engine_of(self._s.station)
        if key not in engine.core.timers() or engine.life is None:
            raise ScenarioFailed(f"the timer {key} is not set")
        self._skipped += max(engine.core.timers()[key] - asyncio.get_running_loop().time(), 0)
        if key == TIME_OUT:
            self._s.waive("one call in flight")  # the invariant takes its place
        engine.life.feed(TimerDue(key))
        await self._s.settle()

    # The driver

    async def park(self, evse: int) -> None:
        await self._act(self._s.evse(evse).park())

    async def leave(self, evse: int) -> None:
        await self._act(self._s.evse(evse).leave())

    async def plug(self, evse: int) -> None:
        await self._act(self._s.evse(evse).plug())

    async def unplug(self, evse: int) -> None:
        await self._act(self._s.evse(evse).unplug())

    async def unplug_at_vehicle(self, evse: int) -> None:
        await self._act(self._s.evse(evse).unplug(ev_side=True))

    async def suspend(self, evse: int) -> None:
        await self._act(self._s.evse(evse).suspend())

    async def resume(self, evse: int) -> None:
        await self._act(self._s.evse(evse).resume())

    async def present(self, evse: int, token: str) -> None:
        await self._act(self._s.evse(evse).present(messages.id_token(token)))

    async def draw_energy(self, evse: int) -> None:
        self._s.hardware.bay(evse).energy_wh += DRAWN_WH

    # The hardware

    async def fault(self, evse: int) -> None:
        await self._act(self._s.evse(evse).fault())

    async def repair(self, evse: int) -> None:
        await self._act(self._s.evse(evse).repair())

    async def jam(self, evse: int) -> None:
        await self._s.hardware.jam(evse)

    async def unjam(self, evse: int) -> None:
        await self._s.hardware.unjam(evse)

    async def finish_command(self, evse: int) -> None:
        await self._release(evse, succeeds=True)

    async def fail_meter(self, evse: int) -> None:
        await self.fault(evse)
        await self._release(evse, succeeds=False)

    # The link

    async def accept_attempt(self) -> None:
        await self._release(None, succeeds=True)

    async def refuse_attempt(self) -> None:
        await self._release(None, succeeds=False)

    async def lose_link(self) -> None:
        await self._s.disconnect()

    # The CSMS

    async def answer(self, status: str = "Accepted") -> None:
        if (call := self._invariants.link.in_flight) is None:
            raise ScenarioFailed("no call waits for an answer")
        response = messages.response(call.action, call.payload, status, self._s.timestamp)
        await self._s.send_raw(json.dumps([3, call.id, response]))

    async def answer_with_error(self) -> None:
        if (call := self._invariants.link.in_flight) is None:
            raise ScenarioFailed("no call waits for an answer")
        await self._s.send_raw([4, call.id, "InternalError", "", {}])

    async def call(self, action: str, payload: Payload) -> None:
        self._s.csms.call(action, payload)
        await self._s.settle()

    async def request_stop(self, nth: int) -> None:
        await self.call("RequestStopTransaction", {"transactionId": list(self._invariants.transactions.open)[nth - 1]})

    async def reserve(self, evse: int | None, token: str) -> None:
        await self.call("ReserveNow", messages.reservation(evse, token, self._s.now()))

    async def offer_profile(self, slot: int, security_profile: int) -> None:
        if (slot, security_profile) not in self._endpoints:
            self._endpoints[slot, security_profile] = await self._s.new_endpoint(security_profile)
        url = self._endpoints[slot, security_profile].url
        await self.call("SetNetworkProfile", messages.network_profile(slot, security_profile, url))

    async def expect_recovery(self) -> None:
        """Answer everything, undo every fault, drive away and wait. The search found that no other order helps."""
        self._delayed.clear()
        self._release_all()
        await self._s.wait(_RECOVERY_SECONDS)
        for evse in self._invariants.power.outlets:
            for undo in (self.unjam, self.repair, self.unplug, self.leave):
                await undo(evse)
            if self._s.is_connected:
                await self.call("ChangeAvailability", {"operationalStatus": "Operative", "evse": {"id": evse}})
        await self._s.wait(_RECOVERY_SECONDS)
        if not self._invariants.is_idle_and_connected:
            raise ScenarioFailed(str(Broken(Invariant.RECOVERY, "the station was left alone, and did not get there")))

    # Watching and holding back

    def _observe(self, happened: Input, now: float, effects: Sequence[Effect]) -> None:
        try:
            self._invariants.observe(happened, now + self._skipped, effects)
        except Broken as broken:
            self._s.csms.journal.fail(ScenarioFailed(str(broken)))
        if any(isinstance(effect, Reboot) for effect in effects):
            self._release_all()

    def _usual_answer(self, call: Any) -> Any:
        if messages.is_delayed(call.action, call, self._delayed):
            return SILENCE
        return messages.response(call.action, call, "Accepted", self._s.timestamp)

    async def _act(self, action: Awaitable[None]) -> None:
        """A report returns only once the hardware has answered, which may be held back."""
        task = asyncio.ensure_future(action)
        task.add_done_callback(self._note_failure)
        for _ in range(3):
            await self._s.settle()

    def _note_failure(self, task: asyncio.Future[None]) -> None:
        if not task.cancelled() and (error := task.exception()):
            self._s.csms.journal.fail(error)

    async def _hold(self, what: str, evse: int | None) -> bool:
        if what not in self._delayed:
            return True
        self._held[evse] = asyncio.get_running_loop().create_future()
        return await self._held[evse]

    async def _release(self, evse: int | None, *, succeeds: bool) -> None:
        held = self._held.pop(evse, None)
        if held is None or held.done():
            raise ScenarioFailed("no attempt is under way" if evse is None else f"EVSE {evse} has no command to finish")
        held.set_result(succeeds)
        await self._s.settle()

    def _release_all(self) -> None:
        for held in self._held.values():
            if not held.done():
                held.set_result(True)

    async def _command(self, method: Callable[..., Awaitable[Any]], evse: int, *arguments: Any) -> Any:
        life = engine_of(self._s.station).life
        if life and not life.finished and not await self._hold("hardware", evse):
            raise OSError("the meter does not answer")
        return await method(evse, *arguments)

    @asynccontextmanager
    async def _connect(self, connector: Connector, connect: Connect, keys: Keys) -> AsyncIterator[Connection]:
        if not await self._hold("attempt", None):
            raise ConnectError("unreachable", "the attempt was refused")
        async with connector(connect, keys) as connection:
            yield connection
