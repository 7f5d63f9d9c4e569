"""Certificates and steps that the cases about roots share."""

from station.scenario import Payload, Scenario, contains, each_value, none_of
from station.scenario.authority import Certificate, csms_root, root
from station.scenario.endpoint import HOST
from station.scenario.states.memory import hash_entry

CSMS_ROOT, MANUFACTURER_ROOT = "CSMSRootCertificate", "ManufacturerRootCertificate"
ROOT_CHECK = {"AdditionalRootCertificateCheck": True}
NO_ROOT_CHECK = {"AdditionalRootCertificateCheck": False}
ROOT_POLICIES = each_value("AdditionalRootCertificateCheck", False, True)


def second_root(s: Scenario) -> Certificate:
    """A new CSMS root, signed by the first one where the station demands that."""
    if s.settings.get("AdditionalRootCertificateCheck") == "true":
        return csms_root().issue("CSMS Root 2", authority=True)
    return root("CSMS Root 2")


def server_under(issuer: Certificate) -> Certificate:
    """It is presented without its issuer, which could otherwise lead the station on to the old root."""
    certificate = issuer.issue(HOST)
    return Certificate(certificate.x509, certificate.key)


async def installed(s: Scenario, *types: str) -> list[Payload]:
    """What the station lists of these types, or of all. It must have some."""
    response = await s.call("GetInstalledCertificateIds", {"certificateType": list(types)} if types else {}, "Accepted")
    return list(response.get("certificateHashDataChain", ()))


async def expect_not_installed(s: Scenario, certificate: Certificate) -> None:
    s.check(await installed(s, CSMS_ROOT), none_of(contains(hash_entry(CSMS_ROOT, certificate))), "the CSMS roots")
