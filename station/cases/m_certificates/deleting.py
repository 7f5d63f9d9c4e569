"""Deleting certificates (M04)."""

from station.cases.a_security.steps import check_presents
from station.cases.m_certificates.steps import CSMS_ROOT, installed
from station.scenario import Scenario, case, contains, each_profile, none_of, one_of
from station.scenario.authority import csms_root, root
from station.scenario.states import CertificateInstalled, GetInstalledCertificates, RenewChargingStationCertificate
from station.scenario.states.memory import hash_entry

CSMS_ROOTS = {"certificateType": [CSMS_ROOT]}


@case("TC_M_20_CS", "A CSMS root is deleted", variants=each_profile(1, 2, 3))
async def delete_root(s: Scenario) -> None:
    s.step("Before")
    if (await s.call("GetInstalledCertificateIds", CSMS_ROOTS))["status"] == "NotFound":
        await s.reach(CertificateInstalled)

    s.step(1, "the root is listed")
    hash_data = await s.reach(GetInstalledCertificates)
    s.step("2-3", "delete")
    await s.call("DeleteCertificate", {"certificateHashData": hash_data}, "Accepted")
    s.step(4, "it is no longer listed")
    left = (await s.call("GetInstalledCertificateIds", CSMS_ROOTS)).get("certificateHashDataChain", [])
    s.check(left, none_of(contains(hash_entry(CSMS_ROOT, csms_root()))), "the CSMS roots")


@case("TC_M_22_CS", "Deleting an unknown certificate deletes nothing", variants=each_profile(2, 3))
async def delete_unknown(s: Scenario) -> None:
    s.step(1, "the roots are listed")
    algorithm = (await s.reach(GetInstalledCertificates))["hashAlgorithm"]
    s.step("2-3", "delete one that is not among them")
    await s.call("DeleteCertificate", {"certificateHashData": root("Unknown Root").hash_data(algorithm)}, "NotFound")
    await s.reach(GetInstalledCertificates)


@case("TC_M_23_CS", "The station's own certificate cannot be deleted", security_profile=3)
async def delete_own_certificate(s: Scenario) -> None:
    s.step("Before")
    own = await s.reach(RenewChargingStationCertificate)

    s.step(1, "everything is listed")
    algorithm = (await installed(s))[0]["certificateHashData"]["hashAlgorithm"]
    s.step("2-3", "deleting fails, and the station still connects with it")
    await s.call("DeleteCertificate", {"certificateHashData": own.hash_data(algorithm)}, one_of("NotFound", "Failed"))
    await s.disconnect()
    check_presents(s, await s.expect_attempt(), own.pem)
