import ssl
import subprocess
import sys
from datetime import timedelta

from station.core.security.log import CAPACITY
from station.runtime.errors import StoreError
from station.runtime.station import engine_of
from station.scenario import variant
from station.scenario.authority import root
from station.scenario.endpoint import HOST
from tests.support.scenarios import scenario
from tests.support.security import DAY, HOUR, STEADY, logged

TAMPER = "TamperDetectionActivated"


async def infos(s, type):
    return [event.tech_info for event in await logged(s) if event.type == type]


@scenario()
async def test_a_critical_event_outlasts_an_outage_and_a_power_cut(s):
    async with s.offline():
        await s.station.security_event(TAMPER, "cover")
        happened = s.timestamp()
        await s.wait(100)
        await s.power_cycle()
    event = await s.expect("SecurityEventNotification", {"type": TAMPER, "techInfo": "cover"})
    assert event["timestamp"][:18] == happened[:18]
    assert await infos(s, TAMPER) == ["cover"]


@scenario()
async def test_a_full_disk_is_reported_once_there_is_room(s):
    async def no_room(writes):
        raise StoreError("the disk is full")

    store = engine_of(s.station).store
    store.commit = no_room
    await s.station.security_event(TAMPER)
    await s.wait(10)
    del store.commit
    await s.expect("SecurityEventNotification", {"type": "MemoryExhaustion"})
    assert await infos(s, TAMPER) == [None]


FAULTS = {
    "InvalidCsmsCertificate": ("certificate", root("Stranger").issue(HOST)),
    "InvalidTLSVersion": ("newest_tls", ssl.TLSVersion.TLSv1_1),
}


@scenario(
    security_profile=2,
    variables=STEADY | {"RetryBackOffWaitMinimum": 6 * HOUR},
    variants=[variant(type, {"type": type}) for type in FAULTS],
)
async def test_a_failure_that_repeats_for_days_is_one_event_for_each_outage(s):
    type = s.values["type"]
    field, bad = FAULTS[type]
    good = getattr(s.endpoint, field)
    for _ in range(2):
        setattr(s.endpoint, field, bad)
        await s.disconnect()
        await s.wait(2 * DAY + HOUR)
        setattr(s.endpoint, field, good)
        await s.wait(6 * HOUR)
        assert len(await s.collect("SecurityEventNotification", {"type": type})) == 1
    assert (await infos(s, type))[1::2] == ["7 more before the link came back"] * 2


@scenario()
async def test_refused_credentials_are_logged_but_not_sent(s):
    s.endpoint.http_status = 401
    await s.disconnect()
    await s.expect_attempt(outcome="rejected")
    s.endpoint.http_status = None
    await s.expect_attempt()
    await s.expect_none("SecurityEventNotification")
    assert len(await infos(s, "FailedToAuthenticateAtCsms")) == 1


@scenario()
async def test_a_flood_of_bad_frames_is_counted_not_logged(s):
    for _ in range(25):
        await s.send_raw("{}")
    await s.wait(HOUR)
    await s.send_raw("{}")
    entries = await infos(s, "InvalidMessages")
    assert len(entries) == 22 and entries[20] == "5 more in the past hour"


@scenario()
async def test_an_entry_is_one_short_line_without_credentials(s):
    await s.station.security_event(TAMPER, "https://user:secret@host/\n\x1b[2J" + "x" * 200)
    info = (await s.expect("SecurityEventNotification"))["techInfo"]
    assert info.isprintable() and "secret" not in info


@scenario()
async def test_the_log_is_read_by_time(s):
    for name in "abc":
        await s.wait(10)
        await s.station.security_event(TAMPER, name)
    middle = (await logged(s))[-2].timestamp
    assert [event.tech_info for event in await logged(s, middle, middle)] == ["b"]
    assert [event.tech_info for event in await logged(s, oldest=middle)] == ["b", "c"]
    assert [event.type for event in await logged(s, latest=middle - timedelta(seconds=15))] == ["StartupOfTheDevice"]


@scenario()
async def test_the_log_keeps_only_the_newest(s):
    await s.go_offline()
    await s.power_cycle()
    for number in range(CAPACITY + 1):
        await s.station.security_event(TAMPER, str(number))
    assert [event.tech_info for event in await logged(s)] == [str(number) for number in range(1, CAPACITY + 1)]


def test_a_station_on_profile_1_does_not_load_cryptography():
    program = """
import sys
from station.scenario import case, run_virtual

async def nothing(s): ...

assert run_virtual(case("boot")(nothing)).runs[0].outcome == "passed"
assert "cryptography" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], check=True)
