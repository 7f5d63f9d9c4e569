"""Steps that the cases about the station's own certificate share."""

from station.scenario import Message, Scenario
from station.scenario.authority import Certificate
from station.scenario.endpoint import Attempt
from station.scenario.matching import Matcher
from station.scenario.states.memory import check_csr


async def trigger_signing(s: Scenario) -> None:
    await s.call("TriggerMessage", {"requestedMessage": "SignChargingStationCertificate"}, "Accepted")


async def expect_csr(s: Scenario) -> Message:
    request = await s.expect_next("SignCertificate")
    check_csr(request["csr"])
    return request


async def send_certificate(s: Scenario, certificate: Certificate, status: str | Matcher) -> Message:
    request = {"certificateChain": certificate.chain_pem, "certificateType": "ChargingStationCertificate"}
    return await s.call("CertificateSigned", request, status)


def check_presents(s: Scenario, attempt: Attempt, pem: str | None) -> None:
    s.check(attempt.client_certificate == pem, True, "the station presents the right certificate")
