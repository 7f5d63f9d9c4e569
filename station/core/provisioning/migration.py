"""Drives the migration machine: SetNetworkProfile, the priority, and the profile for each attempt (B09, B10, A05)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from statemachines.machines.migration import MIGRATION, E
from station.core.device_model import Verdict, guards, provides, watches
from station.core.device_model import variables as v
from station.core.inputs import Start
from station.core.kernel import Driver, Kernel, handles, takes
from station.core.provisioning.network_profile import SLOTS, NetworkProfile, Refusal, flaw_of
from station.ocpp import messages as m

if TYPE_CHECKING:
    from station.core.device_model import Variables
    from station.core.provisioning.credentials import Credentials
    from station.core.provisioning.slots import Slots


class Migration(Driver):
    table = MIGRATION

    def __init__(self, kernel: Kernel, variables: Variables, slots: Slots, credentials: Credentials) -> None:
        super().__init__(kernel)
        self._variables = variables
        self._slots = slots
        self._credentials = credentials
        self.profile = NetworkProfile.configured(kernel.config.networks[0])
        """The profile of the link, or of the next attempt."""
        self._in_force: list[NetworkProfile] = []
        """The priority's profiles as they were at the start. Later changes wait for the next one."""
        self._untried: list[NetworkProfile] = []
        self._failures = 0

    @takes(Start)
    def take_priority(self, _: Start) -> None:
        slots = self._slots
        self._in_force = slots.in_order(self.value(v.NetworkConfigurationPriority))
        if not self._in_force:
            self._in_force = [slots.last_good] if slots.last_good else list(slots.profiles.values())
            self.log("warning", f"NetworkConfigurationPriority names no usable slot; using {self._in_force[0]}")
        self.first_slot()

    @handles("SetNetworkProfile")
    def set_network_profile(self, request: m.SetNetworkProfileRequest) -> None:
        self.post(E.profile_offered, request)

    @guards(v.NetworkConfigurationPriority)
    def check_priority(self, priority: tuple[str, ...]) -> Verdict | None:
        profiles = self._slots.in_order(priority)
        if not priority or len(set(profiles)) < len(priority):
            return Verdict("Rejected", "InvalidNetworkConf", "Name one or more slots that hold a profile, each once")
        for profile in profiles:
            if refusal := self._refusal_to_use(profile):
                return Verdict("Rejected", *refusal)
        return None if profiles == self._in_force else Verdict("RebootRequired")

    @watches(v.NetworkConfigurationPriority)
    def note_priority(self) -> None:
        self.post(E.priority_set)

    @provides(v.ActiveNetworkProfile)
    def active_slot(self) -> int:
        return (self._slots.last_good or self.profile).slot

    @provides(v.SecurityProfile)
    def security_profile(self) -> int:
        return (self._slots.last_good or self.profile).security_profile

    # Facts

    def usable(self) -> bool:
        return self._refusal_to_store(self.given) is None

    def attempts_left(self) -> bool:
        return self._failures + 1 < self.value(v.NetworkProfileConnectionAttempts)

    def slots_left(self) -> bool:
        return bool(self._untried)

    def needs_reboot(self) -> bool:
        return self._slots.in_order(self.value(v.NetworkConfigurationPriority)) != self._in_force

    def ever_connected(self) -> bool:
        return self._slots.last_good is not None

    # Effects

    def store_profile(self) -> None:
        self._slots.put(NetworkProfile.offered(self.given))
        self.respond(m.SetNetworkProfileResponse(status="Accepted"))

    def refuse_profile(self) -> None:
        refusal = self._refusal_to_store(self.given)
        assert refusal is not None
        info = m.StatusInfo(reason_code=refusal.reason_code, additional_info=refusal.info)
        self.respond(m.SetNetworkProfileResponse(status="Rejected", status_info=info))

    def count_attempt(self) -> None:
        self._failures += 1

    def next_slot(self) -> None:
        self._turn_to(*self._untried)

    def first_slot(self) -> None:
        self._turn_to(*self._in_force)

    def fall_back(self) -> None:
        assert self._slots.last_good is not None
        self._turn_to(self._slots.last_good)

    def commit(self) -> None:
        before = self._slots.last_good
        if before and before.security_profile != self.profile.security_profile:
            self._credentials.note_change(f"The security profile is now {self.profile.security_profile}")
        self._slots.note_success(self.profile)
        # The next outage tries this profile first, and then the others in their order.
        self._turn_to(self.profile, *(each for each in self._in_force if each != self.profile))

    def drop_weaker(self) -> None:
        level = self.profile.security_profile
        self._slots.drop_weaker_than(self.profile)
        self._in_force = [each for each in self._in_force if each.security_profile >= level] or [self.profile]
        self._untried = [each for each in self._untried if each.security_profile >= level]
        priority = self.value(v.NetworkConfigurationPriority)
        kept = tuple(str(each.slot) for each in self._slots.in_order(priority) or [self.profile])
        if kept != priority:
            self._variables.write(v.NetworkConfigurationPriority, kept)

    def _turn_to(self, profile: NetworkProfile, *untried: NetworkProfile) -> None:
        self.profile, self._untried, self._failures = profile, list(untried), 0

    def _refusal_to_store(self, request: m.SetNetworkProfileRequest) -> Refusal | None:
        profile = NetworkProfile.offered(request)
        if profile.slot not in SLOTS:
            return Refusal("InvalidConfSlot", f"The slots are {SLOTS[0]} to {SLOTS[-1]}")
        if refusal := self._downgrade(profile):
            return refusal
        if flaw := flaw_of(request.connection_data, self.kernel.capabilities.interfaces):
            return Refusal("InvalidNetworkConf", flaw)
        # A slot that the priority names already would escape the check of a new priority.
        is_named = str(profile.slot) in self.value(v.NetworkConfigurationPriority)
        return self._refusal_to_use(profile) if is_named else None

    def _refusal_to_use(self, profile: NetworkProfile) -> Refusal | None:
        if profile.security_profile <= self._slots.security_profile:
            return self._downgrade(profile)
        if lacking := self._credentials.lacking_for(profile):
            return Refusal("InvalidNetworkConf", f"Security profile {profile.security_profile} needs {lacking}")
        return None

    def _downgrade(self, profile: NetworkProfile) -> Refusal | None:
        if profile.security_profile < self._slots.security_profile:
            return Refusal("NoSecurityDowngrade", f"The station uses security profile {self._slots.security_profile}")
        return None
