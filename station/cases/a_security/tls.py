"""TLS handshakes: versions, cipher suites, and the certificates of both sides (A00)."""

from functools import cache
from ssl import TLSVersion

from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec, rsa

from station.scenario import Scenario, case, each_profile, one_of
from station.scenario.authority import EXPIRED, NOT_YET_VALID, Certificate, KeyType, csms_root, root
from station.scenario.endpoint import HOST, Attempt
from station.scenario.states import Booted, Booting

# Part 6 is content with either pair.
SUITES: dict[str, KeyType] = {
    "ECDHE-ECDSA-AES128-GCM-SHA256": "ec",
    "ECDHE-ECDSA-AES256-GCM-SHA384": "ec",
    "AES128-GCM-SHA256": "rsa",
    "AES256-GCM-SHA384": "rsa",
}


@case("TC_A_04_CS", "The station connects to a CSMS with a valid certificate", variants=each_profile(2, 3))
async def valid_server_certificate(s: Scenario) -> None:
    s.step("Before")
    await s.reach(Booting)
    s.step("1-6", "handshake and upgrade")
    await expect_secure_link(s)
    s.step("7-10", "the station boots")
    await s.reach(Booted)
    s.step(2, "each required cipher suite, offered alone")
    await try_each_suite(s)


@case("TC_A_05_CS", "The station refuses each invalid certificate, and reports it", variants=each_profile(2, 3))
async def invalid_server_certificate(s: Scenario) -> None:
    s.step("Before")
    await s.configure(NetworkProfileConnectionAttempts=3, AllowCSMSTLSWildcards=False, RetryBackOffRepeatTimes=0)
    s.check(await s.get_variable("NetworkConfigurationPriority"), await s.get_variable("ActiveNetworkProfile"))
    invalid = {
        "expired": csms_root().issue(HOST, days=EXPIRED),
        "not yet valid": csms_root().issue(HOST, days=NOT_YET_VALID),
        "from an unknown root": root("Unknown Root").issue(HOST),
        "for another host": csms_root().issue("other.example.test"),
        "with a wildcard": csms_root().issue("*." + HOST.partition(".")[2]),
    }

    s.step("1-3", "the station reconnects to a valid certificate")
    await s.disconnect()
    await expect_secure_link(s)
    for flaw, certificate in invalid.items():
        s.step("4-7", f"a certificate {flaw}")
        await s.expect_none("SecurityEventNotification", {"type": "InvalidCsmsCertificate"})
        s.endpoint.certificate = certificate
        await s.disconnect()
        await s.expect_attempt(outcome="tls_failed")
        s.step("8-9", "the valid one is back")
        s.endpoint.certificate = None
        await expect_secure_link(s)
        s.step("10-11", "the station reports what it refused")
        await s.expect_next("SecurityEventNotification", {"type": "InvalidCsmsCertificate"})


@case("TC_A_06_CS", "The station refuses TLS older than 1.2", variants=each_profile(2, 3))
async def tls_version_too_low(s: Scenario) -> None:
    s.step("Before")
    await s.configure(NetworkProfileConnectionAttempts=1)

    s.step("1-3", "the CSMS offers TLS 1.1")
    s.endpoint.newest_tls = TLSVersion.TLSv1_1
    await s.reach(Booting)
    await s.expect_attempt(outcome="tls_failed")
    s.step("4-9", "it offers TLS 1.2")
    s.endpoint.newest_tls = TLSVersion.TLSv1_2
    await expect_secure_link(s)
    s.step("10-15", "the station boots")
    await s.reach(Booted)
    s.step("16-17", "it reports the version")
    # Optional on the page, but A00.FR.316 and A00.FR.419 ask for it.
    await s.expect("SecurityEventNotification", {"type": "InvalidTLSVersion"})


@case("TC_A_07_CS", "The station proves itself with a valid certificate", security_profile=3)
async def valid_client_certificate(s: Scenario) -> None:
    s.step("Before")
    await s.reach(Booting)
    s.step("1-6", "handshake and upgrade")
    attempt = await expect_secure_link(s)
    certificate = x509.load_pem_x509_certificate((attempt.client_certificate or "").encode())
    key = certificate.public_key()
    is_strong = (isinstance(key, ec.EllipticCurvePublicKey) and key.key_size >= 224) or (
        isinstance(key, rsa.RSAPublicKey) and key.key_size >= 2048
    )
    s.check(is_strong, True, "the key is long enough")
    s.check(certificate.serial_number > 0, True, "the certificate has a serial number")
    names = [each.value for each in certificate.subject.get_attributes_for_oid(x509.NameOID.COMMON_NAME)]
    s.check(names, [s.config.serial_number or s.config.identity], "the common name")
    s.step("7-10", "the station boots")
    await s.reach(Booted)
    s.step(4, "each required cipher suite, offered alone")
    await try_each_suite(s)


async def expect_secure_link(s: Scenario) -> Attempt:
    """Profile 2 sends a password and no certificate; profile 3 the reverse."""
    attempt, profile = await s.expect_attempt(), s.endpoint.security_profile
    s.check(attempt.tls_version, one_of("TLSv1.2", "TLSv1.3"), "the version of TLS")
    s.check(attempt.client_certificate is not None, profile == 3, "a client certificate is sent")
    s.check("authorization" in attempt.headers, profile == 2, "a password is sent")
    return attempt


async def try_each_suite(s: Scenario) -> None:
    s.endpoint.newest_tls = TLSVersion.TLSv1_2
    for suite, key_type in SUITES.items():
        s.endpoint.ciphers, s.endpoint.certificate = suite, server_certificate(key_type)
        await s.disconnect()
        s.check((await expect_secure_link(s)).cipher, suite, "the cipher suite")


@cache
def server_certificate(key_type: KeyType) -> Certificate:
    return csms_root().issue(HOST, key_type=key_type)
