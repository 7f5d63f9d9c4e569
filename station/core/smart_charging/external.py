"""Limits from a system other than the CSMS (K11 to K13). Each is a profile, and the CSMS is told of it."""

from __future__ import annotations

from functools import partial
from itertools import count
from typing import TYPE_CHECKING, Any, NamedTuple

from statemachines.machines.signals import Signal
from station.core.device_model import variables as v
from station.core.inputs import ExternalLimitCleared, ExternalLimitSet, Start
from station.core.kernel import Block, Kernel, hears, on, takes
from station.core.kernel.clock import ClockSet
from station.core.smart_charging.installed import InstalledProfiles
from station.core.smart_charging.profile import (
    NEVER,
    SECOND,
    Profile,
    Source,
    exact,
    is_significant,
    milliseconds,
    tenths,
)
from station.ocpp import messages as m

if TYPE_CHECKING:
    from station.core.messaging.csms import Csms
    from station.ocpp.model import Request

COLLECTION = "external_limits"

Key = tuple[Source, int]
"""A source has one limit for the station (0) and one for each EVSE."""


class _Held(NamedTuple):
    profile: Profile
    grid_critical: bool


class ExternalLimits(Block):
    def __init__(self, kernel: Kernel, installed: InstalledProfiles, csms: Csms) -> None:
        super().__init__(kernel)
        self._installed = installed
        self._csms = csms
        self._held: dict[Key, _Held] = {}
        self._announced: dict[Key, _Held] = {}
        """The last significant limits. Small changes add up against these."""
        self._stored: dict[Key, _Held] = {}
        self._untold: dict[Key, None] = {}
        """What the CSMS has yet to hear of. It is told the latest alone, so an outage builds no backlog."""
        self._restored: set[Key] = set()
        """Limits from before the reboot, which this life's clock did not time."""
        self._telling = False

    @takes(Start)
    def _restore(self, start: Start) -> None:
        for record in start.records(COLLECTION).values():
            key = (record["source"], record["evseId"])
            self._untold[key] = None
            if record["profile"]:
                profile = Profile.of(m.ChargingProfile.from_wire(record["profile"]), key[1], key[0])
                self._held[key] = self._announced[key] = self._stored[key] = _Held(profile, record["gridCritical"])
                self._restored.add(key)
                self._installed.install(profile)
        self._expire()

    @takes(ExternalLimitSet)
    def _set(self, limit: ExternalLimitSet) -> None:
        key = (limit.source, limit.evse_id)
        held = self._held[key] = _Held(self._profile(key, limit), limit.grid_critical)
        self._restored.discard(key)
        self._installed.install(held.profile)
        significant = self._differs(self._announced.get(key), held)
        # A meter-driven limit may flutter all day. It is stored when that matters: a reboot never raises it.
        if significant or _is_lower(held, self._stored[key]):
            self._stored[key] = held
            self._store(key, held)
        if significant:  # K11.FR.02, K12.FR.02
            self._announced[key] = held
            self._untold[key] = None
            self._tell()
        self._expire()

    @takes(ExternalLimitCleared)
    def _clear(self, cleared: ExternalLimitCleared) -> None:
        self._lift((cleared.source, cleared.evse_id))

    def _expire(self) -> None:
        """A limit whose duration is over is cleared, so that the CSMS hears of it."""
        self.cancel(self._expire)
        now = milliseconds(self.kernel.clock.now())
        ends = {key: (profile.start or 0) + profile.duration for key, (profile, _) in self._held.items()}
        for key in (key for key, end in ends.items() if end <= now):
            self._lift(key)
        if coming := [end for end in ends.values() if now < end < NEVER]:
            self.after((min(coming) - now) / SECOND, self._expire)

    def _lift(self, key: Key) -> None:
        if held := self._held.pop(key, None):
            del self._announced[key], self._stored[key]
            self._installed.remove([held.profile])
            self._store(key, None)
            self._untold[key] = None
            self._tell()

    @on(ClockSet)
    def _keep_timing(self, clock: ClockSet) -> None:
        """A limit counts from the moment it was set, however wrong the clock was then."""
        for key, held in self._held.items():
            if key not in self._restored and abs(clock.moved) >= 1:
                self._held[key] = held._replace(profile=held.profile.moved_by(clock.moved))
                self._installed.install(self._held[key].profile)
                self._stored[key] = self._held[key]
                self._store(key, self._held[key])
        self._expire()

    @hears(Signal.accepted, Signal.link_up)
    def _tell(self, _: None = None) -> None:
        if self._untold and self._csms.online and not self._telling:
            key = next(iter(self._untold))
            del self._untold[key]
            self._telling = True
            self._csms.send(self._notification(key), partial(self._told, key))

    def _told(self, key: Key, response: object) -> None:
        self._telling = False
        if response is None and not self._csms.online:
            self._untold[key] = None
        elif key not in self._held and key not in self._untold:
            self.store(COLLECTION, _name(key), None)
        self._tell()

    def _notification(self, key: Key) -> Request:
        source, evse_id = key
        if key not in self._held:  # K13.FR.02
            return m.ClearedChargingLimitRequest(charging_limit_source=source, evse_id=evse_id or None)
        profile, grid_critical = self._held[key]
        with_schedule = self.value(v.NotifyChargingLimitWithSchedules)  # K11.FR.03
        return m.NotifyChargingLimitRequest(
            charging_limit=m.ChargingLimit(charging_limit_source=source, is_grid_critical=grid_critical),
            charging_schedule=profile.message.charging_schedule if with_schedule else None,
            evse_id=evse_id or None,
        )

    def _profile(self, key: Key, limit: ExternalLimitSet) -> Profile:
        taken = {profile.id for profile in self._installed}
        profile_id = (
            self._held[key].profile.id if key in self._held else next(n for n in count(-1, -1) if n not in taken)
        )
        config = self.kernel.config
        phases = max(evse.phases for evse in (config.evses[limit.evse_id - 1 : limit.evse_id] or config.evses))
        schedule = m.ChargingSchedule(
            id=profile_id,
            start_schedule=self.kernel.clock.now(),
            duration=limit.duration,
            charging_rate_unit=limit.unit,
            charging_schedule_period=[
                m.ChargingSchedulePeriod(start_period=start, limit=tenths(exact(value)), number_phases=phases)
                for start, value in sorted(limit.periods)
            ],
        )
        message = m.ChargingProfile(  # K11.FR.06
            id=profile_id,
            stack_level=0,
            charging_profile_purpose="ChargingStationExternalConstraints",
            charging_profile_kind="Absolute",
            charging_schedule=[schedule],
        )
        return Profile.of(message, limit.evse_id, limit.source)

    def _differs(self, known: _Held | None, new: _Held) -> bool:
        if known is None or known.grid_critical != new.grid_critical:
            return True
        if any(len(each.periods) > 1 or each.duration != NEVER for each in (known.profile, new.profile)):
            return True  # a schedule counts from when it is set, so it is another one
        before, after = known.profile.periods[0], new.profile.periods[0]
        percent = exact(self.value(v.LimitChangeSignificance))
        return before.unit != after.unit or is_significant(before.limit, after.limit, percent)

    def _store(self, key: Key, held: _Held | None) -> None:
        """Without a profile, the record says that the CSMS has yet to hear of the clearing."""
        record: dict[str, Any] = {"source": key[0], "evseId": key[1], "profile": None}
        if held:
            record |= {"profile": held.profile.message.to_wire(), "gridCritical": held.grid_critical}
        self.store(COLLECTION, _name(key), record)


def _is_lower(new: _Held, old: _Held) -> bool:
    return new.profile.periods[0].limit < old.profile.periods[0].limit


def _name(key: Key) -> str:
    return f"{key[0]}/{key[1]}"
