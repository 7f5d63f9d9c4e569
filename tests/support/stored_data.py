"""Stores of released versions, as SQL text. `python -m tests.support.stored_data` makes that of the current one."""

import sqlite3
import tempfile
from contextlib import closing
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from station.runtime.store import schema
from station.runtime.store.sqlite import FILE_NAME, SqliteStore
from station.scenario import OTHER_TOKEN, VALID_TOKEN, case, run_virtual
from station.scenario.authority import root
from station.scenario.firmware import update_request
from station.scenario.states import (
    Booted,
    CertificateInstalled,
    IdTokenLocalAuthList,
    RenewChargingStationCertificate,
    Reserved,
    Unavailable,
)
from tests.support.charging_profiles import profile, set_profile
from tests.support.security import request_certificate
from tests.support.soak import sqlite_without_threads

RELEASED = Path(__file__).parents[1] / "reliability" / "released"
NEEDS = {"evses": 4, "booted": False}
LISTED = {"idToken": "LISTED", "type": "ISO14443"}
RESERVED_FOR = {"idToken": "GUEST", "type": "ISO14443"}
NEW_PASSWORD = "a-password-from-the-csms"


def use_directory(s, directory):
    s._bench.ports = replace(s._bench.ports, store=SqliteStore(directory, s.config.identity))


def restore(version, directory):
    """Make the store of this version in the directory. Returns the time at which it lost its power."""
    text = (RELEASED / str(version) / "store.sql").read_text()
    with closing(sqlite3.connect(directory / FILE_NAME)) as database:
        database.executescript(text)
    return datetime.fromisoformat(text.partition("\n")[0].split()[-1])


async def fill_every_collection(s):
    s._bench.ports = replace(s._bench.ports, seed=lambda: b"ids that no later scenario draws")
    s.shift_station_clock(-7200)
    await s.power_on()
    await s.reach(Booted)
    await s.configure(
        OfflineThreshold=77,
        AuthCacheEnabled=True,
        SampledDataTxUpdatedInterval=60,
        SampledDataTxEndedInterval=60,
        BasicAuthPassword=NEW_PASSWORD,
    )
    await s.wait(10)
    await s.reach(CertificateInstalled)
    await s.reach(CertificateInstalled, "ManufacturerRootCertificate")
    await s.reach(CertificateInstalled, "V2GRootCertificate", root("V2G"))
    await s.reach(RenewChargingStationCertificate)
    await s.call("SetNetworkProfile", s.network_profile(await s.new_endpoint(3), slot=2), "Accepted")
    await s.reach(IdTokenLocalAuthList, LISTED, version=5)
    await set_profile(s, profile(10), evse=1)
    await s.station.set_external_limit(8, evse=2)
    await s.reach(Reserved, 3, RESERVED_FOR)
    await s.reach(Unavailable, 4)
    for evse, token in ((1, VALID_TOKEN), (2, OTHER_TOKEN)):
        await s.evse(evse).plug()
        await s.evse(evse).present(token)
    files = await s.file_server()
    await s.call("UpdateFirmware", update_request(s, files, retrieve_in=1800), "Accepted")
    await request_certificate(s)
    with files.stalling():
        upload = {"logType": "SecurityLog", "requestId": 7, "log": {"remoteLocation": files.upload_url}}
        await s.call("GetLog", upload, "Accepted")
        await s.expect("LogStatusNotification", {"status": "Uploading"})
        await s.go_offline()
        await s.wait(130)
        await s.evse(2).unplug()
        # The reason for the next start is stored just before it, by which time no transaction is open.
        await s._bench.ports.store.commit({("boot", "reason"): "RemoteReset"})
        await s.power_cut()


def make(directory):
    """Returns the store as SQL."""
    cut_at = []

    @case("fill", **NEEDS)
    async def fill(s):
        use_directory(s, directory)
        await fill_every_collection(s)
        cut_at.append(s.timestamp())

    with sqlite_without_threads():
        result = run_virtual(fill)
    assert result.outcome == "passed", result.report
    with closing(sqlite3.connect(directory / FILE_NAME)) as database:
        pragmas = [
            f"PRAGMA {name} = {database.execute(f'PRAGMA {name}').fetchone()[0]};"
            for name in ("application_id", "user_version")
        ]
        return "\n".join([f"-- The power was cut at {cut_at[0]}", *pragmas, *database.iterdump(), ""])


if __name__ == "__main__":
    path = RELEASED / str(len(schema.MIGRATIONS)) / "store.sql"
    with tempfile.TemporaryDirectory() as folder:
        text = make(Path(folder))
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
