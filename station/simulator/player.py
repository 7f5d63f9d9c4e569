"""Carries out actions on one simulated station. It knows no terminal, so a fleet can have one a station."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from random import Random
from typing import TYPE_CHECKING, Final

import anyio

from station.ocpp.limits import MAX_TOKEN_LENGTH
from station.runtime.station import Station, engine_of
from station.runtime.user_files import InputError
from station.simulator.actions import Action, Expectation, Goal, numbered
from station.simulator.patterns import is_match, values_at
from station.simulator.watch import Seen, Watch

if TYPE_CHECKING:
    from station.core.step import MachineState
    from station.runtime.events import Transition
    from station.simulator.hardware import SimulatedHardware

__all__ = ["ActionFailed", "Player", "changes_station"]

DELIVERY_TIMEOUT: Final = 30.0

_WAITING: Final = frozenset({"wait", "until", "expect"})
_FOR_THE_CALLER: Final = frozenset({"status", "help", "quit"})


class ActionFailed(Exception):
    """The message gives the line, what was awaited, and what happened instead."""


class Player:
    """Make it before the station starts, so that it sees the boot.

    Given the `script` in advance, it remembers only what that waits for. `number` replaces `{n}`, and with `seed`
    decides the random waits.
    """

    def __init__(
        self,
        station: Station,
        hardware: SimulatedHardware,
        script: Sequence[Action] | None = None,
        *,
        number: int = 1,
        seed: int = 0,
    ) -> None:
        self._station, self._hardware, self._script = station, hardware, script or ()
        self._number, self._seed = number, seed
        self._random_waits = 0
        self._has_waited = False
        states = {each.arguments[0].state for each in self._script if each.verb == "until"}
        messages = {each.arguments[0].message.action for each in self._script if each.verb == "expect"}
        self._watch = Watch(station, None, None) if script is None else Watch(station, states, messages)

    async def play(self, on_done: Callable[[Action], object] = lambda action: None) -> None:
        """Run the script to its `quit`, or to its end and until all is delivered. Raises `ActionFailed`."""
        for action in self._script:
            await self.perform(action)
            on_done(action)
            if action.verb == "quit":
                return
        with suppress(TimeoutError):
            await self._station.delivered(timeout=DELIVERY_TIMEOUT)
            return
        count = self._station.backlog
        raise ActionFailed(
            f"the script is over, but {count} {'message was' if count == 1 else 'messages were'} not delivered "
            f"within {DELIVERY_TIMEOUT:g} s; what is queued stays stored"
        )

    async def perform(self, action: Action) -> None:
        """Carry out one action. `status`, `help` and `quit` are left to the caller. Raises `ActionFailed`."""
        if action.verb in _FOR_THE_CALLER:
            await engine_of(self._station).ready()
            return
        if self._has_waited and action.verb not in _WAITING:
            self._watch.forget()  # what happened before these actions is not their result
        self._has_waited = action.verb in _WAITING
        try:
            await self._carry_out(action)
        except (ActionFailed, InputError) as error:
            place = f"{action.place}: " if action.place else ""
            raise ActionFailed(f"{place}{action.line.strip()}: {error}") from None

    async def _carry_out(self, action: Action) -> None:
        match action.verb, action.arguments:
            case "wait", (shortest, longest):
                await anyio.sleep(self._pause(shortest, longest))
            case "until", (goal, timeout):
                await self._until(goal, timeout)
            case "expect", (expectation, timeout):
                await self._expect(expectation, timeout)
            case "offline" | "online", _:
                engine_of(self._station).set_online(action.verb == "online")
            case "reboot", _:
                self._watch.visits.clear()  # an earlier Booted is not this boot's
                await self._station.reboot()
            case "present", (evse, token, token_type):
                await self._hardware.present(evse, self._token(token), token_type)
            case _:
                await getattr(self._hardware, action.verb)(*action.arguments)

    def _token(self, written: str) -> str:
        token = numbered(written, self._number)
        if len(token) > MAX_TOKEN_LENGTH:
            raise ActionFailed(f"with this station's number, the token has more than {MAX_TOKEN_LENGTH} characters")
        return token

    def _pause(self, shortest: float, longest: float) -> float:
        if shortest == longest:
            return shortest
        self._random_waits += 1
        # Made anew each time: a generator's state would cost each station of a fleet 2.5 kB.
        return Random(f"{self._seed}/{self._number}/{self._random_waits}").uniform(shortest, longest)

    async def _until(self, goal: Goal, timeout: float) -> None:
        def states() -> list[MachineState]:
            return [each for each in self._station.machines() if goal.covers(each.machine, each.evse)]

        def is_reached() -> bool:
            return self._watch.take_visit(goal) or any(each.state == goal.state for each in states())

        await engine_of(self._station).ready()
        if not await self._watch.wait_for(is_reached, timeout):
            machines = states() + [each for each in self._station.machines() if each.machine == "connection"]
            instead = ", ".join(f"{machine_name(each)} is {each.state}" for each in dict.fromkeys(machines))
            raise ActionFailed(f"{goal.state} did not come within {timeout:g} s; {instead}")

    async def _expect(self, expectation: Expectation, timeout: float) -> None:
        message = expectation.message
        fields = [(path, numbered(value, self._number)) for path, value in expectation.fields]

        def differences(seen: Seen) -> list[str]:
            if seen.error:
                return [f"the error {seen.error}"]
            found = [(".".join(path), values_at(seen.payload, path), wanted) for path, wanted in fields]
            return [
                f"{name}={','.join(map(str, values))[:200]}" if values else f"no {name}"
                for name, values, wanted in found
                if not any(is_match(value, wanted) for value in values)
            ]

        def has_passed() -> bool:
            return self._watch.take_message(lambda seen: seen.message == message and not differences(seen))

        if await self._watch.wait_for(has_passed, timeout):
            return
        if others := [differences(seen) for seen in self._watch.messages if seen.message == message]:
            nearest = min(reversed(others), key=len)
            instead = f"the nearest of {len(others)} had {' and '.join(nearest)}"
        elif self._watch.latest:
            instead = f"the latest messages were {', '.join(map(str, self._watch.latest))}"
        else:
            instead = "no message was sent or received"
        raise ActionFailed(f"no such message within {timeout:g} s; {instead}")


def changes_station(action: Action) -> bool:
    return action.verb not in _WAITING | _FOR_THE_CALLER


def machine_name(of: MachineState | Transition) -> str:
    """As in `session 1` and `availability 1.2`."""
    place = ".".join(str(number) for number in (of.evse, of.connector) if number is not None)
    return f"{of.machine} {place}".strip()
