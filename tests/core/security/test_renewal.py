from dataclasses import replace
from itertools import pairwise

from cryptography import x509
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.serialization import Encoding

from station.runtime.station import engine_of
from station.scenario import Error, about, each_profile, variant
from station.scenario.authority import EXPIRED, NOT_YET_VALID, csms_root, root, usual_certificate
from tests.support.scenarios import scenario
from tests.support.security import DAY, HOUR, QUIET, STEADY, deliver, key_store, request_certificate

WAITS = {"CertSigningWaitMinimum": 10, "CertSigningRepeatTimes": 1, **STEADY}
INVALID = {"type": "InvalidChargingStationCertificate"}


def factory_certificate(first_day, last_day):
    def adjust(config):
        usual = usual_certificate(config.serial_number)
        request = x509.CertificateSigningRequestBuilder(usual.x509.subject).sign(usual.key, SHA256())
        own = csms_root().sign_csr(request.public_bytes(Encoding.PEM).decode(), days=(first_day, last_day))
        return replace(config, certificates=replace(config.certificates, station_certificate=own.pem))

    return adjust


DUE = {"security_profile": 3, "adjust": factory_certificate(-300, 20), "booted": False, "variables": WAITS | QUIET}


async def hourly_heartbeats_and_power_on(s):
    s.answer("BootNotification", {"interval": HOUR})
    await s.power_on()


@scenario(security_profile=2, variables={"OrganizationName": "Operator", **WAITS})
async def test_each_trigger_makes_a_new_key_in_place_of_the_last(s):
    first = await request_certificate(s)
    second = await request_certificate(s)
    requests = [x509.load_pem_x509_csr(each["csr"].encode()) for each in (first, second)]
    assert requests[0].subject.rfc4514_string() == "CN=SN-0001,O=Operator"
    assert requests[0].public_key() != requests[1].public_key()
    assert len(key_store(s).ids()) == 1
    await deliver(s, csms_root().sign_csr(second["csr"]))
    await s.expect_none("SignCertificate", seconds=100)
    await s.power_cycle()
    await s.expect_none("SignCertificate", seconds=100)
    assert "PRIVATE KEY" not in repr(s.entries)


@scenario(security_profile=2, variables=WAITS)
async def test_the_request_is_repeated_with_a_doubling_wait_then_given_up(s):
    sent = [await request_certificate(s), await s.expect("SignCertificate"), await s.expect("SignCertificate")]
    s.check([later.at - earlier.at for earlier, later in pairwise(sent)], [s.lasting(10), s.lasting(20)])
    await s.expect_none("SignCertificate", seconds=200)
    await s.power_cycle()
    await s.expect_none("SignCertificate", seconds=200)
    for each in sent:
        await deliver(s, csms_root().sign_csr(each["csr"]))
    await s.expect_none("SecurityEventNotification", INVALID)


@scenario(security_profile=2, variables=WAITS)
async def test_an_error_for_an_answer_counts_as_an_attempt(s):
    s.answer("SignCertificate", Error("InternalError"))
    await request_certificate(s)
    await s.wait(200)
    assert len(s.received("SignCertificate")) == 3


@scenario(security_profile=2, variables=WAITS)
async def test_a_rejected_request_is_dropped_with_its_key(s):
    s.answer("SignCertificate", {"status": "Rejected"})
    request = await request_certificate(s)
    await s.expect_none("SignCertificate", seconds=200)
    assert not key_store(s).ids()
    await deliver(s, csms_root().sign_csr(request["csr"]), "Rejected")


@scenario(security_profile=2, variables=WAITS)
async def test_a_repeat_waits_for_the_link(s):
    first = await request_certificate(s)
    async with s.offline():
        await s.wait(100)
    await s.expect("SignCertificate", {"csr": first["csr"]}, within=1)
    await s.expect("SignCertificate", within=21)


@scenario(security_profile=2, variables=WAITS)
async def test_a_request_outlasts_a_power_cut_and_waits_for_acceptance(s):
    first = await request_certificate(s)
    s.answer("BootNotification", {"status": "Pending", "interval": 30}, times=1)
    await s.power_cycle()
    await s.expect_none("SignCertificate", seconds=25)
    await s.expect("SignCertificate", {"csr": first["csr"]}, within=10)
    await deliver(s, csms_root().sign_csr(first["csr"]))


@scenario(security_profile=2, booted=False)
async def test_a_pending_station_can_be_given_its_certificate(s):
    s.answer("BootNotification", {"status": "Pending", "interval": 300})
    await s.power_on()
    await s.expect("BootNotification")
    await deliver(s, csms_root().sign_csr((await request_certificate(s))["csr"]))


BAD = {
    "expired": lambda csr: csms_root().sign_csr(csr, days=EXPIRED).pem,
    "not yet valid": lambda csr: csms_root().sign_csr(csr, days=NOT_YET_VALID).pem,
    "another root": lambda csr: root("Other").sign_csr(csr).pem + root("Other").pem,
    "another key": lambda csr: csms_root().issue("SN-0001").pem,
    "the request itself": lambda csr: csr,
    "too long": lambda csr: csms_root().sign_csr(csr).pem * 5,
    "rubbish": lambda csr: "-----BEGIN CERTIFICATE-----\n\x1b[2J é\n-----END CERTIFICATE-----",
}


@scenario(
    security_profile=3,
    variables={"MaxCertificateChainSize": 2000, **WAITS},
    variants=[variant(name, {"make": make}) for name, make in BAD.items()],
)
async def test_an_invalid_certificate_is_reported_and_ends_the_repeats(s):
    csr = (await request_certificate(s))["csr"]
    await s.call("CertificateSigned", {"certificateChain": s.values["make"](csr)}, "Rejected")
    await s.expect("SecurityEventNotification", INVALID)
    await s.expect_none("SignCertificate", seconds=50)
    assert len(s.attempts) == 1
    await s.power_cycle()
    await s.expect_none("SignCertificate", seconds=50)
    assert s.attempts[-1].client_certificate == s.config.certificates.station_certificate
    await deliver(s, csms_root().sign_csr(csr))


@scenario(variants=each_profile(1, 3))
async def test_a_certificate_that_nobody_asked_for_is_rejected(s):
    await deliver(s, csms_root().issue("SN-0001"), "Rejected")
    await s.expect("SecurityEventNotification", INVALID)


@scenario(security_profile=2)
async def test_a_v2g_certificate_is_not_taken_for_the_stations_own(s):
    chain = csms_root().sign_csr((await request_certificate(s))["csr"]).pem
    await s.call("CertificateSigned", {"certificateChain": chain, "certificateType": "V2GCertificate"}, "Rejected")


@scenario(**DUE | {"adjust": factory_certificate(-300, 33)})
async def test_renewal_begins_a_month_before_expiry(s):
    expiry = x509.load_pem_x509_certificate(s.config.certificates.station_certificate.encode()).not_valid_after_utc
    await hourly_heartbeats_and_power_on(s)
    request = await s.expect("SignCertificate", within=4 * DAY)
    s.check((expiry - s.now()).total_seconds(), about(30 * DAY, 2))
    await deliver(s, csms_root().sign_csr(request["csr"], days=(-1, 10)))
    await s.expect_none("SignCertificate", seconds=HOUR * 30)


@scenario(security_profile=3, adjust=factory_certificate(-300, 100))
async def test_expiry_follows_the_time_of_the_csms(s):
    s.shift_clock(80 * DAY)
    await s.call("TriggerMessage", {"requestedMessage": "Heartbeat"}, "Accepted")
    await s.expect("SignCertificate", within=1)


@scenario(**DUE)
async def test_after_giving_up_on_a_due_certificate_only_a_trigger_helps(s):
    await hourly_heartbeats_and_power_on(s)
    await s.wait(2 * DAY)
    assert len(await s.collect("SignCertificate")) == 3
    await request_certificate(s)


@scenario(security_profile=3, adjust=factory_certificate(-300, 100), variables=WAITS | QUIET)
async def test_giving_up_long_before_does_not_let_the_certificate_lapse(s):
    first = await request_certificate(s)
    await s.wait(100)
    await s.forget()
    s.shift_clock(80 * DAY)
    request = await s.expect("SignCertificate", within=DAY)
    assert request["csr"] != first["csr"]


@scenario(**DUE)
async def test_a_rejected_request_for_a_due_certificate_is_made_again_a_day_later(s):
    s.answer("SignCertificate", {"status": "Rejected"})
    s.answer("BootNotification", {"interval": 7 * DAY})
    await s.power_on()
    first, second = await s.expect("SignCertificate"), await s.expect("SignCertificate", within=2 * DAY)
    s.check(second.at - first.at, about(DAY, 1))


@scenario(**DUE)
async def test_a_key_store_that_fails_is_tried_again_a_day_later(s):
    s.answer("BootNotification", {"interval": 7 * DAY}, delay=1)
    await s.power_on()
    key_store(s).save = lambda key_id, pem: 1 / 0
    await s.expect_none("SignCertificate", seconds=HOUR)
    del key_store(s).save
    await s.expect("SignCertificate", within=DAY)


@scenario(**DUE)
async def test_a_pending_csms_gets_its_request_though_the_station_had_just_begun_by_itself(s):
    s.answer("BootNotification", {"status": "Pending", "interval": HOUR})
    async with s.holding("BootNotification"):
        await s.power_on()
        await s.expect("BootNotification")
        life = engine_of(s.station).life
        life.key_work.append("slow work of the key store")
    await s.call("TriggerMessage", {"requestedMessage": "SignChargingStationCertificate"}, "Accepted")
    del life.key_work[0]
    life.changes.announce()
    await s.expect("SignCertificate", within=1)
