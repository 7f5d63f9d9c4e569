"""The configuration slots: the configured profiles, overlaid with those that the CSMS stored.

The collection holds `slot/N` for each profile of the CSMS, `last_good` for the profile that last connected, and
`minimum` for the security profile below which none is used again.
"""

from __future__ import annotations

from station.core.device_model.overrides import NETWORK, override_warning
from station.core.inputs import Start
from station.core.kernel import Block, Kernel, takes
from station.core.provisioning.network_profile import NetworkProfile


class Slots(Block):
    def __init__(self, kernel: Kernel) -> None:
        super().__init__(kernel)
        self.profiles = {network.slot: NetworkProfile.configured(network) for network in kernel.config.networks}
        self.last_good: NetworkProfile | None = None
        self._minimum = 0

    @property
    def security_profile(self) -> int:
        """That of the last link. Before the first one, the weakest that may yet be used."""
        if self.last_good:
            return self.last_good.security_profile
        return min(profile.security_profile for profile in self.profiles.values())

    @takes(Start)
    def restore(self, start: Start) -> None:
        configured, records = self.profiles, start.records(NETWORK)
        stored = [NetworkProfile.from_record(record) for key, record in records.items() if key.startswith("slot/")]
        self._minimum = records.get("minimum", 0)
        profiles = configured | {profile.slot: profile for profile in stored}
        self.profiles = {slot: each for slot, each in profiles.items() if each.security_profile >= self._minimum}
        if record := records.get("last_good"):
            last_good = NetworkProfile.from_record(record)
            # A URL that the operator took out of the configuration is no fallback, unless nothing else is left.
            if last_good.from_csms or last_good in configured.values() or not self.profiles:
                self.last_good = last_good
        for slot, profile in configured.items():
            if self.profiles.get(slot) != profile:
                self.log("warning", override_warning(f"The network in slot {slot}", NETWORK))

    def in_order(self, priority: tuple[str, ...]) -> list[NetworkProfile]:
        by_name = {str(slot): profile for slot, profile in self.profiles.items()}
        return [by_name[name] for name in priority if name in by_name]

    def put(self, profile: NetworkProfile) -> None:
        if self.profiles.get(profile.slot) != profile:
            self.profiles[profile.slot] = profile
            self.store(NETWORK, f"slot/{profile.slot}", profile.to_record())

    def note_success(self, profile: NetworkProfile) -> None:
        if self.last_good != profile:
            self.last_good = profile
            self.store(NETWORK, "last_good", profile.to_record())

    def drop_weaker_than(self, active: NetworkProfile) -> None:
        weaker = [each for each in self.profiles.values() if each.security_profile < active.security_profile]
        for profile in weaker:
            del self.profiles[profile.slot]
            if profile.from_csms:
                self.store(NETWORK, f"slot/{profile.slot}", None)
        # Where the configuration alone chose the security profile, it may choose another tomorrow.
        if (weaker or active.from_csms) and active.security_profile > self._minimum:
            self._minimum = active.security_profile
            self.store(NETWORK, "minimum", self._minimum)
