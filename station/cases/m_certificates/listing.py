"""Listing the installed certificates (M03)."""

from station.cases.m_certificates.steps import CSMS_ROOT, MANUFACTURER_ROOT, installed, second_root
from station.scenario import ABSENT, Payload, Scenario, case, contains, each_profile, every
from station.scenario.states import CertificateInstalled, GetInstalledCertificates
from station.scenario.states.memory import hash_entry


@case("TC_M_12_CS", "The CSMS roots are listed", variants=each_profile(1, 2, 3))
async def list_csms_roots(s: Scenario) -> None:
    await list_one_type(s, CSMS_ROOT)


@case("TC_M_13_CS", "The manufacturer's roots are listed")
async def list_manufacturer_roots(s: Scenario) -> None:
    await list_one_type(s, MANUFACTURER_ROOT)


@case("TC_M_17_CS", "Two types are listed at once", variants=each_profile(1, 2, 3))
async def list_two_types(s: Scenario) -> None:
    entries = await install_both(s)
    s.step(1, "both types are asked for")
    s.check(await installed(s, CSMS_ROOT, MANUFACTURER_ROOT), contains(*entries), "the list")


@case("TC_M_18_CS", "Without a type, every root is listed", variants=each_profile(1, 2, 3))
async def list_all(s: Scenario) -> None:
    entries = await install_both(s)
    s.step("1-2", "no type is named")
    s.check(await installed(s), contains(*entries), "the list")


@case("TC_M_19_CS", "A type of which the station has none")
async def none_found(s: Scenario) -> None:
    s.step("Before")
    await s.reach(CertificateInstalled, MANUFACTURER_ROOT)
    request = {"certificateType": ["MORootCertificate"]}
    for entry in (await s.call("GetInstalledCertificateIds", request)).get("certificateHashDataChain", ()):
        await s.call("DeleteCertificate", {"certificateHashData": entry["certificateHashData"]}, "Accepted")

    s.step("1-2", "the roots of mobility operators are asked for")
    await s.call("GetInstalledCertificateIds", request, {"status": "NotFound", "certificateHashDataChain": ABSENT})


async def list_one_type(s: Scenario, certificate_type: str) -> None:
    s.step("Before")
    await s.reach(CertificateInstalled, CSMS_ROOT)
    await s.reach(CertificateInstalled, MANUFACTURER_ROOT)
    s.step(1, "the root is listed, and none of another type")
    await s.reach(GetInstalledCertificates, certificate_type)
    s.check(await installed(s, certificate_type), every({"certificateType": certificate_type}), "the list")


async def install_both(s: Scenario) -> list[Payload]:
    s.step("Before")
    of_csms = await s.reach(CertificateInstalled, CSMS_ROOT, second_root(s))
    of_manufacturer = await s.reach(CertificateInstalled, MANUFACTURER_ROOT)
    return [hash_entry(CSMS_ROOT, of_csms), hash_entry(MANUFACTURER_ROOT, of_manufacturer)]
