from dataclasses import replace

from station.scenario import variant
from station.scenario.authority import EXPIRED, csms_root, manufacturer_root, root
from tests.support.scenarios import scenario
from tests.support.security import MANUFACTURER_ROOT, delete, expect_roots, install, logged


@scenario(variants=[variant(name, {"algorithm": name}) for name in ("SHA256", "SHA384", "SHA512")])
async def test_roots_are_installed_listed_and_deleted_for_good(s):
    rsa = root("RSA Root", key_type="rsa")
    await expect_roots(s)
    for each in (csms_root(), rsa, rsa):
        await install(s, each)
    await install(s, manufacturer_root(), type=MANUFACTURER_ROOT)
    await s.power_cycle()
    await s.expect("BootNotification")
    await expect_roots(s, csms_root(), rsa)
    await expect_roots(s, manufacturer_root(), type=MANUFACTURER_ROOT)
    assert len((await s.call("GetInstalledCertificateIds"))["certificateHashDataChain"]) == 3
    await delete(s, rsa, algorithm=s.values["algorithm"])
    await delete(s, rsa, "NotFound")
    await s.power_cycle()
    await s.expect("BootNotification")
    await expect_roots(s, csms_root())
    changes = [each.tech_info for each in await logged(s) if each.type == "ReconfigurationOfSecurityParameters"]
    assert len(changes) == 4 and "deleted" in changes[-1]


@scenario()
async def test_hash_data_may_be_in_capitals(s):
    await install(s, csms_root())
    data = {name: value.upper().rjust(40, "0") for name, value in csms_root().hash_data().items()}
    await s.call("DeleteCertificate", {"certificateHashData": data | {"hashAlgorithm": "SHA256"}}, "Accepted")


@scenario()
async def test_hash_data_outlasts_the_issuer(s):
    successor = csms_root().issue("Successor", authority=True)
    await install(s, csms_root())
    await install(s, successor)
    await delete(s, csms_root())
    await expect_roots(s, successor)


def bundle(config):
    pems = manufacturer_root().pem + root("Second").pem
    return replace(config, certificates=replace(config.certificates, manufacturer_roots=(pems,)))


@scenario(adjust=bundle)
async def test_a_factory_root_stays_deleted_until_it_is_installed_again(s):
    await delete(s, manufacturer_root())
    await s.power_cycle()
    await s.expect("BootNotification")
    await expect_roots(s, root("Second"), type=MANUFACTURER_ROOT)
    await install(s, manufacturer_root(), type=MANUFACTURER_ROOT)
    await s.power_cycle()
    await s.expect("BootNotification")
    await expect_roots(s, root("Second"), manufacturer_root(), type=MANUFACTURER_ROOT)


@scenario(security_profile=2)
async def test_a_deleted_root_is_trusted_no_more(s):
    await install(s, root("Other"))
    await delete(s, csms_root())
    await s.disconnect()
    await s.expect_attempt(outcome="tls_failed")


@scenario()
async def test_an_invalid_root_is_rejected_with_the_cause(s):
    response = await install(s, root("Old", days=EXPIRED), "Rejected")
    assert "expired" in response["statusInfo"]["additionalInfo"]
    await install(s, csms_root().issue("No authority"), "Rejected")
    await expect_roots(s)


@scenario(security_profile=3)
async def test_the_limit_counts_every_certificate(s):
    for number in range(30):
        await install(s, root(f"Root {number}"))
    assert await s.get_variable("SecurityCtrlr.CertificateEntries") == "32"
    await install(s, root("One too many"), "Rejected")
    await install(s, root("Root 0"))
