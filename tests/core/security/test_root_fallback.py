from station.scenario import one_of, variant
from station.scenario.authority import csms_root, manufacturer_root, root
from station.scenario.endpoint import HOST
from tests.support.scenarios import scenario
from tests.support.security import MANUFACTURER_ROOT, STEADY, delete, expect_roots, install

VARIABLES = {"AdditionalRootCertificateCheck": True, "NetworkProfileConnectionAttempts": 1, **STEADY}
CHECKED = {"security_profile": 2, "variables": VARIABLES}
OLD = csms_root()
NEW = OLD.issue("New Root", authority=True)
RECONNECTING = [variant("reconnect", {"reboot": False}), variant("reboot", {"reboot": True})]


async def connect_again(s, *failures):
    await (s.power_cycle() if s.values.get("reboot", True) else s.disconnect())
    for endpoint in failures:
        await s.expect_attempt(endpoint, "tls_failed")
    attempt = await s.expect_attempt()
    await s.settle()
    return attempt


@scenario(**CHECKED)
async def test_only_a_root_that_the_old_one_signed_is_taken(s):
    await install(s, root("Stranger"), "Rejected")
    await install(s, OLD)
    await install(s, manufacturer_root(), type=MANUFACTURER_ROOT)
    await expect_roots(s, OLD)


@scenario(**CHECKED, variants=RECONNECTING)
async def test_the_old_root_goes_once_the_new_one_has_worked(s):
    await install(s, NEW)
    await expect_roots(s, OLD, NEW)
    s.endpoint.certificate = NEW.issue(HOST)
    await connect_again(s)
    await expect_roots(s, NEW)
    await install(s, NEW.issue("Third Root", authority=True))
    s.endpoint.certificate = None
    await s.power_cycle()
    for _ in range(3):
        await s.expect_attempt(outcome="tls_failed")


@scenario(**CHECKED, variants=RECONNECTING)
async def test_the_old_root_serves_until_the_csms_has_switched(s):
    await install(s, NEW)
    for _ in range(2):
        await connect_again(s, s.endpoint)
        await expect_roots(s, OLD, NEW)
    s.endpoint.certificate = NEW.issue(HOST)
    await connect_again(s)
    await expect_roots(s, NEW)


@scenario(**CHECKED)
async def test_another_csms_must_use_the_new_root(s):
    other = await s.new_endpoint()
    await install(s, NEW)
    await s.call("SetNetworkProfile", s.network_profile(other, 2), "Accepted")
    await s.set_variable("NetworkConfigurationPriority", "2,1", one_of("Accepted", "RebootRequired"))
    assert (await connect_again(s, other)).endpoint is s.endpoint
    await expect_roots(s, OLD, NEW)


@scenario(**CHECKED)
async def test_a_second_replacement_leaves_two_roots(s):
    third = NEW.issue("Third Root", authority=True)
    await install(s, NEW)
    await install(s, OLD.issue("Sibling", authority=True), "Rejected")
    await install(s, third)
    await expect_roots(s, NEW, third)


@scenario(**CHECKED)
async def test_deleting_the_new_root_puts_the_old_one_back(s):
    await install(s, NEW)
    await delete(s, NEW)
    await s.disconnect()
    await s.expect_attempt()
    await connect_again(s)
    await expect_roots(s, OLD)


@scenario(**CHECKED)
async def test_the_fallback_can_be_deleted(s):
    await install(s, NEW)
    await delete(s, OLD)
    s.endpoint.certificate = NEW.issue(HOST)
    await connect_again(s)
    await expect_roots(s, NEW)


@scenario(variables=VARIABLES)
async def test_a_link_without_tls_proves_nothing(s):
    await install(s, OLD)
    await install(s, NEW)
    await connect_again(s)
    await expect_roots(s, OLD, NEW)


@scenario(**CHECKED)
async def test_a_fallback_that_has_gone_can_be_a_root_again(s):
    await install(s, NEW)
    s.endpoint.certificate = NEW.issue(HOST)
    for _ in range(2):
        await s.disconnect()
        await s.expect_attempt()
    await delete(s, NEW)
    await install(s, OLD)
    s.endpoint.certificate = None
    await s.disconnect()
    await s.expect_attempt()
