"""The profiles that the station holds, the CSMS's and those that stand for external limits."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from station.core.device_model import provides
from station.core.device_model import variables as v
from station.core.inputs import Start
from station.core.kernel import Block, Kernel, takes
from station.core.smart_charging.profile import EXTERNAL, TX, Profile, milliseconds
from station.ocpp import messages as m

COLLECTION = "charging_profiles"


class ProfilesChanged:
    """The key that is dispatched, without arguments, when a profile comes or goes."""


class InstalledProfiles(Block):
    def __init__(self, kernel: Kernel) -> None:
        super().__init__(kernel)
        self._by_id: dict[int, Profile] = {}

    def __iter__(self) -> Iterator[Profile]:
        return iter(self._by_id.values())

    def in_force(self) -> list[Profile]:
        external, own = self.value(v.ExternalControlSignalsEnabled), self.value(v.SmartChargingEnabled)
        return [profile for profile in self if (external if profile.purpose == EXTERNAL else own)]

    @provides(v.ChargingProfileEntries)
    def count(self) -> int:
        return sum(profile.purpose != EXTERNAL for profile in self)

    def has_room_for(self, profile_id: int) -> bool:
        return profile_id in self._by_id or not self._is_full() or bool(self._ended())

    def install(self, profile: Profile) -> None:
        """Add a profile, or replace the one with its id (K01.FR.05)."""
        if profile.id not in self._by_id and profile.purpose != EXTERNAL and self._is_full():
            self.remove(self._ended()[:1])
        replaced = self._by_id.get(profile.id)
        self._by_id[profile.id] = profile
        if _is_stored(profile):
            if profile != replaced:  # K01.FR.27
                self.store(
                    COLLECTION, str(profile.id), {"evseId": profile.evse_id, "profile": profile.message.to_wire()}
                )
        elif replaced and _is_stored(replaced):
            self.store(COLLECTION, str(profile.id), None)
        self.kernel.dispatch(ProfilesChanged)

    def remove(self, profiles: Iterable[Profile]) -> None:
        for profile in list(profiles):
            del self._by_id[profile.id]
            if _is_stored(profile):
                self.store(COLLECTION, str(profile.id), None)
            self.kernel.dispatch(ProfilesChanged)

    @takes(Start)
    def _restore(self, start: Start) -> None:
        for record in start.records(COLLECTION).values():
            profile = Profile.of(m.ChargingProfile.from_wire(record["profile"]), record["evseId"])
            self._by_id[profile.id] = profile

    def _is_full(self) -> bool:
        return self.count() == v.ChargingProfileEntries.maximum

    def _ended(self) -> list[Profile]:
        now = milliseconds(self.kernel.clock.now())
        return [profile for profile in self if profile.purpose != EXTERNAL and profile.ended_by(now)]


def _is_stored(profile: Profile) -> bool:
    """No transaction outlives a reboot, and external limits are stored by their own rules."""
    return profile.purpose not in (TX, EXTERNAL)
