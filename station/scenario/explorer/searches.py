"""The searches: for each, the station, what may happen to it, and the bounds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Final, NamedTuple

from station.core.config import Config
from station.core.device_model import variables as v
from station.scenario.declaring import Needs, variant
from station.scenario.endpoint import HOST
from station.scenario.explorer import steps as can
from station.scenario.explorer.steps import DRIVER, STRANGER, Kind, Step
from station.scenario.explorer.witness import with_certificates
from station.scenario.fitting import fit
from station.scenario.settings import Value


class Points(NamedTuple):
    start: tuple[str, ...]
    stop: tuple[str, ...]

    def __str__(self) -> str:
        return f"TxStartPoint {','.join(self.start)} with TxStopPoint {','.join(self.stop)}"


def _sets(points: tuple[str, ...]) -> list[tuple[str, ...]]:
    return [each for size in range(1, len(points) + 1) for each in combinations(points, size)]


FACTORY: Final = Points(v.TxStartPoint.default, v.TxStopPoint.default)
TIME_OF_USE: Final = Points(("EVConnected", "Authorized"), ("EVConnected",))
"""Part 2 recommends this, and two pairs of single points."""
SINGLES: Final = [Points((start,), (stop,)) for start in v.START_POINTS for stop in v.STOP_POINTS]
USUAL: Final = [FACTORY, TIME_OF_USE, *SINGLES]
EVERY_SET: Final = [Points(start, stop) for start in _sets(v.START_POINTS) for stop in _sets(v.STOP_POINTS)]

# Two attempts show a retry and giving up as well as more would.
_VARIABLES: Final[Mapping[str, Value]] = {
    "MessageAttemptsTransactionEvent": 2,
    "NetworkProfileConnectionAttempts": 2,
    "SampledDataSignReadings": True,
}
_ROUTINE: Final = ("Heartbeat.", "SecurityLog.", "Renewal.", "Connection.threshold_passed")


@dataclass(frozen=True)
class Search:
    name: str
    steps: Sequence[Step]
    points: Sequence[Points] = (FACTORY,)
    delayed: tuple[str, ...] = ()
    """What waits for a step of its own. All else is answered at once, and favourably."""
    overtaking: int = 0
    """How many steps may go ahead of what the station waits for, before it is calm again."""
    free: tuple[Kind, ...] = (Kind.AWAITED,)
    """The steps that do not count as going ahead."""
    backlog: int = 0
    """Any number of further steps may go ahead while fewer calls than this are owed."""
    idle_timers: tuple[str, ...] = _ROUTINE
    variables: Mapping[str, Value] = field(default_factory=dict)
    evses: int = 1
    fixed_cable: bool = False
    certificates: bool = False
    most_states: int = 10_000
    """A search that passes this fails. The usual cause is a new counter or time that `abstraction` does not name."""

    @property
    def bounds(self) -> str:
        limits = {"overtaking": self.overtaking, "backlog": self.backlog}
        return ", ".join(f"{name} {limit}" for name, limit in limits.items() if limit) or "overtaking 0"

    def needs(self, points: Points) -> Needs:
        setting = {"TxStartPoint": ",".join(points.start), "TxStopPoint": ",".join(points.stop)}
        variables = {**_VARIABLES, **self.variables, **setting}
        return Needs(booted=False, evses=self.evses, fixed_cable=self.fixed_cable, variables=variables)

    def config(self) -> Config:
        """That of the scenario which repeats a path, but for the URL."""
        config = fit(variant("", **self.needs(FACTORY)), None, {})
        config = replace(config, networks=(replace(config.networks[0], url=f"ws://{HOST}/ocpp"),))
        return with_certificates(config) if self.certificates else config


_BASICS: Final = [*can.cable(), *can.token()]
_REMOTE: Final = [*can.remote_start(), *can.remote_stop()]
_SESSION: Final = [*_BASICS, *can.parking(), *can.pausing(), *_REMOTE, *can.VERDICTS]
_MISHAPS: Final = [*can.faults(), *can.ERRORS, *can.LINK_LOSS, *can.POWER_CUT, *can.reset("Immediate")]
_MIGRATION: Final = [
    *can.profiles((2, 1), (2, 2), (2, 3)),
    *can.setting("NetworkConfigurationPriority", "2", "2,1"),
    *can.ATTEMPTS,
    *can.LINK_LOSS,
    *can.POWER_CUT,
    *can.reset("OnIdle"),
]
_ANY_ANSWER: Final = (Kind.AWAITED, Kind.FAILURE)
_ANYONE: Final = {"OfflineTxForUnknownIdEnabled": True}
_LENIENT: Final = {
    "StopTxOnEVSideDisconnect": False,
    "UnlockOnEVSideDisconnect": False,
    "StopTxOnInvalidId": False,
    "MaxEnergyOnInvalidId": 500,
}
_NO_CACHE: Final = {"AuthCacheEnabled": False}
_LATE_STOP: Final = Points(("EVConnected",), ("EVConnected",))
_NO_SAMPLES: Final = (*_ROUTINE, "Sampling")


def visits(points: Sequence[Points]) -> Search:
    """The search that finds the settings which strand a transaction."""
    steps = [*can.visit(), *_REMOTE]
    return Search("visits", steps, points, idle_timers=_NO_SAMPLES, variables=_NO_CACHE)


def searches(*, full: bool = False) -> list[Search]:
    """The longest come first, so that processes finish together."""
    points, more = (EVERY_SET, 1) if full else (USUAL, 0)
    both = (FACTORY, _LATE_STOP)
    chosen = [
        _points("start and stop points", points, overtaking=1, backlog=2),
        _migration("migration", backlog=1 + more),
        Search(
            "slow hardware",
            [*_BASICS, *_REMOTE, *can.slow_hardware(), *can.jamming(), *can.unlocking(), *can.POWER_CUT],
            both,
            ("hardware",),
            overtaking=1 + more,
            variables=_NO_CACHE,
        ),
        Search(
            "slow CSMS",
            [*_BASICS, *can.remote_stop(), *can.VERDICTS, *_MISHAPS],
            both,
            ("calls",),
            overtaking=1 + more,
        ),
        Search(
            "offline",
            [*_BASICS, *can.VERDICTS, *can.LINK_LOSS, *can.POWER_CUT],
            both,
            ("verdicts",),
            backlog=3 + more,
            variables=_ANYONE,
        ),
        Search(
            "reservation",
            [
                *_BASICS,
                *can.token(STRANGER),
                *can.remote_start(STRANGER),
                *can.reserving(1),
                *can.reserving(None),
                *can.availability(),
                *can.faults(),
                *can.ACCEPT,
                *can.LINK_LOSS,
                *can.POWER_CUT,
            ],
            (*both, Points(("EnergyTransfer",), ("EnergyTransfer",))),
            ("Authorize",),
            overtaking=1 + more,
            idle_timers=_NO_SAMPLES,
            variables=_ANYONE | _NO_CACHE,
        ),
        Search(
            "allowance and reconnecting",
            [*_BASICS, *can.vehicle_side(), *can.pausing(), *can.drawing(), *can.unlocking(), *can.VERDICTS],
            (*both, Points(("Authorized",), ("Authorized",)), Points(("EnergyTransfer",), ("EnergyTransfer",))),
            ("verdicts",),
            overtaking=1 + more,
            variables=_LENIENT | _NO_CACHE,
        ),
        Search(
            "resets and availability",
            [
                *_BASICS,
                *can.reset("OnIdle"),
                *can.reset("Immediate"),
                *can.reset("OnIdle", 1),
                *can.reset("Immediate", 1),
                *can.availability(),
                *can.ACCEPT,
                *can.LINK_LOSS,
            ],
            both,
            ("TransactionEvent",),
            overtaking=1 + more,
            idle_timers=_NO_SAMPLES,
            variables=_NO_CACHE,
            fixed_cable=True,
        ),
        Search(
            "registration",
            [
                *can.cable(),
                *can.trigger("BootNotification"),
                *can.trigger("StatusNotification"),
                *can.setting("BasicAuthPassword", "another-password-0123"),
                *can.ACCEPT,
                *can.BOOT_REFUSALS,
                *can.ERRORS,
                *can.ATTEMPTS,
                *can.LINK_LOSS,
                *can.reset("Immediate"),
            ],
            delayed=("attempt", "calls"),
            overtaking=2 + more,
            idle_timers=("SecurityLog.",),
        ),
        visits(points),
    ]
    if not full:
        return chosen
    wider = [*_two_evses(), _points("usual points, further", USUAL, overtaking=2, backlog=3), _more_slots()]
    return [replace(search, most_states=100_000) for search in (*wider, *chosen)]


def _points(name: str, points: Sequence[Points], overtaking: int, backlog: int) -> Search:
    steps = [*_SESSION, *_MISHAPS]
    return Search(name, steps, points, ("verdicts",), overtaking, _ANY_ANSWER, backlog, variables=_NO_CACHE)


def _migration(name: str, backlog: int) -> Search:
    return Search(
        name,
        [*_MIGRATION, *can.ACCEPT, *can.BOOT_REFUSALS, *can.ERRORS],
        delayed=("attempt", "BootNotification"),
        overtaking=1,
        free=_ANY_ANSWER,
        backlog=backlog,
        variables={"NetworkProfileConnectionAttempts": 1},
        certificates=True,
        most_states=30_000,
    )


def _more_slots() -> Search:
    steps = [*_MIGRATION, *can.profiles((1, 2)), *can.setting("NetworkConfigurationPriority", "1,2")]
    return Search("migration, both slots", steps, delayed=("attempt",), overtaking=1, backlog=2, certificates=True)


def _two_evses() -> list[Search]:
    drivers = [
        *can.cable(1),
        *can.cable(2),
        *can.token(DRIVER, 1),
        *can.token(STRANGER, 2),
        *can.remote_start(DRIVER, None),
        *can.faults(2),
        *can.POWER_CUT,
    ]
    sessions = Search(
        "two EVSEs",
        [*drivers, *can.remote_stop(), *can.VERDICTS, *can.LINK_LOSS, *can.reset("OnIdle")],
        (FACTORY, _LATE_STOP),
        ("verdicts",),
        overtaking=1,
        idle_timers=_NO_SAMPLES,
        variables=_ANYONE | _NO_CACHE,
        evses=2,
    )
    reserving = [*drivers, *can.token(STRANGER, 1), *can.reserving(2), *can.reserving(None)]
    return [sessions, replace(sessions, name="two EVSEs, reserved", steps=reserving, delayed=(), overtaking=0)]
