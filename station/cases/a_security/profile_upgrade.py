"""Moving to a stronger security profile (A05)."""

from station.cases.b_provisioning.steps import migrate
from station.scenario import Scenario, case, each_profile, one_of, variant, where
from station.scenario.matching import Matcher
from station.scenario.states import Booted, CertificateInstalled, RenewChargingStationCertificate

LONG_OPERATION = 4
TLS_TARGETS = [variant(f"to profile {target}", {"target": target}) for target in (2, 3)]


@case("TC_A_19_CS", "The station moves up one security profile, and never back", variants=each_profile(1, 2))
async def upgrade_security_profile(s: Scenario) -> None:
    s.step("Before")
    old, profile = s.endpoint, s.endpoint.security_profile + 1
    issued = await s.reach(RenewChargingStationCertificate) if profile == 3 else None
    if profile == 2:
        await s.reach(CertificateInstalled)
    s.check(await s.get_variable("ActiveNetworkProfile"), "1", "the active slot")
    new = await s.new_endpoint(profile)

    await migrate(s, new)
    s.step("7-10", "the station boots on the stronger profile")
    attempt = await s.expect_attempt(new)
    s.check(attempt.client_certificate, issued and issued.pem, "the client certificate")
    await s.reach(Booted)
    s.step("11-14", "the weaker slot is gone")
    s.check(await s.get_variable("SecurityProfile"), str(profile), "SecurityProfile")
    without_old_slot = where(lambda slots: "1" not in slots.split(","), "a list without slot 1")
    s.check(await s.get_variable("NetworkConfigurationPriority"), without_old_slot, "NetworkConfigurationPriority")
    if profile == 3:
        return

    s.step("15-16", "only profile 1 is on offer, at both URLs")
    # One failure is then enough to make the station look for another slot.
    await s.configure(NetworkProfileConnectionAttempts=1, RetryBackOffWaitMinimum=1, RetryBackOffRandomRange=0)
    new.security_profile = 1
    await s.disconnect()
    await s.wait(LONG_OPERATION)
    s.check({each.outcome for each in s.attempts if not each.claimed}, {"refused"}, "the attempts since")
    s.step("17-18", "profile 2 is back")
    new.security_profile = 2
    await s.go_online()
    s.check([s.attempts[-1].endpoint.url, len(old.attempts)], [new.url, 1], "the endpoint, and attempts at the old one")


@case("TC_A_20_CS", "Without a CSMS root, a TLS profile gets no priority", security_profile=1, variants=TLS_TARGETS)
async def upgrade_without_root(s: Scenario) -> None:
    s.step("Before")
    await s.configure(NetworkConfigurationPriority=await s.get_variable("ActiveNetworkProfile"))
    await s.call("GetInstalledCertificateIds", {"certificateType": ["CSMSRootCertificate"]}, "NotFound")
    await refuse_upgrade(s, s.values["target"], one_of("Accepted", "Rejected"))


@case("TC_A_21_CS", "Without a certificate of its own, profile 3 gets no priority", variants=each_profile(1, 2))
async def upgrade_without_certificate(s: Scenario) -> None:
    s.step("Before")
    await s.reach(CertificateInstalled)
    await refuse_upgrade(s, 3, "Accepted")


@case("TC_A_22_CS", "A network profile with security profile 1 is refused", variants=each_profile(2, 3))
async def downgrade(s: Scenario) -> None:
    s.step("1-2", "a weaker profile for the free slot")
    await s.call("SetNetworkProfile", s.network_profile(await s.new_endpoint(1), slot=2), "Rejected")


async def refuse_upgrade(s: Scenario, profile: int, stored: str | Matcher) -> None:
    s.step("1-2", "the stronger profile goes into the free slot")
    await s.call("SetNetworkProfile", s.network_profile(await s.new_endpoint(profile), slot=2), stored)
    s.step("3-4", "it is refused priority")
    await s.set_variable("NetworkConfigurationPriority", "2,1", "Rejected")
    s.check(await s.get_variable("NetworkConfigurationPriority"), "1", "NetworkConfigurationPriority")
