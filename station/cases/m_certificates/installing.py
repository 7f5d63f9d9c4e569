"""Installing root certificates (M05)."""

from station.cases.a_security.steps import check_presents, expect_csr, send_certificate, trigger_signing
from station.cases.m_certificates.steps import (
    CSMS_ROOT,
    MANUFACTURER_ROOT,
    NO_ROOT_CHECK,
    ROOT_CHECK,
    ROOT_POLICIES,
    expect_not_installed,
    installed,
    second_root,
    server_under,
)
from station.scenario import Scenario, case, combine, each_profile
from station.scenario.authority import EXPIRED, Certificate, csms_root, root
from station.scenario.states import Booted, CertificateInstalled, GetInstalledCertificates
from station.scenario.states.memory import hash_entry

TLS = each_profile(2, 3)


@case("TC_M_01_CS", "A second CSMS root is installed", variants=combine(TLS, ROOT_POLICIES))
async def install_csms_root(s: Scenario) -> None:
    s.step(1, "install")
    new = await s.reach(CertificateInstalled, CSMS_ROOT, second_root(s))
    s.step(2, "it is listed")
    await s.reach(GetInstalledCertificates, CSMS_ROOT, new)


@case("TC_M_02_CS", "A manufacturer's root is installed")
async def install_manufacturer_root(s: Scenario) -> None:
    s.step(1, "install")
    await s.reach(CertificateInstalled, MANUFACTURER_ROOT)
    s.step(2, "it is listed")
    await s.reach(GetInstalledCertificates, MANUFACTURER_ROOT)


@case("TC_M_07_CS", "An expired root is refused", variables=NO_ROOT_CHECK, variants=TLS)
async def expired_root(s: Scenario) -> None:
    expired = root("Expired Root", days=EXPIRED)
    s.step("1-2", "install")
    await refuse(s, expired)
    s.step("3-4", "it is not listed")
    await expect_not_installed(s, expired)


@case("TC_M_09_CS", "A root that the old one has not signed is refused", variables=ROOT_CHECK, variants=TLS)
async def unrelated_root(s: Scenario) -> None:
    s.step("1-2", "install")
    await refuse(s, root("Unknown Root"))
    s.step("3-4", "only the old root is listed")
    s.check(await installed(s, CSMS_ROOT), [hash_entry(CSMS_ROOT, csms_root())], "the CSMS roots")


@case("TC_M_30_CS", "Once the new root has worked, the old one is deleted", variables=ROOT_CHECK, variants=TLS)
async def new_root_works(s: Scenario) -> None:
    s.step("Before")
    new = await s.reach(CertificateInstalled, CSMS_ROOT, second_root(s))
    if s.endpoint.security_profile == 3:
        await renew_under(s, new)
    s.endpoint.certificate = server_under(new)

    s.step("1-2", "reset")
    await s.call("Reset", {"type": "OnIdle"}, "Accepted")
    s.step("3-4", "the CSMS has a certificate from the new root, and is trusted at once")
    await s.expect_attempt()
    s.step(5, "the station boots")
    await s.reach(Booted)
    s.step("6-7", "the old root is gone")
    await expect_not_installed(s, csms_root())


@case("TC_M_31_CS", "When the new root fails, the old one is used and kept", variables=ROOT_CHECK, variants=TLS)
async def new_root_fails(s: Scenario) -> None:
    s.step("Before")
    await s.reach(CertificateInstalled, CSMS_ROOT, second_root(s))

    s.step("1-2", "reset")
    await s.call("Reset", {"type": "OnIdle"}, "Accepted")
    s.step("3-4", "the CSMS has a certificate from the old root, and is refused")
    await s.expect_attempt(outcome="tls_failed")
    s.step(5, "the next attempt falls back to the old root")
    await s.expect_attempt()
    s.step(6, "the station boots")
    await s.reach(Booted)
    s.step("7-8", "the old root is still there")
    await s.reach(GetInstalledCertificates)


async def refuse(s: Scenario, certificate: Certificate) -> None:
    await s.call("InstallCertificate", {"certificateType": CSMS_ROOT, "certificate": certificate.pem}, "Rejected")


async def renew_under(s: Scenario, issuer: Certificate) -> None:
    """RenewChargingStationCertificate, while the CSMS is still under the old root: reconnecting takes a fallback."""
    await trigger_signing(s)
    certificate = issuer.sign_csr((await expect_csr(s))["csr"])
    await send_certificate(s, certificate, "Accepted")
    await s.expect_attempt(outcome="tls_failed")
    check_presents(s, await s.expect_attempt(), certificate.pem)
    await s.forget()
