"""Which requests are taken, and how an image is fetched and verified."""

import base64

from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import padding, utils

from station.scenario import ABSENT, variant
from station.scenario.authority import EXPIRED, csms_root, manufacturer_root, root
from station.scenario.firmware import firmware_image, signature_of, signing_certificate
from tests.support.firmware import (
    NOTIFICATION,
    VERIFIED,
    ask,
    boots_into,
    has_ended,
    image_file,
    installs,
    statuses,
    updating,
)
from tests.support.scenarios import scenario


@updating(variants=[variant(kind, {"key": kind}) for kind in ("ec", "rsa")])
async def test_a_signed_image_is_installed(s):
    request_id = await ask(s, signer=signing_certificate(s.values["key"]), install_in=None)
    verified = await statuses(s, request_id, *VERIFIED)
    unavailable = await s.expect_status("Unavailable", after=verified)
    assert (await statuses(s, request_id, "Installing")).number > unavailable.number
    await boots_into(s, request_id)
    await s.expect_status("Available")
    assert installs(s) == 1


@updating()
async def test_rsa_pss_may_have_any_salt_and_the_signature_may_be_wrapped(s):
    signer, scheme = signing_certificate("rsa"), padding.PSS(padding.MGF1(hashes.SHA256()), padding.PSS.MAX_LENGTH)
    signature = base64.encodebytes(signer.key.sign(firmware_image(), scheme, hashes.SHA256())).decode()
    await statuses(s, await ask(s, signer=signer, signature=signature), *VERIFIED)


@updating()
async def test_an_ecdsa_signature_may_be_its_two_bare_numbers(s):
    numbers = utils.decode_dss_signature(base64.b64decode(signature_of(firmware_image())))
    signature = base64.b64encode(b"".join(each.to_bytes(32) for each in numbers)).decode()
    await statuses(s, await ask(s, signature=signature), *VERIFIED)


@updating()
async def test_an_image_with_a_bad_signature_never_reaches_the_hardware(s):
    rsa = signing_certificate("rsa")
    old_padding = base64.b64encode(rsa.key.sign(firmware_image(), padding.PKCS1v15(), hashes.SHA256())).decode()
    for options in (
        {"signature": signature_of(b"another image")},
        {"signature": signature_of(firmware_image(), rsa)},
        {"signature": old_padding, "signer": rsa},
        {"signature": "no base64 é"},
        {"signature": None},
    ):
        await statuses(s, await ask(s, **options), "Downloading", "Downloaded", "InvalidSignature")
        await s.expect("SecurityEventNotification", {"type": "InvalidFirmwareSignature"})
        await has_ended(s)
    assert installs(s) == 0


@updating()
async def test_a_certificate_must_lead_to_the_manufacturer(s):
    files, maker = await s.file_server(), manufacturer_root()
    for options in (
        {"signer": csms_root().issue("Firmware")},
        {"signer": maker.issue("Firmware", days=EXPIRED)},
        {"signer": maker},
        {"signingCertificate": "no certificate"},
    ):
        await ask(s, files, status="InvalidCertificate", **options)
        await s.expect("SecurityEventNotification", {"type": "InvalidFirmwareSigningCertificate"})
    await has_ended(s)
    assert not files.requests


@scenario()
async def test_without_a_manufacturer_root_nothing_is_valid(s):
    await ask(s, status="InvalidCertificate")


@updating(hardware={"firmware": False})
async def test_hardware_that_cannot_install_refuses(s):
    await ask(s, status="Rejected")


@updating()
async def test_a_refused_request_leaves_the_update_under_way_alone(s):
    request_id = await ask(s, retrieve_in=10)
    await ask(s, status="Rejected", signingCertificate=None, signature=None)
    await ask(s, status="InvalidCertificate", signer=root("Other").issue("Firmware"))
    for location in (
        "ftp://csms.example.test/a",
        "file:///a",
        "http://",
        "http://[",
        "http://csms.example.test:x/",
        "",
    ):
        await ask(s, status="Rejected", location=location)
    await statuses(s, request_id, "DownloadScheduled", *VERIFIED)


@updating()
async def test_the_download_waits_for_its_time_by_the_clock_of_the_csms(s):
    request_id = await ask(s, retrieve_in=100)
    scheduled = await statuses(s, request_id, "DownloadScheduled")
    s.shift_clock(60)
    await s.call("TriggerMessage", {"requestedMessage": "Heartbeat"}, "Accepted")
    s.check((await statuses(s, request_id, "Downloading")).at - scheduled.at, s.lasting(40))


@updating()
async def test_retries_are_counted_and_spaced(s):
    files = await s.file_server()
    files.fail(404)
    request_id = await ask(s, files, request={"retries": 2, "retryInterval": 5})
    await statuses(s, request_id, "Downloading", "DownloadFailed")
    await has_ended(s)
    s.check([each.at - files.requests[0].at for each in files.requests], [0, s.lasting(5), s.lasting(10)])


@updating()
async def test_left_to_itself_the_station_retries_only_what_may_pass(s):
    files = await s.file_server()
    await statuses(s, await ask(s, files, location=files.url("missing")), "Downloading", "DownloadFailed")
    assert len(files.requests) == 1
    files.fail(503, times=3)
    await statuses(s, await ask(s, files), *VERIFIED, within=100)


@updating(variables={"FirmwareCtrlr.MaxImageSize": 3000})
async def test_a_download_that_goes_wrong_leaves_no_file(s):
    small = firmware_image(size=3000)
    for fields, image in (
        ({}, None),
        ({"announce_length": False}, None),
        ({"cut_short": True}, small),
        ({"delay": 61}, small),
        ({"secure": True, "certificate": root("Other").issue("csms.example.test")}, small),
    ):
        request_id = await ask(s, await s.file_server(**fields), image, request={"retries": 0})
        await statuses(s, request_id, "Downloading", "DownloadFailed", within=70)
        await has_ended(s)
    await statuses(s, await ask(s, await s.file_server(delay=59), small), *VERIFIED)


@updating()
async def test_a_new_request_cancels_at_every_stage_before_the_installation(s):
    files, slow = await s.file_server(), await s.file_server(delay=50)
    await statuses(s, await ask(s, files, retrieve_in=20), "DownloadScheduled")
    await statuses(s, await ask(s, slow, status="AcceptedCanceled"), "Downloading")
    await s.wait_for(lambda: slow.requests or None, "the download")
    retry = {"retries": 1, "retryInterval": 20}
    request_id = await ask(s, files, status="AcceptedCanceled", location=files.url("missing"), request=retry)
    await statuses(s, request_id, "Downloading")
    await statuses(s, await ask(s, files, status="AcceptedCanceled", install_in=20), *VERIFIED, "InstallScheduled")
    assert image_file(s).exists()
    request_id = await ask(s, files, firmware_image("3.0"), status="AcceptedCanceled", retrieve_in=55)
    await statuses(s, request_id, "DownloadScheduled")
    await has_ended(s)
    await statuses(s, request_id, *VERIFIED, "Installing")
    await boots_into(s, request_id, "3.0")
    assert (installs(s), len(files.requests)) == (1, 3)


@updating(variables={"FirmwareCtrlr.AllowCancel": False})
async def test_a_station_may_be_unable_to_cancel(s):
    files = await s.file_server()
    with files.stalling():
        request_id = await ask(s, files)
        await ask(s, files, status="Rejected")
    await statuses(s, request_id, *VERIFIED)


@updating()
async def test_a_trigger_gets_the_last_status(s):
    async def triggered(status, request_id):
        await s.call("TriggerMessage", {"requestedMessage": NOTIFICATION}, "Accepted")
        await statuses(s, request_id, status)

    await triggered("Idle", ABSENT)
    files = await s.file_server()
    with files.stalling():
        request_id = await ask(s, files, signature=None)
        await statuses(s, request_id, "Downloading")
        await triggered("Downloading", request_id)
    await statuses(s, request_id, "Downloaded", "InvalidSignature")
    await s.power_cycle()
    await s.expect("BootNotification")
    await triggered("InvalidSignature", request_id)
    request_id = await ask(s, files)
    await statuses(s, request_id, *VERIFIED, "Installing")
    await boots_into(s, request_id)
    await triggered("Idle", ABSENT)
