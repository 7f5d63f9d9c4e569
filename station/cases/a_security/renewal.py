"""Renewing the station's certificate at the CSMS's request (A02)."""

from station.cases.a_security.steps import check_presents, expect_csr, send_certificate, trigger_signing
from station.scenario import Scenario, case, contains, one_of
from station.scenario.authority import csms_root, root
from station.scenario.states import RenewChargingStationCertificate

WAIT_MINIMUM = 2


@case("TC_A_11_CS", "The station gets a new certificate and connects with it", security_profile=3)
async def renew(s: Scenario) -> None:
    s.step(1, "renewal")
    await s.reach(RenewChargingStationCertificate)


@case("TC_A_14_CS", "An invalid certificate is refused and reported", security_profile=3)
async def invalid_certificate(s: Scenario) -> None:
    old = s.attempts[-1].client_certificate
    s.step("1-2", "trigger")
    await trigger_signing(s)
    s.step("3-4", "the station asks for a certificate")
    request = await expect_csr(s)
    s.step("5-6", "it gets one from an unknown root")
    await send_certificate(s, root("Unknown Root").sign_csr(request["csr"]), "Rejected")
    s.step("7-8", "it reports that, and keeps the old one")
    await s.expect_next("SecurityEventNotification", {"type": "InvalidChargingStationCertificate"})
    await s.disconnect()
    check_presents(s, await s.expect_attempt(), old)


@case("TC_A_15_CS", "A request for a certificate that the CSMS rejects is not repeated", security_profile=3)
async def request_rejected(s: Scenario) -> None:
    s.step("Before")
    await s.configure(CertSigningWaitMinimum=WAIT_MINIMUM)
    s.answer("SignCertificate", {"status": "Rejected"})

    s.step("1-2", "trigger")
    await trigger_signing(s)
    s.step("3-4", "the station asks for a certificate, and is turned down")
    await expect_csr(s)
    await s.expect_none("SignCertificate", seconds=WAIT_MINIMUM + 1)


@case("TC_A_23_CS", "Without a certificate, the station asks again after a doubling wait", security_profile=3)
async def certificate_is_late(s: Scenario) -> None:
    s.step("Before")
    await s.configure(CertSigningWaitMinimum=WAIT_MINIMUM, CertSigningRepeatTimes=1)

    s.step("1-2", "trigger")
    await trigger_signing(s)
    s.step("3-4", "the station asks for a certificate")
    requests = [await expect_csr(s)]
    for label, wait in (("5-7", WAIT_MINIMUM), ("8-10", 2 * WAIT_MINIMUM)):
        s.step(label, f"none comes, and it asks again after {wait} s")
        requests.append(await expect_csr(s))
        s.check(requests[-1].at - requests[-2].at, s.lasting(wait), "the wait")

    statuses = []
    for label, request in zip(("11-12", "13-14", "15-16"), requests, strict=True):
        s.step(label, "a certificate for each request")
        certificate = csms_root().sign_csr(request["csr"])
        statuses.append((await send_certificate(s, certificate, one_of("Accepted", "Rejected")))["status"])
        if statuses[-1] == "Accepted":
            check_presents(s, await s.expect_attempt(), certificate.pem)
    s.step("After", "at least one was accepted")
    s.check(statuses, contains("Accepted"), "the responses")
