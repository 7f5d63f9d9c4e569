"""What the CSMS asks of smart charging: setting (K01, K05), the composite schedule (K08) and clearing (K10)."""

from __future__ import annotations

from datetime import UTC, datetime
from typing import TYPE_CHECKING

from statemachines.machines.signals import Signal
from station.core.charging.hooks import Hook
from station.core.device_model import variables as v
from station.core.kernel import Block, Kernel, handles, hears, on
from station.core.smart_charging.circuits import Circuits
from station.core.smart_charging.composite import composite_schedule
from station.core.smart_charging.installed import InstalledProfiles
from station.core.smart_charging.profile import EXTERNAL, SECOND, TX, Profile, Unit
from station.core.smart_charging.validation import clash, fault_in, rejection
from station.ocpp import messages as m
from station.ocpp.errors import OcppError

if TYPE_CHECKING:
    from station.core.authorization.tokens import Claim
    from station.core.charging.evses import Evses


class ProfileRequests(Block):
    def __init__(self, kernel: Kernel, installed: InstalledProfiles, circuits: Circuits, evses: Evses) -> None:
        super().__init__(kernel)
        self._installed = installed
        self._circuits = circuits
        self._evses = evses

    @handles("SetChargingProfile")
    def _set(self, request: m.SetChargingProfileRequest) -> m.SetChargingProfileResponse:
        if not self.value(v.SmartChargingEnabled):  # K01.FR.29
            raise OcppError("NotSupported", "Smart charging is not enabled")
        profile, evse_id = request.charging_profile, request.evse_id
        if fault := self._fault(profile, evse_id) or self._transaction_fault(profile, evse_id):
            return m.SetChargingProfileResponse(status="Rejected", status_info=fault)
        self._installed.install(Profile.of(profile, evse_id))
        return m.SetChargingProfileResponse(status="Accepted")

    @on(Hook.profile_problem)
    def _check_for_remote_start(self, evse_id: int, profile: m.ChargingProfile) -> m.StatusInfo | None:
        if not self.value(v.SmartChargingEnabled):  # K05.FR.04
            return None
        if profile.charging_profile_purpose != TX or profile.transaction_id is not None:  # K05.FR.02, F01.FR.11
            return rejection("InvalidProfile", "A remote start takes a TxProfile without a transactionId")
        fault = self._fault(profile, evse_id)
        if fault is None or fault.reason_code == "InvalidSchedule":  # K05.FR.05
            return fault
        return rejection("InvalidProfile", fault.additional_info or fault.reason_code)

    @on(Hook.granted)
    def _set_for_remote_start(self, evse_id: int, claim: Claim) -> None:
        profile = claim.charging_profile
        if profile is None or not self.value(v.SmartChargingEnabled):
            return
        if fault := self._check_for_remote_start(evse_id, profile):  # other profiles came while it was authorized
            self.log("warning", f"The profile of a remote start no longer fits: {fault.additional_info}")
        else:
            self._installed.install(Profile.of(profile, evse_id))

    @hears(Signal.transaction_ended, Signal.authorization_ended)
    def _drop_without_transaction(self, evse_id: int) -> None:
        if self._evses.transaction(evse_id) is None:  # K02.FR.05
            self._installed.remove(each for each in self._installed if each.purpose == TX and each.evse_id == evse_id)

    @handles("ClearChargingProfile")
    def _clear(self, request: m.ClearChargingProfileRequest) -> m.ClearChargingProfileResponse:
        require_smart_charging(self)
        found = [each for each in self._installed if each.purpose != EXTERNAL and _is_meant(each, request)]
        self._installed.remove(found)
        return m.ClearChargingProfileResponse(status="Accepted" if found else "Unknown")

    @handles("GetCompositeSchedule")
    def _get_composite(self, request: m.GetCompositeScheduleRequest) -> m.GetCompositeScheduleResponse:
        require_smart_charging(self)
        units = self.value(v.ChargingScheduleChargingRateUnit)
        unit: Unit = request.charging_rate_unit or ("A" if "A" in units else "W")
        fault = self._evse_fault(request.evse_id)  # K08.FR.05
        if unit not in units:  # K08.FR.07
            fault = rejection("UnsupportedRateUnit", f"The station gives no limits in {unit}")
        if request.duration < 1:
            fault = rejection("ValuePositiveOnly", "The duration must be at least one second")
        if fault:
            return m.GetCompositeScheduleResponse(status="Rejected", status_info=fault)
        return m.GetCompositeScheduleResponse(status="Accepted", schedule=self._composite(request, unit))

    def _composite(self, request: m.GetCompositeScheduleRequest, unit: Unit) -> m.CompositeSchedule:
        circuits = self._circuits
        evses = [circuits.of(evse_id) for evse_id in self._covered_by(request.evse_id)]  # K08.FR.03
        dc = all(evse.supply.dc for evse in evses)
        composite = composite_schedule(circuits.of(0), evses, unit, circuits.now(), request.duration)
        return m.CompositeSchedule(
            evse_id=request.evse_id,
            schedule_start=datetime.fromtimestamp(composite.start // SECOND, UTC),
            duration=composite.duration,
            charging_rate_unit=unit,
            charging_schedule_period=[
                m.ChargingSchedulePeriod(
                    start_period=step.start,
                    limit=step.limit,
                    number_phases=None if dc else step.phases,
                    phase_to_use=None if dc else step.phase_to_use,
                )
                for step in composite.steps
            ],
        )

    def _fault(self, profile: m.ChargingProfile, evse_id: int) -> m.StatusInfo | None:
        if fault := self._evse_fault(evse_id):  # K01.FR.28
            return fault
        supplies = [self._circuits.supply(each) for each in self._covered_by(evse_id)]
        if fault := fault_in(profile, evse_id, supplies, self.kernel.model):
            return fault
        if not self._installed.has_room_for(profile.id):
            return rejection("OutOfStorage", f"The station holds {self._installed.count()} profiles already")
        return clash(Profile.of(profile, evse_id), self._installed)

    def _evse_fault(self, evse_id: int) -> m.StatusInfo | None:
        known = evse_id == 0 or evse_id in self._evses.ids
        return None if known else rejection("UnknownEvse", f"There is no EVSE {evse_id}")

    def _transaction_fault(self, profile: m.ChargingProfile, evse_id: int) -> m.StatusInfo | None:
        if profile.charging_profile_purpose != TX:
            return None
        if profile.transaction_id is None:  # K01.FR.03
            return rejection("MissingParam", "A TxProfile needs a transactionId")
        transaction = self._evses.transaction(evse_id)
        if transaction is None or transaction.id.lower() != profile.transaction_id.lower():  # K01.FR.09 and 33
            return rejection("TxNotFound", f"EVSE {evse_id} has no such transaction")
        return None

    def _covered_by(self, evse_id: int) -> list[int]:
        return [evse_id] if evse_id else list(self._evses.ids)


def require_smart_charging(block: Block) -> None:
    if not block.value(v.SmartChargingAvailable):
        raise OcppError("NotSupported", "This station has no smart charging")


def _is_meant(profile: Profile, request: m.ClearChargingProfileRequest) -> bool:
    if request.charging_profile_id is not None:  # K10.FR.03
        return profile.id == request.charging_profile_id
    criteria = request.charging_profile_criteria
    return criteria is None or (  # K10.FR.04
        criteria.evse_id in (None, profile.evse_id)
        and criteria.charging_profile_purpose in (None, profile.purpose)
        and criteria.stack_level in (None, profile.stack_level)
    )
