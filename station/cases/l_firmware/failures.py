"""Updates that are refused or fail (L01)."""

from station.cases.l_firmware.steps import (
    FETCHED,
    NOTIFICATION,
    expect_all_available,
    expect_nothing_installed,
    expect_progress,
)
from station.scenario import Scenario, case, one_of, variant
from station.scenario.firmware import firmware_image, signature_of, trust_manufacturer, update_request


@case(
    "TC_L_05_CS",
    "A signing certificate that the manufacturer does not vouch for is refused",
    adjust=trust_manufacturer,
    security_profile=2,
    variants=[variant(each, {"signer": each}) for each in ("from the CSMS's root", "from an unknown root", "expired")],
)
async def invalid_certificate(s: Scenario) -> None:
    from station.scenario.authority import EXPIRED, csms_root, manufacturer_root, root

    files, name = await s.file_server(), "Firmware Signing"
    if s.values["signer"] == "expired":
        signer = manufacturer_root().issue(name, days=EXPIRED)
    else:
        signer = (root("Stranger") if "unknown" in s.values["signer"] else csms_root()).issue(name)

    s.step("1-2", "the CSMS asks with that certificate")
    request = update_request(s, files, signer=signer)
    await s.call("UpdateFirmware", request, one_of("InvalidCertificate", "RevokedCertificate"))

    s.step("3-4", "the station raises the alarm, and fetches nothing")
    await s.expect("SecurityEventNotification", {"type": "InvalidFirmwareSigningCertificate"})
    await expect_nothing_installed(s)
    s.check(files.requests, [], "requests at the file server")


@case("TC_L_06_CS", "An image with the signature of another is not installed", adjust=trust_manufacturer)
async def invalid_signature(s: Scenario) -> None:
    s.step("1-2", "the CSMS asks with that signature")
    request = update_request(s, await s.file_server(), signature=signature_of(firmware_image("9.9.9")))
    await s.call("UpdateFirmware", request, "Accepted")

    s.step("3-6", "the station fetches the image")
    await expect_progress(s, request, "Downloading", "Downloaded")

    s.step("7-10", "it refuses the image, and raises the alarm")
    await expect_progress(s, request, "InvalidSignature")
    await s.expect("SecurityEventNotification", {"type": "InvalidFirmwareSignature"})
    await expect_nothing_installed(s)


@case("TC_L_07_CS", "A download of a file that does not exist fails", adjust=trust_manufacturer)
async def download_failed(s: Scenario) -> None:
    files = await s.file_server()

    s.step("1-2", "the CSMS names a wrong location")
    request = update_request(s, files)
    request |= {"retries": 1, "retryInterval": 1}
    request["firmware"]["location"] += "_does_not_exist"
    await s.call("UpdateFirmware", request, "Accepted")

    s.step("3-6", "the station tries, and gives up")
    await s.expect(NOTIFICATION, {"status": "DownloadFailed", "requestId": request["requestId"]})
    await s.collect(NOTIFICATION, {"status": "Downloading", "requestId": request["requestId"]})
    await expect_nothing_installed(s)
    s.check([each.method for each in files.requests], ["GET", "GET"], "requests at the file server")


@case("TC_L_08_CS", "An image that the hardware refuses leaves the station in service", adjust=trust_manufacturer)
async def installation_failed(s: Scenario) -> None:
    s.step("1-2", "the CSMS asks for a corrupt image that is properly signed")
    request = update_request(s, await s.file_server(), firmware_image(corrupt=True))
    await s.call("UpdateFirmware", request, "Accepted")

    s.step("3-8", "the station fetches and verifies it")
    await expect_progress(s, request, *FETCHED)

    s.step("9-13", "it tries to install")
    await expect_progress(s, request, "Installing")

    s.step("14-17", "it reports the failure, and is back in service")
    failed = one_of("InstallVerificationFailed", "InstallationFailed")
    await s.expect_next(NOTIFICATION, {"status": failed, "requestId": request["requestId"]})
    await expect_all_available(s)
    await s.expect_none(NOTIFICATION, seconds=1)
    await s.expect_none("SecurityEventNotification", {"type": "FirmwareUpdated"})


@case("TC_L_18_CS", "Firmware without a certificate and a signature is refused", adjust=trust_manufacturer)
async def unsigned(s: Scenario) -> None:
    files = await s.file_server()

    s.step("1-2", "the CSMS leaves both out")
    request = update_request(s, files, signingCertificate=None, signature=None)
    await s.call("UpdateFirmware", request, one_of("Rejected", "InvalidCertificate"))
    await expect_nothing_installed(s)
    s.check(files.requests, [], "requests at the file server")
