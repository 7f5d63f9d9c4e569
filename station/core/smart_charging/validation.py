"""Why a charging profile is rejected (K01, K05.FR.05). Each rule gives OCPP's reason code and a sentence."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from station.core.device_model import DeviceModel
from station.core.device_model import variables as v
from station.core.smart_charging.composite import Supply
from station.core.smart_charging.profile import EXTERNAL, STATION_MAX, TX, TX_DEFAULT, Profile
from station.ocpp import messages as m

Fault = tuple[str, str]


def fault_in(
    profile: m.ChargingProfile, evse_id: int, supplies: Sequence[Supply], model: DeviceModel
) -> m.StatusInfo | None:
    """The first thing wrong with a profile in itself. `supplies` are those of the EVSEs that it would limit."""
    schedule = profile.charging_schedule[0]
    for faults in (
        _profile_faults(profile, evse_id, model),
        _schedule_faults(schedule, profile.charging_profile_kind, model),
        *(_phase_faults(schedule, supply, model) for supply in supplies if not supply.dc),
    ):
        if fault := next(faults, None):
            return rejection(*fault)
    return None


def clash(new: Profile, installed: Iterable[Profile]) -> m.StatusInfo | None:
    """Whether a profile may join those that are installed, replacing the one with its id."""
    for old in installed:
        if old.id == new.id:
            if old.purpose == EXTERNAL:  # K01.FR.05
                return rejection("InvalidProfile", "This id belongs to an external limit")
        elif (old.purpose, old.stack_level) == (new.purpose, new.stack_level) and _compete(old, new):
            return rejection("DuplicateProfile", f"Profile {old.id} has this purpose and stack level")
        elif _disagree_on_phase(old, new):  # errata, "Avoiding Phase Conflicts"
            return rejection("InvalidSchedule", f"Profile {old.id} may ask for another phaseToUse at the same time")
    return None


def rejection(reason_code: str, why: str) -> m.StatusInfo:
    return m.StatusInfo(reason_code=reason_code, additional_info=why)


def _compete(old: Profile, new: Profile) -> bool:
    if old.evse_id != new.evse_id:
        return new.purpose == TX_DEFAULT and 0 in (old.evse_id, new.evse_id)  # K01.FR.52 and 53
    return new.purpose == TX or _overlap(old, new)  # K01.FR.39 and 06


def _disagree_on_phase(old: Profile, new: Profile) -> bool:
    """Periods are not matched by their times, which a relative profile does not have yet."""
    if (old.purpose == STATION_MAX) == (new.purpose == STATION_MAX) or not _overlap(old, new):
        return False
    olds, news = ({period.phase_to_use for period in each.periods} - {None} for each in (old, new))
    return any(one != other for one in olds for other in news)


def _overlap(old: Profile, new: Profile) -> bool:
    return max(old.valid_from, new.valid_from) < min(old.valid_to, new.valid_to)


def _profile_faults(profile: m.ChargingProfile, evse_id: int, model: DeviceModel) -> Iterator[Fault]:
    purpose, kind = profile.charging_profile_purpose, profile.charging_profile_kind
    if purpose == EXTERNAL:  # K01.FR.22
        yield "InvalidProfile", "Only the station makes profiles of this purpose"
    if purpose == STATION_MAX and evse_id != 0:  # K04.FR.03
        yield "InvalidProfile", "A ChargingStationMaxProfile belongs on evseId 0"
    if purpose == STATION_MAX and kind == "Relative":  # K01.FR.38
        yield "InvalidProfile", "A ChargingStationMaxProfile cannot be Relative"
    if purpose == TX and evse_id == 0:  # K01.FR.16
        yield "InvalidProfile", "A TxProfile needs an evseId above 0"
    if purpose != TX and profile.transaction_id is not None:
        yield "InvalidProfile", "Only a TxProfile has a transactionId"
    if not 0 <= profile.stack_level <= model[v.ChargingProfileMaxStackLevel]:
        yield "InvalidStackLevel", f"Stack levels run from 0 to {model[v.ChargingProfileMaxStackLevel]}"
    if kind == "Recurring" and profile.recurrency_kind is None:
        yield "InvalidProfile", "A Recurring profile needs a recurrencyKind"
    if profile.valid_from and profile.valid_to and profile.valid_from >= profile.valid_to:
        yield "InvalidProfile", "validFrom must lie before validTo"
    if len(profile.charging_schedule) > 1:  # K01.FR.34
        yield "InvalidSchedule", "Without ISO 15118, a profile has one schedule"


def _schedule_faults(schedule: m.ChargingSchedule, kind: str, model: DeviceModel) -> Iterator[Fault]:
    periods = schedule.charging_schedule_period
    if schedule.charging_rate_unit not in model[v.ChargingScheduleChargingRateUnit]:  # K01.FR.26
        yield "UnsupportedRateUnit", f"The station takes no limits in {schedule.charging_rate_unit}"
    if (kind == "Relative") != (schedule.start_schedule is None):  # K01.FR.40 and 41
        yield "InvalidSchedule", "Absolute and Recurring profiles have a startSchedule, and Relative ones have none"
    if len(periods) > model[v.PeriodsPerSchedule]:
        yield "TooManyElements", f"A schedule has at most {model[v.PeriodsPerSchedule]} periods"
    if periods[0].start_period != 0:  # K01.FR.31
        yield "InvalidSchedule", "The first period must start at 0"
    if any(first.start_period >= second.start_period for first, second in pairwise(periods)):  # K01.FR.35
        yield "InvalidSchedule", "Each period must start after the one before"
    if min(schedule.duration or 0, schedule.min_charging_rate or 0, *(period.limit for period in periods)) < 0:
        yield "InvalidSchedule", "Limits and the duration cannot be negative"
    if any({period.number_phases, period.phase_to_use} - {None, 1, 2, 3} for period in periods):
        yield "InvalidSchedule", "numberPhases and phaseToUse run from 1 to 3"


def _phase_faults(schedule: m.ChargingSchedule, supply: Supply, model: DeviceModel) -> Iterator[Fault]:
    for period in schedule.charging_schedule_period:
        in_use = supply.phases == 1 and period.phase_to_use == 1
        if period.phase_to_use and period.number_phases != 1:  # K01.FR.19
            yield "InvalidSchedule", "phaseToUse needs numberPhases 1"
        if period.phase_to_use and not (in_use or model[v.ACPhaseSwitchingSupported]):  # K01.FR.48
            yield "UnsupportedParam", "The station cannot choose a phase"
        if (period.number_phases or 3) < supply.phases and not model[v.Phases3to1]:  # K01.FR.43
            yield "UnsupportedParam", f"The station cannot charge on fewer than {supply.phases} phases"
