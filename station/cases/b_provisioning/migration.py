"""Moving to another CSMS, and back when that fails (B09, B10)."""

from station.cases.b_provisioning.steps import migrate
from station.cases.m_certificates.steps import CSMS_ROOT, ROOT_CHECK, ROOT_POLICIES, second_root, server_under
from station.scenario import Scenario, case, combine, each_profile
from station.scenario.states import Booted, CertificateInstalled, GetInstalledCertificates

WAIT_MINIMUM = 2


@case("TC_B_43_CS", "A network profile for a slot that does not exist is refused")
async def unknown_slot(s: Scenario) -> None:
    s.step("1-2", "a profile for slot 999")
    await s.call("SetNetworkProfile", s.network_profile(s.endpoint, slot=999), "Rejected")


@case("TC_B_45_CS", "The station moves to a second endpoint under the same root", variants=each_profile(1, 2, 3))
async def migrate_under_same_root(s: Scenario) -> None:
    new = await s.new_endpoint()
    await migrate(s, new)
    s.step(7, "the station boots at the new endpoint")
    await s.expect_attempt(new)
    await s.reach(Booted)


@case("TC_B_46_CS", "After two failures the station turns to the next slot", variants=each_profile(1, 2, 3))
async def next_slot(s: Scenario) -> None:
    s.step("Before")
    await s.configure(NetworkProfileConnectionAttempts=2)
    # It is silent for a second and then hangs up, which spares a real run the station's time-out of 30 s.
    new = await s.new_endpoint(accepting=False, delay=1)

    await migrate(s, new)
    s.step(7, "two attempts at the new endpoint get no response")
    await s.expect_attempt(new, "refused")
    await s.expect_attempt(new, "refused")
    s.step(8, "the third is at the old one")
    await s.expect_attempt(s.endpoint)
    s.step(9, "the station boots")
    await s.reach(Booted)


@case(
    "TC_B_47_CS",
    "The old root serves to fall back to the old CSMS, but not to trust the new one",
    variables=ROOT_CHECK,
    variants=each_profile(2, 3),
)
async def fall_back_to_old_root(s: Scenario) -> None:
    s.step("Before")
    await s.configure(NetworkProfileConnectionAttempts=1)
    await s.reach(CertificateInstalled, CSMS_ROOT, second_root(s))
    new = await s.new_endpoint()

    await migrate(s, new)
    s.step("7-8", "the new endpoint has a certificate from the old root, and is refused")
    await s.expect_attempt(new, "tls_failed")
    s.step(9, "the old endpoint is trusted with the old root")
    await s.expect_attempt(s.endpoint)
    s.step(10, "the station boots")
    await s.reach(Booted)
    s.step("11-12", "it still has the old root")
    await s.reach(GetInstalledCertificates)


@case("TC_B_49_CS", "When every slot has failed, the station returns to the last good", variants=each_profile(1, 2, 3))
async def fall_back_to_last_good(s: Scenario) -> None:
    s.step("Before")
    await s.configure(NetworkProfileConnectionAttempts=1, RetryBackOffRepeatTimes=0)
    await s.configure(RetryBackOffRandomRange=0, RetryBackOffWaitMinimum=WAIT_MINIMUM)
    old, new = s.endpoint, await s.new_endpoint(accepting=False)
    old.accepting = False

    await migrate(s, new)
    s.step("7-8", "the new endpoint refuses")
    await s.expect_attempt(new, "refused")
    s.step("9-10", "so does the old one")
    refused = await s.expect_attempt(old, "refused")
    s.step("11-12", "after the back-off, the old one accepts")
    old.accepting = True
    accepted = await s.expect_attempt(old)
    s.check(accepted.at - refused.at, s.lasting(WAIT_MINIMUM), "the wait")
    s.step(13, "the station boots")
    await s.reach(Booted)


@case("TC_B_50_CS", "The station moves to a CSMS under a new root", variants=combine(each_profile(2, 3), ROOT_POLICIES))
async def migrate_under_new_root(s: Scenario) -> None:
    s.step("Before")
    root = await s.reach(CertificateInstalled, CSMS_ROOT, second_root(s))
    new = await s.new_endpoint(certificate=server_under(root))

    await migrate(s, new)
    s.step("7-8", "the station trusts the new endpoint")
    await s.expect_attempt(new)
    s.step(9, "it boots")
    await s.reach(Booted)
