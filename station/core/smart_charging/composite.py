"""Stacking and combining profiles (K01, K08, SC.01). Pure functions; the limits in force use the same ones.

Limits meet as exact amperes per phase, and are rounded once, down, on their way out.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from station.core.smart_charging.profile import (
    EXTERNAL,
    NEVER,
    SECOND,
    STATION_MAX,
    TX,
    TX_DEFAULT,
    WEEK,
    Period,
    Profile,
    Unit,
    tenths,
)

MAX_PERIODS = 1024
MAX_LOOK_UPS = 100_000
"""Bounds the work for one schedule. One that needs more, or more periods, is cut short."""


class Supply(NamedTuple):
    """What an EVSE, or the whole station, can carry."""

    amperes: Fraction
    volts: Fraction
    phases: int
    dc: bool = False


class Rate(NamedTuple):
    amperes: Fraction
    """On each phase."""
    phases: int
    phase_to_use: int | None = None
    minimum: Fraction = Fraction(0)
    """Amperes below which charging is not worth while."""

    def within(self, other: Rate) -> Rate:
        return Rate(
            min(self.amperes, other.amperes),
            min(self.phases, other.phases),
            self.phase_to_use or other.phase_to_use,
            max(self.minimum, other.minimum),
        )

    def to(self, unit: Unit, volts: Fraction) -> Fraction:
        return self.amperes if unit == "A" else self.amperes * volts * self.phases


class Circuit(NamedTuple):
    """A supply and the profiles that limit it. Each stack is in order of precedence, and the lowest stack wins."""

    supply: Supply
    stacks: tuple[tuple[Profile, ...], ...]
    anchor: int = 0
    """When relative profiles start."""

    def at(self, time: int) -> tuple[Rate, int]:
        """The rate allowed, and until when that is sure to hold."""
        rate, until = Rate(self.supply.amperes, self.supply.phases), NEVER
        for stack in self.stacks:
            for profile in stack:
                period, end = profile.at(time, self.anchor)
                until = min(until, end)
                if period:
                    rate = rate.within(self._rate(period))
                    break
        return rate, until

    def profiles(self) -> Iterator[Profile]:
        return (profile for stack in self.stacks for profile in stack)

    def _rate(self, period: Period) -> Rate:
        supply = self.supply
        phases, phase_to_use = (supply.phases, None) if supply.dc else (period.phases, period.phase_to_use)  # K01.FR.44
        divisor = supply.volts * phases if period.unit == "W" else 1  # K01.FR.50
        return Rate(period.limit / divisor, phases, phase_to_use, period.minimum / divisor)


def circuit(evse_id: int, supply: Supply, profiles: Iterable[Profile], anchor: int = 0) -> Circuit:
    """The circuit of an EVSE, or with 0 that of the whole station."""
    ranked = sorted(profiles, key=lambda profile: (profile.purpose != TX, -profile.stack_level))
    if evse_id == 0:
        own = [each for each in ranked if each.purpose == STATION_MAX]
    else:  # K02.FR.04 and 08: a TxProfile overrules the defaults for as long as it has a period
        own = [each for each in ranked if each.purpose in (TX, TX_DEFAULT) and each.evse_id in (0, evse_id)]
    external = [(each,) for each in ranked if each.purpose == EXTERNAL and each.evse_id == evse_id]
    return Circuit(supply, (tuple(own), *external), anchor)


class Step(NamedTuple):
    """One period of a composite schedule."""

    start: int
    """Seconds from the schedule's start."""
    limit: float
    phases: int
    phase_to_use: int | None


class Composite(NamedTuple):
    start: int
    duration: int
    steps: list[Step]


def composite_schedule(station: Circuit, evses: Sequence[Circuit], unit: Unit, now: int, duration: int) -> Composite:
    """What these EVSEs may draw together, from the start of this second. Each second has the lowest limit in it."""
    start = now - now % SECOND
    steps: list[Step] = []
    reached = start
    for begin, end, value in _spans(station, evses, unit, now, start + duration * SECOND):
        second = (begin - start) // SECOND
        if steps and (begin - start) % SECOND and steps[-1].limit <= value[0]:
            second += 1  # a limit rises at the next whole second, and falls at the one before
        if start + second * SECOND < end:
            _append(steps, Step(second, *value))
        if len(steps) > MAX_PERIODS:
            reached = start + second * SECOND
            break
        reached = end
    duration = max((reached - start) // SECOND, 1)
    return Composite(start, duration, [step for step in steps if step.start < duration])


def _append(steps: list[Step], step: Step) -> None:
    if steps and steps[-1].start == step.start:
        steps.pop()
    if not steps or steps[-1][1:] != step[1:]:
        steps.append(step)


_Value = tuple[float, int, int | None]


def _spans(
    station: Circuit, evses: Sequence[Circuit], unit: Unit, time: int, end: int
) -> Iterator[tuple[int, int, _Value]]:
    """Go from one change to the next. A whole week without one is not looked at again until something else starts."""
    profiles = [(profile, each.anchor) for each in (station, *evses) for profile in each.profiles()]
    last, steady_since, repeats_until = None, time, time
    for _ in range(MAX_LOOK_UPS // (len(profiles) + len(evses) + 1)):
        value, until = _total(station, evses, unit, time)
        if time >= repeats_until:
            repeats_until = min((each.repeats_until(time, anchor) for each, anchor in profiles), default=NEVER)
            steady_since = time
        if value != last:
            last, steady_since = value, time
        if until - steady_since >= WEEK:
            until = max(until, repeats_until)
        yield time, min(until, end), value
        if until >= end:
            return
        time = until


def _total(station: Circuit, evses: Sequence[Circuit], unit: Unit, time: int) -> tuple[_Value, int]:
    cap, until = station.at(time)
    rates = []
    total = Fraction(0)
    for evse in evses:
        own, end = evse.at(time)
        rates.append(own.within(cap))
        total += rates[-1].to(unit, evse.supply.volts)
        until = min(until, end)
    phases = max(rate.phases for rate in rates)
    total = min(total, cap._replace(phases=phases).to(unit, station.supply.volts))
    chosen = {rate.phase_to_use for rate in rates}
    return (tenths(total), phases, chosen.pop() if len(chosen) == 1 else None), until
