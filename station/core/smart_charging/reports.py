"""GetChargingProfiles (K09). A report goes out in parts, each when the last was answered."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from statemachines.machines.signals import Signal
from station.core.kernel import Block, Kernel, handles, hears
from station.core.smart_charging.installed import InstalledProfiles
from station.core.smart_charging.profile import Profile
from station.core.smart_charging.requests import require_smart_charging
from station.ocpp import messages as m

if TYPE_CHECKING:
    from station.core.messaging.csms import Csms

PERIODS_PER_PART = 1024
MOST_PUT_OFF = 8


class ProfileReports(Block):
    def __init__(self, kernel: Kernel, installed: InstalledProfiles, csms: Csms) -> None:
        super().__init__(kernel)
        self._installed = installed
        self._csms = csms
        self._put_off: list[tuple[int, list[Profile]]] = []
        """What a CSMS asked for while the station was pending, and so could not report (B02.FR.02)."""

    @handles("GetChargingProfiles")
    def _get(self, request: m.GetChargingProfilesRequest) -> m.GetChargingProfilesResponse:
        require_smart_charging(self)
        found = sorted((each for each in self._installed if _is_meant(each, request)), key=_owner)
        if not found:
            return m.GetChargingProfilesResponse(status="NoProfiles", status_info=m.StatusInfo(reason_code="NotFound"))
        if self._csms.online:
            self._send_part(request.request_id, found)
        else:
            self._put_off = [*self._put_off, (request.request_id, found)][-MOST_PUT_OFF:]
        return m.GetChargingProfilesResponse(status="Accepted")

    @hears(Signal.accepted)
    def _send_put_off(self, _: None) -> None:
        while self._put_off:
            self._send_part(*self._put_off.pop(0))

    def _send_part(self, request_id: int, profiles: list[Profile]) -> None:
        part, room = [], PERIODS_PER_PART
        for profile in profiles:
            room -= len(profile.periods)
            if room < 0 or _owner(profile) != _owner(profiles[0]):
                break
            part.append(profile.message)
        rest = profiles[len(part) :]
        request = m.ReportChargingProfilesRequest(
            request_id=request_id,
            evse_id=profiles[0].evse_id,
            charging_limit_source=profiles[0].source,
            charging_profile=part,
            tbc=True if rest else None,  # K09.FR.02
        )
        self._csms.send(request, partial(self._part_answered, request_id, rest))

    def _part_answered(self, request_id: int, rest: list[Profile], response: object) -> None:
        if rest and response is not None:
            self._send_part(request_id, rest)


def _owner(profile: Profile) -> tuple[int, str]:
    """One message holds the profiles of one EVSE from one source."""
    return profile.evse_id, profile.source


def _is_meant(profile: Profile, request: m.GetChargingProfilesRequest) -> bool:
    wanted = request.charging_profile
    return (  # K09.FR.04 to 06
        request.evse_id in (None, profile.evse_id)
        and wanted.charging_profile_purpose in (None, profile.purpose)
        and wanted.stack_level in (None, profile.stack_level)
        and profile.id in (wanted.charging_profile_id or [profile.id])
        and profile.source in (wanted.charging_limit_source or [profile.source])
    )
