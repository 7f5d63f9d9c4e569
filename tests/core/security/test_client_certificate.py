from station.core.device_model import records_to_forget
from station.runtime.station import engine_of
from station.scenario import one_of
from station.scenario.authority import csms_root
from tests.support.scenarios import scenario
from tests.support.security import STEADY, delete, deliver, key_store, request_certificate

PROFILE_3 = {"security_profile": 3, "variables": {"NetworkProfileConnectionAttempts": 2, **STEADY}}
DISCARDED = {"type": "DiscardedRenewedClientCertificate"}


async def renew(s, issuer=None):
    certificate = (issuer or csms_root()).sign_csr((await request_certificate(s))["csr"])
    await deliver(s, certificate)
    return certificate


async def presented(s, outcome="accepted"):
    return (await s.expect_attempt(outcome=outcome)).client_certificate


async def expect_held(s, certificates, keys):
    assert await s.get_variable("SecurityCtrlr.CertificateEntries") == str(1 + certificates)
    assert len(key_store(s).ids()) == keys


@scenario(**PROFILE_3)
async def test_the_station_reconnects_with_each_new_certificate_and_keeps_no_other(s):
    for issuer in (csms_root(), csms_root().issue("Intermediate", authority=True)):
        new = await renew(s, issuer)
        assert await presented(s) == new.pem
        await expect_held(s, certificates=1, keys=1)
    await delete(s, new, "Failed")
    await s.power_cycle()
    assert await presented(s) == new.pem
    await s.expect("BootNotification")
    await expect_held(s, certificates=1, keys=1)
    await s.expect_none("SecurityEventNotification", DISCARDED)


@scenario(**PROFILE_3)
async def test_a_certificate_that_comes_twice_changes_nothing(s):
    new = await renew(s)
    await presented(s)
    await deliver(s, new)
    await s.wait(30)
    assert len(s.attempts) == 2


@scenario(security_profile=2)
async def test_a_first_certificate_waits_for_profile_3(s):
    await renew(s)
    new = await renew(s)
    await s.wait(30)
    assert len(s.attempts) == 1
    await expect_held(s, certificates=2, keys=2)
    await s.call("SetNetworkProfile", s.network_profile(await s.new_endpoint(3), 2), "Accepted")
    await s.set_variable("NetworkConfigurationPriority", "2,1", one_of("Accepted", "RebootRequired"))
    await s.power_cycle()
    assert await presented(s) == new.pem
    await s.expect("BootNotification")
    await expect_held(s, certificates=1, keys=1)


@scenario(**PROFILE_3)
async def test_old_and_new_alternate_until_one_connects(s):
    old, s.endpoint.http_status = s.config.certificates.station_certificate, 403
    new = (await renew(s)).pem
    assert [await presented(s, "rejected") for _ in range(5)] == [new, new, old, old, new]
    s.endpoint.http_status = None
    assert await presented(s) == new
    await s.expect_none("SecurityEventNotification", DISCARDED)


@scenario(**PROFILE_3)
async def test_a_certificate_that_cannot_connect_is_discarded_and_reported(s):
    old = await renew(s)
    await presented(s)
    s.endpoint.http_status = 403
    await renew(s)
    new = await renew(s)
    assert [await presented(s, "rejected") for _ in range(2)] == [new.pem, new.pem]
    s.endpoint.http_status = None
    assert await presented(s) == old.pem
    await s.expect("SecurityEventNotification", DISCARDED)
    await expect_held(s, certificates=1, keys=1)
    await s.disconnect()
    assert await presented(s) == old.pem
    await s.power_cycle()
    assert await presented(s) == old.pem
    await s.expect_none("SecurityEventNotification", DISCARDED)


@scenario(**PROFILE_3)
async def test_a_power_cut_during_the_trial_leaves_both_certificates_their_keys(s):
    old = await renew(s)
    await presented(s)
    new = await renew(s)
    key_store(s).save("left-over", b"")
    s.endpoint.http_status = 403
    await s.power_cycle()
    assert [await presented(s, "rejected") for _ in range(3)] == [new.pem, new.pem, old.pem]
    assert len(key_store(s).ids()) == 2


@scenario(**PROFILE_3)
async def test_a_trial_goes_on_after_a_power_cut_and_the_new_certificate_wins_it(s):
    new = await renew(s)
    await s.power_cycle()
    assert await presented(s) == new.pem
    await s.expect_none("SecurityEventNotification", DISCARDED, seconds=5)


@scenario(**PROFILE_3)
async def test_the_certificate_that_won_a_trial_is_the_fallback_in_the_next(s):
    for _ in range(2):
        s.endpoint.http_status = 403
        new = (await renew(s)).pem
        assert [await presented(s, "rejected") for _ in range(2)] == [new, new]
        s.endpoint.http_status = None
        assert await presented(s) == s.config.certificates.station_certificate
        await s.expect("SecurityEventNotification", DISCARDED)


def test_forgetting_certificates_returns_to_the_config(run_scenario, caplog):
    async def locked_out(s):
        await renew(s)
        await presented(s)
        await delete(s, csms_root())
        await s.power_cycle()
        await s.wait(10)
        assert not s.is_connected
        store = engine_of(s.station).store
        await s.power_cut()
        await store.commit(dict.fromkeys(records_to_forget(["certificates"], s.config, await store.load())))
        await s.forget()
        await s.power_on()
        assert await presented(s) == s.config.certificates.station_certificate
        assert not key_store(s).ids()

    run_scenario(locked_out, **PROFILE_3)
    assert caplog.text.count("--forget 'certificates'") == 2
