"""Updates that meet a running transaction (L01)."""

from typing import Final

from station.cases.l_firmware.steps import (
    FETCHED,
    expect_installation,
    expect_nothing_installed,
    expect_progress,
    expect_success,
)
from station.scenario import OTHER_TOKEN, Payload, Scenario, case, each_value, one_of
from station.scenario.files import FileServer
from station.scenario.firmware import trust_manufacturer, update_request
from station.scenario.states import EnergyTransferStarted, EVDisconnected, ParkingBayUnoccupied, StopAuthorized

_NO_DOWNLOAD_WHILE_CHARGING: Final = {"FirmwareCtrlr.DownloadWhileCharging": False}
_STOP_POINTS: Final = each_value("TxStopPoint", "Authorized", "EVConnected", "ParkingBayOccupancy")


async def _ask_while_charging(s: Scenario, *, new_sessions: bool) -> tuple[FileServer, Payload]:
    s.step("Before")
    files = await s.file_server()
    await s.set_variable("ChargingStation.AllowNewSessionsPendingFirmwareUpdate", new_sessions)
    await s.reach(EnergyTransferStarted)
    await s.forget()

    s.step("1-2", "the CSMS asks for an update that is due")
    request = update_request(s, files)
    await s.call("UpdateFirmware", request, "Accepted")
    return files, request


async def _expect_no_new_session(s: Scenario) -> None:
    """Every free connector is Unavailable, and a token there starts nothing."""
    await s.expect_statuses({place: "Unavailable" for place in s.connectors if place[0] != 1})
    request = {"idToken": OTHER_TOKEN, "evseId": 2, "remoteStartId": s.new_id()}
    await s.call("RequestStartTransaction", request, "Rejected")


async def _leave_last(s: Scenario, evse: int) -> None:
    """The update waits until the transaction ends. From then on it decides the connector's status, not the driver."""
    e = s.evse(evse)
    await expect_nothing_installed(s)
    await e.expect_power(within=0)
    await s.reach(StopAuthorized, evse)
    if e.in_transaction:
        await expect_nothing_installed(s, seconds=0)
        await s.reach(EVDisconnected, evse, status=one_of("Available", "Unavailable"))
    else:
        await e.unplug()
    if e.in_transaction:
        await expect_nothing_installed(s, seconds=0)
        await s.reach(ParkingBayUnoccupied, evse)
    else:
        await e.leave()


@case(
    "TC_L_12_CS",
    "A download waits for all transactions, and new ones may begin",
    evses=2,
    adjust=trust_manufacturer,
    variables=_NO_DOWNLOAD_WHILE_CHARGING,
    variants=_STOP_POINTS,
)
async def download_waits(s: Scenario) -> None:
    files, request = await _ask_while_charging(s, new_sessions=True)

    s.step("3-4", "the station puts off the download")
    await expect_progress(s, request, "DownloadScheduled")

    s.step(5, "a second session begins")
    await s.reach(EnergyTransferStarted, 2, OTHER_TOKEN)

    s.step("6-7", "both drivers leave")
    await s.reach(ParkingBayUnoccupied, 1)
    s.check(files.requests, [], "requests at the file server")
    await _leave_last(s, 2)

    s.step("8-13", "the station fetches and verifies the image")
    await expect_progress(s, request, *FETCHED)

    await expect_installation(s, request, 14)


@case(
    "TC_L_13_CS",
    "A download waits for the transaction, and no new one may begin",
    evses=2,
    adjust=trust_manufacturer,
    variables=_NO_DOWNLOAD_WHILE_CHARGING,
    variants=_STOP_POINTS,
)
async def download_waits_without_new_sessions(s: Scenario) -> None:
    files, request = await _ask_while_charging(s, new_sessions=False)

    s.step("3-4", "the station puts off the download")
    await expect_progress(s, request, "DownloadScheduled")

    s.step("5-6", "the free connectors are Unavailable")
    await _expect_no_new_session(s)

    s.step(7, "the driver leaves")
    s.check(files.requests, [], "requests at the file server")
    await _leave_last(s, 1)

    s.step("8-13", "the station fetches and verifies the image")
    await expect_progress(s, request, *FETCHED)

    await expect_installation(s, request, 14)


@case(
    "TC_L_14_CS",
    "Installing waits for all transactions, and new ones may begin",
    evses=2,
    adjust=trust_manufacturer,
    variants=_STOP_POINTS,
)
async def installation_waits(s: Scenario) -> None:
    _, request = await _ask_while_charging(s, new_sessions=True)

    s.step("3-10", "the station fetches the image, and waits")
    await expect_progress(s, request, *FETCHED, "InstallScheduled")

    s.step(11, "a second session begins")
    await s.reach(EnergyTransferStarted, 2, OTHER_TOKEN)

    s.step("12-13", "both drivers leave")
    await s.reach(ParkingBayUnoccupied, 1)
    await _leave_last(s, 2)

    await expect_installation(s, request, 14)


@case(
    "TC_L_15_CS",
    "Installing waits for the transaction, and no new one may begin",
    evses=2,
    adjust=trust_manufacturer,
    variants=_STOP_POINTS,
)
async def installation_waits_without_new_sessions(s: Scenario) -> None:
    _, request = await _ask_while_charging(s, new_sessions=False)

    s.step("3-10", "the station fetches the image, and waits")
    await expect_progress(s, request, *FETCHED, "InstallScheduled")

    s.step("11-12", "the free connectors are Unavailable")
    await _expect_no_new_session(s)

    s.step(13, "the driver leaves")
    await _leave_last(s, 1)

    await expect_installation(s, request, 14)


@case(
    "TC_L_16_CS",
    "A station that needs no reboot updates while a vehicle charges",
    adjust=trust_manufacturer,
    variables={"FirmwareCtrlr.RebootToActivate": False},
)
async def without_interruption(s: Scenario) -> None:
    s.step("Before")
    await s.reach(EnergyTransferStarted)
    await s.forget()
    earlier = len(s.evse().commands("power_off"))

    s.step("1-2", "the CSMS asks for an update that is due")
    request = update_request(s, await s.file_server())
    await s.call("UpdateFirmware", request, "Accepted")

    s.step("3-10", "the station fetches, verifies and installs the image")
    installing = await expect_progress(s, request, *FETCHED, "Installing")

    s.step(11, "it connects anew")
    attempt = await s.expect_attempt()

    s.step("12-15", "it reports success, and the vehicle has charged throughout")
    await expect_success(s, request, after=installing)
    installed = s.received("FirmwareStatusNotification", {"status": "Installed"})[0]
    s.check(installing.at <= attempt.at <= installed.at, True, "the new connection comes between the two")
    s.check(s.evse().commands("power_off")[earlier:], [], "commands to switch off")
    s.check(s.evse().in_transaction, True, "the transaction is open")
