"""A charging profile as a function of time. Times are whole milliseconds since 1970, so that sums are exact."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from fractions import Fraction
from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    from station.ocpp import messages as m

SECOND = 1000
DAY = 86_400 * SECOND
WEEK = 7 * DAY
NEVER = 2**62

Unit = Literal["A", "W"]
Source = Literal["EMS", "Other", "SO", "CSO"]

STATION_MAX = "ChargingStationMaxProfile"
EXTERNAL = "ChargingStationExternalConstraints"
TX_DEFAULT = "TxDefaultProfile"
TX = "TxProfile"


def milliseconds(moment: datetime) -> int:
    return round(moment.timestamp() * SECOND)


def exact(number: float) -> Fraction:
    """The decimal that was written, not the binary float next to it."""
    return Fraction(repr(float(number)))


def tenths(number: Fraction) -> float:
    """Rounded down to the one decimal that OCPP allows."""
    return number.numerator * 10 // number.denominator / 10


def is_significant(before: Fraction, after: Fraction, percent: Fraction) -> bool:
    return abs(after - before) * 100 > before * percent


class Period(NamedTuple):
    limit: Fraction
    unit: Unit
    phases: int
    phase_to_use: int | None
    minimum: Fraction
    """The schedule's minChargingRate."""


@dataclass(frozen=True, slots=True)
class Profile:
    message: m.ChargingProfile = field(repr=False)
    """As it came, to be reported unchanged."""
    evse_id: int
    source: Source
    valid_from: int
    valid_to: int
    start: int | None
    """None for a relative profile, which starts at the `anchor` that the methods take."""
    duration: int
    cycle: int | None
    offsets: tuple[int, ...]
    periods: tuple[Period, ...]

    @classmethod
    def of(cls, message: m.ChargingProfile, evse_id: int, source: Source = "CSO") -> Profile:
        """From a message that has passed `validation`."""
        schedule = message.charging_schedule[0]
        minimum = exact(schedule.min_charging_rate or 0)
        recurring = message.charging_profile_kind == "Recurring"
        return cls(
            message,
            evse_id,
            source,
            valid_from=milliseconds(message.valid_from) if message.valid_from else -NEVER,
            valid_to=milliseconds(message.valid_to) if message.valid_to else NEVER,
            start=milliseconds(schedule.start_schedule) if schedule.start_schedule else None,
            duration=NEVER if schedule.duration is None else schedule.duration * SECOND,
            cycle=(DAY if message.recurrency_kind == "Daily" else WEEK) if recurring else None,
            offsets=tuple(each.start_period * SECOND for each in schedule.charging_schedule_period),
            periods=tuple(  # K01.FR.49: three phases unless said
                Period(
                    exact(each.limit), schedule.charging_rate_unit, each.number_phases or 3, each.phase_to_use, minimum
                )
                for each in schedule.charging_schedule_period
            ),
        )

    @property
    def id(self) -> int:
        return self.message.id

    @property
    def purpose(self) -> str:
        return self.message.charging_profile_purpose

    @property
    def stack_level(self) -> int:
        return self.message.stack_level

    def at(self, time: int, anchor: int) -> tuple[Period | None, int]:
        """The period in force, if any, and until when that is sure to hold."""
        start = anchor if self.start is None else self.start
        if self.source != "CSO" and time < start:  # an external limit has begun, even if the clock went back
            return self.periods[0], start
        if time >= self.valid_to:
            return None, NEVER
        if time < max(start, self.valid_from):
            return None, max(start, self.valid_from)
        restart = NEVER
        if self.cycle:
            start = time - (time - start) % self.cycle
            restart = start + self.cycle
        if time - start >= self.duration:
            return None, restart
        following = bisect_right(self.offsets, time - start)
        end = self.offsets[following] if following < len(self.offsets) else NEVER
        return self.periods[following - 1], min(start + min(end, self.duration), restart, self.valid_to)

    def repeats_until(self, time: int, anchor: int) -> int:
        """Up to when each week from this time on looks like the one before."""
        if self.cycle and self.start is not None and max(self.start, self.valid_from) <= time < self.valid_to:
            return self.valid_to
        return self.at(time, anchor)[1]

    def ended_by(self, time: int) -> bool:
        return self.at(time, anchor=time) == (None, NEVER)

    def moved_by(self, seconds: float) -> Profile:
        schedule = self.message.charging_schedule[0]
        start = schedule.start_schedule and schedule.start_schedule + timedelta(seconds=seconds)
        moved = [schedule.model_copy(update={"start_schedule": start})]
        return Profile.of(self.message.model_copy(update={"charging_schedule": moved}), self.evse_id, self.source)
