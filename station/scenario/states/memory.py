"""Part 6's memory states: what the station holds before a case begins."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Final

from station.scenario.answers import VALID_TOKEN
from station.scenario.failure import ScenarioFailed
from station.scenario.matching import Payload, contains, where
from station.scenario.scenario import Scenario
from station.scenario.states import starting, stopping

if TYPE_CHECKING:
    from station.scenario.authority import Certificate

_TIME_TO_RECONNECT: Final = 5.0


async def IdTokenCached(s: Scenario, token: Payload = VALID_TOKEN, evse: int = 1) -> None:
    """Use the token once, so that the cache holds what the CSMS says of it (see `set_token`)."""
    await s.reach(starting.ParkingBayOccupied, evse)
    await s.reach(starting.Authorized, evse, token, remote=False)
    if s.evse(evse).bay.authorized:
        await s.reach(starting.EVConnectedPreSession, evse)
        await s.reach(starting.EnergyTransferStarted, evse)
        await s.reach(stopping.StopAuthorized, evse, remote=False, duration=0)
        await s.reach(stopping.EVDisconnected, evse)
    await s.reach(stopping.ParkingBayUnoccupied, evse)
    await s.forget()


async def IdTokenLocalAuthList(
    s: Scenario, /, *tokens: Payload, status: str = "Accepted", version: int = 1, **info: Any
) -> None:
    """The local list holds just these tokens, by default the valid one, each with this idTokenInfo."""
    await s.configure(LocalAuthListEnabled=True)
    entries = [{"idToken": token, "idTokenInfo": {"status": status, **info}} for token in tokens or (VALID_TOKEN,)]
    request = {"versionNumber": version, "updateType": "Full", "localAuthorizationList": entries}
    await s.call("SendLocalList", request, "Accepted")


async def TransactionEventsInQueueEnded(s: Scenario, evse: int = 1, token: Payload = VALID_TOKEN) -> None:
    """A whole session offline. The station is left offline, so that the case can prepare for `go_online`."""
    await s.configure(OfflineTxForUnknownIdEnabled=True)
    await s.reach(IdTokenCached, token, evse)
    await s.reach(IdTokenLocalAuthList, token)
    await s.go_offline()
    e = s.evse(evse)
    await e.park()
    await e.plug()
    await e.present(token)
    await e.expect_power()
    await e.present(token)
    await e.unplug()
    await e.leave()


async def SetChargingProfile(s: Scenario, profile: Payload, evse: int = 1) -> None:
    await s.call("SetChargingProfile", {"evseId": evse, "chargingProfile": profile}, "Accepted")


async def CertificateInstalled(
    s: Scenario, certificate_type: str = "CSMSRootCertificate", certificate: Certificate | None = None
) -> Certificate:
    """By default, the scripted CSMS's root or the manufacturer's, or a root named after the type."""
    certificate = certificate or _usual_root(certificate_type)
    await s.call(
        "InstallCertificate", {"certificateType": certificate_type, "certificate": certificate.pem}, "Accepted"
    )
    return certificate


async def GetInstalledCertificates(
    s: Scenario, certificate_type: str = "CSMSRootCertificate", certificate: Certificate | None = None
) -> Payload:
    """Returns the certificate's hash data, as the station gave it."""
    entry = hash_entry(certificate_type, certificate or _usual_root(certificate_type))
    wanted = {"status": "Accepted", "certificateHashDataChain": contains(entry)}
    response = await s.call("GetInstalledCertificateIds", {"certificateType": [certificate_type]}, wanted)
    listed = (each["certificateHashData"] for each in response["certificateHashDataChain"])
    return dict(next(filter(entry["certificateHashData"].accepts, listed)))


def hash_entry(certificate_type: str, certificate: Certificate) -> Payload:
    """A pattern for the certificate in a certificateHashDataChain, whichever hash algorithm the station chose."""
    names_it = where(
        lambda data: _folded(data) == _folded(certificate.hash_data(data["hashAlgorithm"])),
        str(certificate.hash_data()),
    )
    return {"certificateType": certificate_type, "certificateHashData": names_it}


async def RenewChargingStationCertificate(s: Scenario) -> Certificate:
    """Returns the new certificate. A station on profile 3 must then connect with it."""
    from station.scenario.authority import csms_root

    await s.call("TriggerMessage", {"requestedMessage": "SignChargingStationCertificate"}, "Accepted")
    request = await s.expect_next("SignCertificate")
    check_csr(request["csr"])
    certificate, in_use = csms_root().sign_csr(request["csr"]), s.attempts[-1]
    signed = {"certificateChain": certificate.chain_pem, "certificateType": "ChargingStationCertificate"}
    await s.call("CertificateSigned", signed, "Accepted")
    if in_use.endpoint.security_profile == 3:
        if not await s.csms.journal.until(lambda: s.attempts[-1] is not in_use, _TIME_TO_RECONNECT):
            await s.disconnect()
        attempt = await s.expect_attempt()
        s.check(attempt.client_certificate == certificate.pem, True, "the station presents its new certificate")
        await s.settle()
    return certificate


def check_csr(csr: str) -> None:
    """It must be PKCS #10 in PEM, signed by its own key, which must be long enough."""
    from cryptography import x509
    from cryptography.hazmat.primitives.asymmetric import ec, rsa

    try:
        request = x509.load_pem_x509_csr(csr.encode())
    except ValueError:
        raise ScenarioFailed("the csr is no certificate request in PEM") from None
    key = request.public_key()
    if not isinstance(key, ec.EllipticCurvePublicKey | rsa.RSAPublicKey):
        raise ScenarioFailed(f"the csr has a key of the kind {type(key).__name__}")
    if key.key_size < (224 if isinstance(key, ec.EllipticCurvePublicKey) else 2048):
        raise ScenarioFailed(f"the csr's key has only {key.key_size} bits")
    if not request.is_signature_valid:
        raise ScenarioFailed("the csr's signature is wrong")


def _usual_root(certificate_type: str) -> Certificate:
    from station.scenario.authority import csms_root, manufacturer_root, root

    usual = {"CSMSRootCertificate": csms_root, "ManufacturerRootCertificate": manufacturer_root}
    return usual[certificate_type]() if certificate_type in usual else root(certificate_type)


def _folded(hash_data: Payload) -> list[int]:
    return [int(hash_data[key], 16) for key in ("issuerNameHash", "issuerKeyHash", "serialNumber")]
