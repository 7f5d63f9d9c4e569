"""Updates that succeed on an idle station (L01)."""

from typing import Final

from station.cases.l_firmware.steps import (
    FETCHED,
    NOTIFICATION,
    expect_installation,
    expect_progress,
    installations,
)
from station.scenario import Scenario, case, one_of, variant
from station.scenario.firmware import firmware_image, signing_certificate, trust_manufacturer, update_request

_OFFSET: Final = 4
"""Seconds until a scheduled download or installation."""


@case(
    "TC_L_01_CS",
    "Signed firmware is downloaded, verified and installed",
    adjust=trust_manufacturer,
    variants=[
        variant("ECDSA over HTTP", {"key": "ec", "secure": False}),
        variant("RSA over HTTPS", {"key": "rsa", "secure": True}, security_profile=2),
    ],
)
async def at_once(s: Scenario) -> None:
    files = await s.file_server(secure=s.values["secure"])

    s.step("1-2", "the CSMS asks for an update that is due")
    request = update_request(s, files, signer=signing_certificate(s.values["key"]))
    await s.call("UpdateFirmware", request, "Accepted")

    s.step("3-8", "the station fetches and verifies the image")
    await expect_progress(s, request, *FETCHED)
    s.check([each.method for each in files.requests], ["GET"], "requests at the file server")

    await expect_installation(s, request, 9)


@case("TC_L_02_CS", "Installing waits for installDateTime", adjust=trust_manufacturer)
async def install_later(s: Scenario) -> None:
    files = await s.file_server()

    s.step("1-2", "the CSMS names a time to install")
    request, asked = update_request(s, files, install_in=_OFFSET), s.elapsed
    await s.call("UpdateFirmware", request, "Accepted")

    s.step("3-10", "the station fetches the image, and waits")
    await expect_progress(s, request, *FETCHED, "InstallScheduled")

    installing = await expect_installation(s, request, 11)
    s.check(installing.at - asked, s.lasting(_OFFSET), "the wait for Installing")
    s.check(installations(s)[0].at - asked, s.lasting(_OFFSET), "the wait until the hardware got the image")


@case("TC_L_03_CS", "Downloading waits for retrieveDateTime", adjust=trust_manufacturer)
async def download_later(s: Scenario) -> None:
    files = await s.file_server()

    s.step("1-2", "the CSMS names a time to download")
    request, asked = update_request(s, files, retrieve_in=_OFFSET), s.elapsed
    await s.call("UpdateFirmware", request, "Accepted")

    s.step("3-4", "the station waits")
    await expect_progress(s, request, "DownloadScheduled")

    s.step("5-10", "then it fetches and verifies the image")
    await expect_progress(s, request, *FETCHED)
    s.check([each.at - asked for each in files.requests], [s.lasting(_OFFSET)], "the wait for the download")

    await expect_installation(s, request, 11)


@case("TC_L_10_CS", "A second request cancels a download", adjust=trust_manufacturer)
async def cancelled(s: Scenario) -> None:
    files = await s.file_server()
    first, second = update_request(s, files, firmware_image("1.5.0")), update_request(s, files)

    with files.stalling():
        s.step("1-4", "a download begins")
        await s.call("UpdateFirmware", first, "Accepted")
        await expect_progress(s, first, "Downloading")

        s.step("5-6", "the CSMS asks for other firmware")
        await s.call("UpdateFirmware", second, "AcceptedCanceled")
        given_up = {"requestId": first["requestId"], "status": one_of("DownloadFailed", "InstallationFailed")}
        await s.collect(NOTIFICATION, given_up)

    s.step("7-12", "the station fetches that instead")
    await expect_progress(s, second, *FETCHED)

    await expect_installation(s, second, 13)


@case(
    "TC_L_11_CS",
    "A station that cannot cancel rejects a second request",
    adjust=trust_manufacturer,
    variables={"FirmwareCtrlr.AllowCancel": False},
)
async def not_cancelled(s: Scenario) -> None:
    files = await s.file_server()
    first, second = update_request(s, files), update_request(s, files, firmware_image("3.0.0"))

    with files.stalling():
        s.step("1-4", "a download begins")
        await s.call("UpdateFirmware", first, "Accepted")
        await expect_progress(s, first, "Downloading")

        s.step("5-6", "the CSMS asks for other firmware in vain")
        await s.call("UpdateFirmware", second, "Rejected")

    s.step("7-10", "the first update goes on")
    await expect_progress(s, first, "Downloaded", "SignatureVerified")

    await expect_installation(s, first, 11)
    s.check(len(files.requests), 1, "the number of downloads")
