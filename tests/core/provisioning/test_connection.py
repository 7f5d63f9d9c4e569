"""The link: back-off, outages, new credentials."""

from itertools import pairwise

import pytest

from station.scenario import SILENCE, between, each_profile, each_value, variant
from station.scenario.record import LinkChanged
from station.scenario.states import Booted, RenewChargingStationCertificate
from tests.support.scenarios import scenario

NEW_PASSWORD = "another:password-0123456789"


async def waits_of_an_outage(s, attempts):
    """The waits before this many refused attempts."""
    s.endpoint.accepting = False
    times = [await s.disconnect()]
    times += [(await s.expect_attempt(outcome="refused", within=1000)).at for _ in range(attempts)]
    return [later - earlier for earlier, later in pairwise(times)]


@scenario(
    variables={"RetryBackOffWaitMinimum": 4, "RetryBackOffRepeatTimes": 2},
    variants=each_value("OfflineThreshold", 1, 1000),
)
async def test_the_wait_doubles_up_to_its_limit_and_starts_afresh_with_each_outage(s):
    for _ in range(2):
        assert await waits_of_an_outage(s, 5) == pytest.approx([4, 8, 16, 16, 16], abs=0.05)
        await s.go_online()
    await s.expect_none("BootNotification")


@scenario(variables={"RetryBackOffWaitMinimum": 4, "RetryBackOffRepeatTimes": 0, "RetryBackOffRandomRange": 3})
async def test_each_wait_has_its_own_random_part(s):
    waits = await waits_of_an_outage(s, 20)
    assert 4 <= min(waits) < 5.5 < max(waits) <= 7.05


@scenario(variables={"RetryBackOffWaitMinimum": 0})
async def test_a_back_off_of_zero_is_no_busy_loop(s):
    assert min(await waits_of_an_outage(s, 3)) > 0.09


@scenario(
    booted=False,
    variants=[
        variant("401", {"http_status": 401}),
        variant("404", {"http_status": 404}),
        variant("redirect", {"http_status": 302}),
        variant("no subprotocol", {"subprotocol": None}),
    ],
)
async def test_a_bad_handshake_is_a_failed_attempt(s):
    vars(s.endpoint).update(s.values)
    await s.power_on()
    await s.wait(3.5)
    assert [attempt.at for attempt in s.attempts] == pytest.approx([0, 1, 3], abs=0.05)
    assert not s.received("BootNotification")
    vars(s.endpoint).update(http_status=None, subprotocol="ocpp2.0.1")
    await s.reach(Booted)


@scenario(evses=2, variables={"OfflineThreshold": 10})
async def test_short_outages_do_not_add_up_and_report_only_what_changed(s):
    for action, status in [(s.evse(1).plug, "Occupied"), (s.evse(1).unplug, "Available")]:
        async with s.offline():
            await action()
            await s.wait(5)
        await s.expect_status(status)
        await s.expect_no_status()


@scenario(
    evses=2,
    variables={"OfflineThreshold": 3},
    variants=[
        variant("passed while waiting", {"delay": 0, "refused_for": 0}, variables={"RetryBackOffWaitMinimum": 4}),
        variant("passed while connecting", {"delay": 5, "refused_for": 0}),
        variant("with failures after it", {"delay": 0, "refused_for": 20}),
    ],
)
async def test_a_long_outage_reports_every_connector(s):
    s.endpoint.delay = s.values["delay"]
    async with s.offline():
        await s.wait(s.values["refused_for"])
    await s.expect_statuses(others="Available")
    await s.expect_none("BootNotification")
    s.endpoint.delay = 0
    await s.configure(OfflineThreshold=100)
    await s.disconnect()
    await s.expect_attempt()
    await s.expect_no_status()


@scenario(variables={"RetryBackOffWaitMinimum": 60}, variants=each_profile(1, 2))
async def test_a_new_password_is_used_at_once_and_after_a_power_cut(s):
    await s.configure(BasicAuthPassword=NEW_PASSWORD)
    changed = s.elapsed
    await s.settle()
    assert not s.is_connected
    attempt = await s.expect_attempt()
    assert attempt.password == NEW_PASSWORD
    s.check(attempt.at - changed, s.lasting(1))
    await s.expect_none("BootNotification")
    await s.expect_no_status()
    await s.reach(Booted, by="power_cycle")
    assert s.attempts[-1].password == NEW_PASSWORD


@scenario(security_profile=3)
async def test_a_new_password_leaves_a_link_alone_that_does_not_use_it(s):
    await s.configure(BasicAuthPassword=NEW_PASSWORD)
    await s.wait(10)
    assert s.is_connected and len(s.attempts) == 1


@scenario()
async def test_a_refused_password_changes_nothing(s):
    await s.set_variable("BasicAuthPassword", "short", "Rejected")
    await s.wait(10)
    assert s.is_connected and len(s.attempts) == 1


@scenario(variables={"OfflineThreshold": 0}, variants=each_profile(1, 3))
async def test_reconnecting_for_new_credentials_is_an_outage_like_any_other(s):
    s.answer("Heartbeat", SILENCE, times=1)
    await s.configure(HeartbeatInterval=1)
    if s.endpoint.security_profile == 1:
        await s.expect("Heartbeat")
        await s.configure(BasicAuthPassword=NEW_PASSWORD)
    else:
        await s.reach(RenewChargingStationCertificate)
    status = await s.expect_status("Available")
    [closed] = [each for each in s.entries if isinstance(each, LinkChanged) and "closed" in each.text]
    assert s.received("Heartbeat")[0].at <= closed.at
    s.check(s.attempts[1].at - closed.at, s.lasting(1))
    s.check(status.at - s.attempts[1].at, between(0, 1))  # the unanswered call of the old link must not hold it up


@scenario(variables={"WebSocketPingInterval": 20})
async def test_the_ping_interval_applies_to_the_open_link_and_to_the_next(s):
    async def pings_in(seconds):
        before = len(s.csms.pings)
        await s.wait(seconds)
        return len(s.csms.pings) - before

    assert await pings_in(45) == 2
    await s.configure(WebSocketPingInterval=7)
    assert await pings_in(45) == 6
    await s.disconnect()
    await s.expect_attempt()
    assert await pings_in(45) == 6
    await s.configure(WebSocketPingInterval=0)
    assert await pings_in(45) == 0


@scenario(security_profile=3)
async def test_reconnecting_for_a_new_certificate_is_too_short_to_report_every_connector(s):
    await s.reach(RenewChargingStationCertificate)
    await s.wait(5)
    assert s.is_connected and len(s.attempts) == 2
    await s.expect_no_status()
