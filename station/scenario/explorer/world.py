"""A core's surroundings, without a runtime: vehicles, hardware, the link, the CSMS and the store.

Each public method is one thing that can happen. It returns once all has followed that is not `delayed`, and raises
`Broken` when an invariant breaks on the way.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, Final, Literal

from station.core import effects, inputs
from station.core.config import Capabilities, Config
from station.core.kernel.entropy import Entropy
from station.core.readings import MeterReading, SignedData
from station.core.step import Core
from station.ocpp.frames import Call
from station.ocpp.times import format_time
from station.scenario.explorer import messages
from station.scenario.explorer.invariants import Invariants
from station.scenario.matching import Payload

HARDWARE: Final = Capabilities(lock=True, limit=True, display=True, signed_meter=True)
DRAWN_WH: Final = 1000
_SIGNATURE: Final = SignedData("c2lnbmVk", "ECDSA-secp256r1-SHA256", "OCMF")
_MOST_INPUTS: Final = 10_000


@dataclass(frozen=True)
class Records:
    """The store at one moment, by collection and key."""

    values: Mapping[tuple[str, str], Any]

    def after(self, writes: Mapping[tuple[str, str], Any]) -> Records:
        return Records({place: value for place, value in {**self.values, **writes}.items() if value is not None})

    def loaded(self) -> dict[str, dict[str, Any]]:
        stored: dict[str, dict[str, Any]] = {}
        for (collection, key), value in self.values.items():
            if collection not in inputs.PAGED:
                stored.setdefault(collection, {})[key] = value
        return stored

    def page(self, fetch: effects.Fetch) -> inputs.Fetched:
        keys = sorted(key for collection, key in self.values if collection == fetch.collection and key > fetch.after)
        return inputs.Fetched(
            fetch.tag, tuple((key, self.values[fetch.collection, key]) for key in keys[: fetch.limit])
        )


class Place:
    """One EVSE's hardware, and the vehicle in front of it."""

    def __init__(self) -> None:
        self.parked = self.cable_in = self.connected = self.suspended = False
        self.faulted = self.jammed = self.locked = False
        self.energy_wh = 0
        self.commands: tuple[effects.Lock | effects.ReadMeter, ...] = ()
        """Those that the hardware has yet to answer."""


class World:
    """`delayed` names what waits for a step of its own; see `messages.is_delayed`. All else is answered at once."""

    def __init__(
        self, config: Config, delayed: Collection[str] = (), new_core: Callable[[], Core] | None = None
    ) -> None:
        """Given `new_core`, the world stops at each reboot, until `switch_on` is called."""
        self.config = config
        self.delayed = frozenset(delayed)
        self.invariants = Invariants(config)
        self.places = {evse: Place() for evse, _ in enumerate(config.evses, 1)}
        self.store = Records({})
        self.link: Literal["down", "attempt", "open"] = "down"
        self.now = 0.0
        self._began = datetime.now(UTC).replace(hour=12, minute=0, second=0, microsecond=0)
        self._entropy = Entropy()
        self.is_off = False
        self._stays_off = new_core is not None
        self._new_core = new_core or (lambda: Core(config, HARDWARE))
        self._due: list[inputs.Input] = []
        self.core = self._new_core()

    @property
    def unanswered(self) -> Call | None:
        """The station's call in flight."""
        return self.invariants.link.in_flight

    @property
    def timers(self) -> dict[str, float]:
        return self.core.timers()

    @property
    def is_calm(self) -> bool:
        """Accepted and connected, with no answer outstanding on either side."""
        waits = self.core.backlog() or any(place.commands for place in self.places.values())
        return self.invariants.link.is_online and not waits

    # The mains and time

    def power_cycle(self) -> None:
        """Start from what was committed. This is also the first step of every run."""
        self._switch_off()
        self._happen(self._next_at_once())

    def switch_on(self) -> None:
        self._happen(self._start())

    def timer(self, key: str) -> None:
        """Any timer may fall due next, whichever others are set."""
        self.now = max(self.now, self.timers[key])
        self._happen(inputs.TimerDue(key))

    # The driver

    def park(self, evse: int) -> None:
        self._report(inputs.Parked(evse), parked=True)

    def leave(self, evse: int) -> None:
        self._report(inputs.Departed(evse), parked=False)

    def plug(self, evse: int) -> None:
        self._report(inputs.Plugged(evse), cable_in=True, connected=True)

    def unplug(self, evse: int) -> None:
        self._report(inputs.Unplugged(evse), cable_in=False, connected=False, suspended=False)

    def unplug_at_vehicle(self, evse: int) -> None:
        stays = not self.config.evses[evse - 1].fixed_cable
        self._report(inputs.Unplugged(evse, ev_side=True), cable_in=stays, connected=False, suspended=False)

    def suspend(self, evse: int) -> None:
        self._report(inputs.Suspended(evse), suspended=True)

    def resume(self, evse: int) -> None:
        self._report(inputs.Resumed(evse), suspended=False)

    def present(self, evse: int, token: str) -> None:
        self._happen(inputs.TokenPresented(evse, token))

    def draw_energy(self, evse: int) -> None:
        self.places[evse].energy_wh += DRAWN_WH

    # The hardware

    def fault(self, evse: int) -> None:
        self._report(inputs.Faulted(evse), faulted=True)

    def repair(self, evse: int) -> None:
        self._report(inputs.Repaired(evse), faulted=False)

    def jam(self, evse: int) -> None:
        self.places[evse].jammed = True

    def unjam(self, evse: int) -> None:
        self.places[evse].jammed = False

    def finish_command(self, evse: int) -> None:
        self._happen(self._carry_out(evse))

    def fail_meter(self, evse: int) -> None:
        """As the runtime reports it: a fault, and then no reading."""
        self._report(inputs.Faulted(evse), faulted=True)
        self._report(inputs.MeterRead(evse, None), commands=self.places[evse].commands[1:])

    # The link

    def accept_attempt(self) -> None:
        self.link = "open"
        self._happen(inputs.LinkOpened())

    def refuse_attempt(self) -> None:
        self.link = "down"
        self._happen(inputs.LinkFailed("unreachable"))

    def lose_link(self) -> None:
        self.link = "down"
        self._happen(inputs.LinkLost())

    # The CSMS

    def answer(self, status: str = "Accepted") -> None:
        """The status is that of the boot, or of the call's token."""
        self._happen(self._answer(status))

    def answer_with_error(self) -> None:
        assert self.unanswered is not None
        self._happen(inputs.FrameReceived(json.dumps([4, self.unanswered.id, "InternalError", "", {}])))

    def call(self, action: str, payload: Payload) -> None:
        self._happen(inputs.FrameReceived(json.dumps([2, self._entropy.new_id(), action, payload])))

    def request_stop(self, nth: int) -> None:
        """Stop the nth oldest of the open transactions."""
        self.call("RequestStopTransaction", {"transactionId": list(self.invariants.transactions.open)[nth - 1]})

    def reserve(self, evse: int | None, token: str) -> None:
        self.call("ReserveNow", messages.reservation(evse, token, self._time_of_day()))

    def offer_profile(self, slot: int, security_profile: int) -> None:
        self.call("SetNetworkProfile", messages.network_profile(slot, security_profile))

    # Carrying out effects

    def _report(self, report: Any, **changes: object) -> None:
        vars(self.places[report.evse]).update(changes)
        self._happen(report)

    def _happen(self, happened: inputs.Input | None) -> None:
        for _ in range(_MOST_INPUTS):
            if happened is None:
                return
            caused = self.core.step(happened, self.now)
            self.invariants.observe(happened, self.now, caused)
            for effect in caused:
                if not isinstance(effect, effects.Notice):
                    self._perform(effect)
            happened = self._next_at_once()
        raise RuntimeError("the station never comes to rest")

    def _perform(self, effect: effects.Effect) -> None:
        match effect:
            case effects.Commit(writes):
                self.store = self.store.after(writes)
            case effects.Lock() | effects.ReadMeter():
                self.places[effect.evse].commands += (effect,)
            case effects.Fetch():
                self._due.append(self.store.page(effect))
            case effects.Connect():
                self.link = "attempt"
            case effects.Disconnect():
                self.link = "down"
            case effects.Reboot():
                self._switch_off()

    def _next_at_once(self) -> inputs.Input | None:
        if self.is_off:
            return None if self._stays_off else self._start()
        if self._due:
            return self._due.pop(0)
        for evse, place in self.places.items():
            if place.commands and "hardware" not in self.delayed:
                return self._carry_out(evse)
        if self.link == "attempt" and "attempt" not in self.delayed:
            self.link = "open"
            return inputs.LinkOpened()
        if (call := self.unanswered) and not messages.is_delayed(call.action, call.payload, self.delayed):
            return self._answer("Accepted")
        return None

    def _switch_off(self) -> None:
        self.is_off, self.link, self._due = True, "down", []
        self.invariants.switch_off()
        for place in self.places.values():
            place.commands = ()

    def _start(self) -> inputs.Start:
        self.is_off, self.core = False, self._new_core()
        present: list[inputs.Input] = []
        for evse, place in self.places.items():
            lasting = (inputs.Faulted(evse), inputs.Parked(evse), inputs.Suspended(evse), inputs.Plugged(evse))
            holds = (place.faulted, place.parked, place.suspended, place.connected)
            present += [report for report, held in zip(lasting, holds, strict=True) if held]
        return inputs.Start(self._time_of_day(), self._entropy.new_id().encode(), self.store.loaded(), tuple(present))

    def _carry_out(self, evse: int) -> inputs.Input:
        place = self.places[evse]
        command, place.commands = place.commands[0], place.commands[1:]
        if isinstance(command, effects.ReadMeter):
            return inputs.MeterRead(evse, MeterReading(place.energy_wh, signed=_SIGNATURE))
        if not place.jammed:
            place.locked = command.locked
        return inputs.LockMoved(evse, command.locked, place.locked == command.locked)

    def _answer(self, status: str) -> inputs.Input:
        call = self.unanswered
        assert call is not None
        response = messages.response(call.action, call.payload, status, lambda: format_time(self._time_of_day()))
        return inputs.FrameReceived(json.dumps([3, call.id, response]))

    def _time_of_day(self) -> datetime:
        return self._began + timedelta(seconds=self.now)
