"""Network profiles: storing them, the order of attempts, falling back, and upgrades."""

from dataclasses import replace

from station.core.config import NetworkConfig
from station.scenario import SILENCE, each_profile, each_value, variant
from station.scenario.states import Booted, CertificateInstalled, EnergyTransferStarted, RenewChargingStationCertificate
from tests.support.scenarios import scenario, states_entered

PRIORITY = "NetworkConfigurationPriority"
TWO_ATTEMPTS = {"NetworkProfileConnectionAttempts": 2, "RetryBackOffRepeatTimes": 0}


async def store(s, slot, security_profile=None, *, accepting=True, **connection_data):
    endpoint = await s.new_endpoint(security_profile, accepting=accepting)
    await s.call("SetNetworkProfile", s.network_profile(endpoint, slot, **connection_data), "Accepted")
    return endpoint


async def reset_with_priority(s, priority):
    await s.set_variable(PRIORITY, priority, "RebootRequired")
    await s.forget()
    await s.call("Reset", {"type": "OnIdle"}, "Accepted")


async def expect_refused(s, *endpoints):
    for endpoint in endpoints:
        await s.expect_attempt(endpoint, "refused")


async def expect_refusal(s, request, reason_code):
    await s.call("SetNetworkProfile", request, {"status": "Rejected", "statusInfo": {"reasonCode": reason_code}})


@scenario(variables=TWO_ATTEMPTS)
async def test_nothing_changes_before_the_reboot(s):
    new = await store(s, 3)
    await s.set_variable(PRIORITY, "3,1", "RebootRequired")
    await store(s, 4)
    await s.go_offline()
    await expect_refused(s, *[s.endpoint] * 7)
    await s.go_online()
    assert await s.get_variable("ActiveNetworkProfile") == "1"
    await s.expect_none("BootNotification")
    await s.reach(Booted, by="power_cycle")
    assert s.attempts[-1].endpoint is new
    assert await s.get_variable("ActiveNetworkProfile") == "3"
    assert await s.get_variable(PRIORITY) == "3,1"


@scenario(variables=TWO_ATTEMPTS, variants=each_value("OfflineThreshold", 0, 1000))
async def test_each_round_tries_every_slot_and_then_the_profile_that_last_worked(s):
    old, second, third = s.endpoint, await store(s, 2, accepting=False), await store(s, 3, accepting=False)
    old.accepting = False
    await reset_with_priority(s, "3,2")
    await expect_refused(s, *[third, third, second, second, old, old] * 2, third)
    assert s.station.get_variable("OCPPCommCtrlr.ActiveNetworkProfile") == "1"
    await expect_refused(s, third, second, second)
    old.accepting = True
    await s.expect_attempt(old)
    await s.reach(Booted, reason="RemoteReset")
    assert await s.get_variable("ActiveNetworkProfile") == "1"
    await s.go_offline()
    await expect_refused(s, old, old, third, third, second, second, old, old, third)


@scenario(variables=TWO_ATTEMPTS)
async def test_an_overwritten_slot_falls_back_to_what_it_held(s):
    dead = await store(s, 1, accepting=False)
    await s.forget()
    await s.power_cycle()
    await expect_refused(s, dead, dead)
    await s.expect_attempt(s.endpoint)
    await s.reach(Booted)


@scenario(variables=TWO_ATTEMPTS)
async def test_every_outage_has_its_full_attempts(s):
    spare = await store(s, 2)
    await reset_with_priority(s, "1,2")
    await s.reach(Booted)
    for _ in range(3):
        await s.go_offline()
        await expect_refused(s, s.endpoint)
        await s.go_online()
    assert not spare.attempts


@scenario(variables=TWO_ATTEMPTS)
async def test_a_fallback_that_connects_ends_the_round(s):
    old, dead = s.endpoint, await store(s, 2, accepting=False)
    old.accepting = False
    await reset_with_priority(s, "2,1")
    await expect_refused(s, dead, dead, old, old)
    old.accepting = True
    await s.reach(Booted)
    await s.go_offline()
    await expect_refused(s, old, old, dead, dead, old, old, dead)


def with_two_slots(config):
    [network] = config.networks
    return replace(config, networks=(network, NetworkConfig(url=f"{network.url}/nowhere", slot=2)))


@scenario(booted=False, variables=TWO_ATTEMPTS, adjust=with_two_slots)
async def test_a_station_that_never_connected_goes_round_its_slots(s):
    s.endpoint.http_status = 503
    await s.power_on()
    await s.wait(8.5)
    assert ["nowhere" in attempt.path for attempt in s.attempts] == [False, False, True, True] * 2 + [False]


@scenario(
    variables=TWO_ATTEMPTS,
    variants=[variant(status, {"status": status}) for status in ("Accepted", "Pending", "Rejected")],
)
async def test_a_switch_without_a_reboot_has_a_new_boot(s):
    spare = await store(s, 2)
    s.answer("BootNotification", {"status": s.values["status"], "interval": 1000}, times=1)
    await reset_with_priority(s, "1,2")
    await s.expect("BootNotification")
    await s.forget()
    s.endpoint.accepting = False
    async with s.holding("BootNotification"):
        await s.disconnect()
        await expect_refused(s, s.endpoint, s.endpoint)
        await s.expect_attempt(spare)
        reason = "Unknown" if s.values["status"] == "Accepted" else "RemoteReset"
        await s.expect("BootNotification", {"reason": reason}, within=1)
        await s.call_for_error("Reset", {"type": "Immediate"}, "SecurityError")
        await s.expect_no_status()
    await s.expect_statuses(others="Available")
    assert await s.get_variable("ActiveNetworkProfile") == "2"
    await s.disconnect()
    await s.expect_attempt(spare)
    await s.expect_none("BootNotification", seconds=5)


@scenario(variables=TWO_ATTEMPTS)
async def test_a_transaction_goes_on_through_a_switch(s):
    await store(s, 2)
    await reset_with_priority(s, "1,2")
    await s.reach(Booted)
    await s.reach(EnergyTransferStarted)
    s.endpoint.accepting = False
    await s.disconnect()
    await s.expect("BootNotification")
    await s.expect_status("Occupied")
    await s.evse(1).expect_power()
    assert s.evse(1).in_transaction


@scenario()
async def test_a_profile_brings_its_own_message_timeout(s):
    await store(s, 2, messageTimeout=5)
    await reset_with_priority(s, "2")
    await s.reach(Booted)
    s.answer("Heartbeat", SILENCE, times=1)
    await s.configure(HeartbeatInterval=10)
    first, second = await s.expect("Heartbeat"), await s.expect("Heartbeat")
    s.check(second.at - first.at, s.lasting(5 + 10))


@scenario(hardware={"interfaces": ("Wired0", "Wireless0")})
async def test_an_invalid_profile_is_refused_and_not_stored(s):
    for slot in (0, 5, 999, -1):
        await expect_refusal(s, s.network_profile(s.endpoint, slot), "InvalidConfSlot")
    urls = ["", "ws://", "http://h", "wss://h", "ws://h:99999", "ws://h:0", "ws://[", "ws://a b", "ws://h/\n"]
    for flaw in [
        *({"ocppCsmsUrl": url} for url in [*urls, "ws://me:secret@h", "ws://a..b"]),
        {"ocppTransport": "SOAP"},
        {"messageTimeout": 0},
        {"securityProfile": 4},
        {"securityProfile": 2},
        {"ocppInterface": "Wired3"},
        {"apn": {"apn": "internet", "apnAuthentication": "NONE"}},
    ]:
        await expect_refusal(s, s.network_profile(s.endpoint, 2, **flaw), "InvalidNetworkConf")
    await s.set_variable(PRIORITY, "2,1", "Rejected")


@scenario()
async def test_a_priority_must_name_filled_slots_once_each(s):
    await store(s, 3)
    for priority in ("9", "", "2", "3,2", "3,3", "3,", "a"):
        await s.set_variable(PRIORITY, priority, "Rejected")
    assert await s.get_variable(PRIORITY) == "1"
    await s.set_variable(PRIORITY, "3,1", "RebootRequired")
    await s.set_variable(PRIORITY, "1", "Accepted")


@scenario(variants=each_profile(2, 3))
async def test_a_downgrade_is_refused(s):
    weaker = await s.new_endpoint(s.endpoint.security_profile - 1)
    await expect_refusal(s, s.network_profile(weaker, 2), "NoSecurityDowngrade")


@scenario(variants=each_profile(1, 2))
async def test_an_upgrade_without_its_certificate_is_refused(s):
    stronger = await store(s, 2, s.endpoint.security_profile + 1)
    await s.set_variable(PRIORITY, "2,1", "Rejected")
    await expect_refusal(s, s.network_profile(stronger, 1), "InvalidNetworkConf")


async def prepare_upgrade(s, **options):
    level = s.endpoint.security_profile
    await s.reach(CertificateInstalled if level == 1 else RenewChargingStationCertificate)
    return await store(s, 2, level + 1, **options)


@scenario(variables=TWO_ATTEMPTS, variants=each_profile(1, 2))
async def test_an_upgrade_is_final_from_the_moment_it_connects(s):
    new = await prepare_upgrade(s)
    await store(s, 3)
    s.answer("BootNotification", SILENCE, times=1)
    await reset_with_priority(s, "2,3,1")
    await s.expect("BootNotification")
    await s.go_offline()
    await expect_refused(s, *[new] * 7)
    await s.power_cycle()
    await expect_refused(s, *[new] * 7)
    await s.go_online()
    await s.reach(Booted)
    assert await s.get_variable("SecurityProfile") == str(new.security_profile)
    assert await s.get_variable(PRIORITY) == "2"
    for priority in ("1", "2,1", "2,3"):
        await s.set_variable(PRIORITY, priority, "Rejected")


@scenario(variables=TWO_ATTEMPTS)
async def test_an_upgrade_that_never_connects_removes_nothing(s):
    dead = await prepare_upgrade(s, accepting=False)
    await reset_with_priority(s, "2,1")
    await expect_refused(s, dead, dead)
    await s.expect_attempt(s.endpoint)
    await s.reach(Booted)
    assert await s.get_variable("SecurityProfile") == "1"
    assert await s.get_variable(PRIORITY) == "2,1"


@scenario(variables=TWO_ATTEMPTS)
async def test_a_stronger_spare_that_takes_over_is_an_upgrade_too(s):
    stronger = await prepare_upgrade(s)
    await reset_with_priority(s, "1,2")
    await s.reach(Booted)
    await s.go_offline()
    stronger.accepting = True
    await s.expect("BootNotification")
    assert await s.get_variable(PRIORITY) == "2"
    await s.go_offline()
    await expect_refused(s, *[stronger] * 7)


@scenario(variables=TWO_ATTEMPTS)
async def test_the_host_can_follow_an_upgrade_until_it_rests_in_committed(s):
    assert s.station.state("migration") == "Committed"
    seen = states_entered(s, "migration")
    await expect_refusal(s, s.network_profile(s.endpoint, 9), "InvalidConfSlot")
    await s.disconnect()
    await s.expect_attempt()
    assert seen == []
    await prepare_upgrade(s)
    await s.set_variable(PRIORITY, "2,1", "RebootRequired")
    await store(s, 3)
    assert seen == ["ProfileStored", "PriorityChanged"]
    await s.call("Reset", {"type": "OnIdle"}, "Accepted")
    await s.reach(Booted)
    assert await s.get_variable(PRIORITY) == "2"
    assert seen[2:] == ["Committed"]
