"""The steps that a search chooses from: each names a method of `World`, and says when it can happen."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache
from typing import Any, Final

from station.core.effects import ReadMeter
from station.scenario.explorer.messages import id_token
from station.scenario.explorer.watch_link import TIME_OUT
from station.scenario.explorer.world import Place, World
from station.scenario.matching import Payload
from station.scenario.settings import variable

DRIVER: Final = "DRIVER"
STRANGER: Final = "STRANGER"
_AWAITED_TIMERS: Final = ("Connection.wait_over", "Registration.interval_over", "Delivery.retry_due")


class Kind(Enum):
    AWAITED = auto()
    """What the station waits for. It never counts against a bound."""
    FAILURE = auto()
    """An error or silence in place of an answer."""
    ORDINARY = auto()
    DRASTIC = auto()
    """It ends a session by force, so it does not count as a way back to idle."""


@dataclass(frozen=True, eq=False)
class Step:
    method: str
    arguments: tuple[Any, ...] = ()
    is_possible: Callable[[World], object] = lambda _: True
    kind: Kind = Kind.ORDINARY

    def take(self, world: World) -> None:
        getattr(world, self.method)(*self.arguments)

    def __str__(self) -> str:
        return f"{self.method}({', '.join(map(repr, self.arguments))})"


def possible(world: World, steps: Iterable[Step], idle_timers: tuple[str, ...] = ()) -> list[Step]:
    """Those of the steps that can happen now, and each timer whose name does not begin with one of `idle_timers`."""
    timers = [_timer(key) for key in sorted(world.timers) if not key.startswith(idle_timers)]
    return [step for step in steps if step.is_possible(world)] + timers


@cache
def _timer(key: str) -> Step:
    kind = Kind.AWAITED if key in _AWAITED_TIMERS else Kind.FAILURE if key == TIME_OUT else Kind.ORDINARY
    return Step("timer", (key,), kind=kind)


def _at(evse: int, method: str, when: Callable[[Place], object], *more: Any, kind: Kind = Kind.ORDINARY) -> Step:
    return Step(method, (evse, *more), lambda world: when(world.places[evse]), kind)


def _linked(world: World) -> bool:
    return world.link == "open"


def call(action: str, payload: Payload, kind: Kind = Kind.ORDINARY) -> Step:
    return Step("call", (action, payload), _linked, kind)


# The driver


def parking(evse: int = 1) -> list[Step]:
    return [_at(evse, "park", lambda at: not at.parked), _at(evse, "leave", lambda at: at.parked)]


def cable(evse: int = 1) -> list[Step]:
    return [_at(evse, "plug", lambda at: not at.connected), _at(evse, "unplug", lambda at: at.cable_in)]


def vehicle_side(evse: int = 1) -> list[Step]:
    return [_at(evse, "unplug_at_vehicle", lambda at: at.connected)]


def pausing(evse: int = 1) -> list[Step]:
    return [
        _at(evse, "suspend", lambda at: at.connected and not at.suspended),
        _at(evse, "resume", lambda at: at.suspended),
    ]


def token(name: str = DRIVER, evse: int = 1) -> list[Step]:
    return [Step("present", (evse, name))]


def drawing(evse: int = 1) -> list[Step]:
    """Once in a run, so that the meter has two values."""

    def has_power(world: World) -> bool:
        at = world.places[evse]
        return world.invariants.power.outlets[evse].powered and not at.suspended and not at.energy_wh

    return [Step("draw_energy", (evse,), has_power)]


def visit(evse: int = 1) -> list[Step]:
    """A driver who acts only while parked, and leaves only when unplugged."""
    return [
        _at(evse, "park", lambda at: not at.parked),
        _at(evse, "leave", lambda at: at.parked and not at.cable_in),
        _at(evse, "plug", lambda at: at.parked and not at.connected),
        _at(evse, "unplug", lambda at: at.cable_in),
        _at(evse, "present", lambda at: at.parked, DRIVER),
        *pausing(evse),
    ]


# The hardware


def faults(evse: int = 1) -> list[Step]:
    return [
        _at(evse, "fault", lambda at: not at.faulted, kind=Kind.DRASTIC),
        _at(evse, "repair", lambda at: at.faulted),
    ]


def jamming(evse: int = 1) -> list[Step]:
    return [_at(evse, "jam", lambda at: not at.jammed, kind=Kind.DRASTIC), _at(evse, "unjam", lambda at: at.jammed)]


def slow_hardware(evse: int = 1) -> list[Step]:
    def reads(at: Place) -> bool:
        return bool(at.commands) and isinstance(at.commands[0], ReadMeter)

    return [
        _at(evse, "finish_command", lambda at: at.commands, kind=Kind.AWAITED),
        _at(evse, "fail_meter", reads, kind=Kind.DRASTIC),
        *faults(evse),
    ]


# The CSMS


def remote_start(name: str = DRIVER, evse: int | None = 1) -> list[Step]:
    place = {"evseId": evse} if evse else {}
    return [call("RequestStartTransaction", {"idToken": id_token(name), "remoteStartId": 1} | place)]


def remote_stop(nth: int = 1) -> list[Step]:
    return [Step("request_stop", (nth,), lambda w: _linked(w) and len(w.invariants.transactions.open) >= nth)]


def unlocking(evse: int = 1) -> list[Step]:
    return [call("UnlockConnector", {"evseId": evse, "connectorId": 1})]


def availability(evse: int = 1) -> list[Step]:
    return [
        call("ChangeAvailability", {"operationalStatus": "Inoperative", "evse": {"id": evse}}, Kind.DRASTIC),
        call("ChangeAvailability", {"operationalStatus": "Operative", "evse": {"id": evse}}),
    ]


def reserving(evse: int | None, name: str = DRIVER) -> list[Step]:
    def is_reserved(world: World) -> bool:
        return _linked(world) and (evse or 0) in world.invariants.power.reservations

    return [
        Step("reserve", (evse, name), _linked),
        Step("call", ("CancelReservation", {"reservationId": evse or 0}), is_reserved),
    ]


def reset(type: str, evse: int | None = None) -> list[Step]:
    return [call("Reset", {"type": type} | ({"evseId": evse} if evse else {}), Kind.DRASTIC)]


def trigger(message: str) -> list[Step]:
    return [call("TriggerMessage", {"requestedMessage": message})]


def setting(name: str, *values: str) -> list[Step]:
    return [call("SetVariables", {"setVariableData": [variable(name) | {"attributeValue": each}]}) for each in values]


def profiles(*slots_and_profiles: tuple[int, int]) -> list[Step]:
    return [Step("offer_profile", each, _linked) for each in slots_and_profiles]


def _asks_about_token(world: World) -> bool:
    return world.unanswered is not None and "idToken" in world.unanswered.payload


def _boots(world: World) -> bool:
    return world.unanswered is not None and world.unanswered.action == "BootNotification"


ACCEPT: Final = [Step("answer", (), lambda world: world.unanswered, Kind.AWAITED)]
VERDICTS: Final = [*ACCEPT, Step("answer", ("Invalid",), _asks_about_token, Kind.AWAITED)]
BOOT_REFUSALS: Final = [Step("answer", (status,), _boots, Kind.FAILURE) for status in ("Pending", "Rejected")]
ERRORS: Final = [Step("answer_with_error", (), lambda world: world.unanswered, Kind.FAILURE)]
LINK_LOSS: Final = [Step("lose_link", (), _linked)]
ATTEMPTS: Final = [
    Step("accept_attempt", (), lambda world: world.link == "attempt", Kind.AWAITED),
    Step("refuse_attempt", (), lambda world: world.link == "attempt", Kind.AWAITED),
]
POWER_CUT: Final = [Step("power_cycle", kind=Kind.DRASTIC)]
