"""What a released version stored or read must work for ever, and what cannot be read must be named."""

import ast
import importlib
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import station.core
from station import Station, StoreError, load_config
from station.runtime.ports import Ports
from station.runtime.store import schema
from station.runtime.store.sqlite import FILE_NAME
from station.scenario import VALID_TOKEN, case, contains, run_virtual
from station.scenario.authority import csms_root, usual_certificate
from station.scenario.bench.virtual_time import run_in_virtual_time
from station.simulator.actions import read_script
from station.simulator.hardware import SimulatedHardware
from station.simulator.player import Player
from tests.support.agreeable_csms import AgreeableCsms
from tests.support.charging_profiles import composite
from tests.support.soak import size, sqlite_without_threads
from tests.support.stored_data import LISTED, NEEDS, NEW_PASSWORD, RELEASED, RESERVED_FOR, restore, use_directory

NEWEST = len(schema.MIGRATIONS)
VERSIONS = range(1, NEWEST + 1)


@pytest.fixture(autouse=True)
def in_virtual_time():
    with sqlite_without_threads():
        yield


def query(directory, statement, *arguments):
    with closing(sqlite3.connect(directory / FILE_NAME, isolation_level=None)) as database:
        return database.execute(statement, arguments).fetchall()


def collections_in_the_source():
    """The first argument of every `self.store(...)` in the core."""
    package, found = Path(station.core.__file__).parent, set()
    for path in package.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Call) and ast.unparse(node.func).endswith(".store") and len(node.args) == 3:
                module = importlib.import_module(".".join(path.relative_to(package.parents[1]).with_suffix("").parts))
                name = node.args[0]
                found.add(name.value if isinstance(name, ast.Constant) else getattr(module, name.id))
    return found


def test_the_newest_fixture_and_the_manual_have_every_collection(tmp_path):
    restore(NEWEST, tmp_path)
    in_the_source = collections_in_the_source()
    assert {name for (name,) in query(tmp_path, "SELECT DISTINCT collection FROM records")} == in_the_source
    manual = (Path(__file__).parents[2] / "docs" / "stored-data.md").read_text()
    assert [name for name in in_the_source if f"| `{name}` |" not in manual] == []


async def start_on(s, directory, cut_at):
    """A minute after the power was cut, with a CSMS that remembers the password but no transaction."""
    shift = (cut_at - s.now()).total_seconds() + 60
    s.shift_clock(shift)
    s.shift_station_clock(shift)
    s.csms.settings._values["securityctrlr.basicauthpassword"] = NEW_PASSWORD
    for rule in ("Started first", "evse", "firmware requestId"):
        s.waive(rule)
    use_directory(s, directory)
    await s.power_on()


async def upload_security_log(s):
    files = await s.file_server()
    await s.call("GetLog", {"logType": "SecurityLog", "requestId": 8, "log": {"remoteLocation": files.upload_url}})
    await s.expect("LogStatusNotification", {"requestId": 8, "status": "Uploaded"})
    return files.uploads[0].content.decode()


@pytest.mark.parametrize("version", VERSIONS)
def test_the_store_of_each_version_opens_whole(run_scenario, tmp_path, version):
    cut_at = restore(version, tmp_path)
    stored = {(kind, key): json.loads(value) for kind, key, value, _ in query(tmp_path, "SELECT * FROM records")}
    queued = [record["payload"] for (kind, _), record in stored.items() if kind == "queue"]
    [ended] = (event["transactionInfo"]["transactionId"] for event in queued if event["eventType"] == "Ended")

    async def script(s):
        async with s.holding("TransactionEvent"):
            await start_on(s, tmp_path, cut_at)
            await s.expect("BootNotification", {"reason": "RemoteReset"})
            await s.settle()
            await s.call("GetTransactionStatus", {"transactionId": ended}, {"messagesInQueue": True})
            await s.call("GetTransactionStatus", {"transactionId": ended[:-1]}, {"messagesInQueue": False})
        await s.expect_statuses({(3, 1): "Reserved", (4, 1): "Unavailable"}, others="Available")
        await s.wait(1)
        *backlog, last = s.received("TransactionEvent")
        assert backlog == [event | {"offline": True} for event in queued]
        values = [contains({"value": wh}) for wh in (115, 230)]
        s.check(last, {"eventType": "Ended", "seqNo": 4, "transactionInfo": {"stoppedReason": "PowerLoss"}})
        s.check(last["meterValue"], contains(*({"sampledValue": each} for each in values)))
        await s.call("GetTransactionStatus", {"transactionId": ended}, {"messagesInQueue": False})

        assert await s.get_variable("OfflineThreshold") == "77"
        await s.call("GetLocalListVersion", {}, {"versionNumber": 5})
        assert [await composite(s, evse) for evse in (1, 2)] == [[(0, 10)], [(0, 8)]]
        await s.expect("LogStatusNotification", {"requestId": 7, "status": "UploadFailure"})
        assert "V2GRootCertificate installed" in await upload_security_log(s)

        roots = (await s.call("GetInstalledCertificateIds", {}))["certificateHashDataChain"]
        assert len({each["certificateType"] for each in roots}) == 3
        await s.set_variable("NetworkConfigurationPriority", "2,1", "RebootRequired")  # needs slot 2 and a certificate
        await s.expect("SignCertificate", {"csr": stored["security", "signing_request"]["csr"]}, within=600)

        await s.configure(LocalPreAuthorize=True)
        for evse, token in ((1, VALID_TOKEN), (2, LISTED), (3, RESERVED_FOR)):
            await s.evse(evse).plug()
            await s.evse(evse).present(token)
            await s.evse(evse).expect_power()
        assert [each["idToken"] for each in s.received("Authorize")] == [RESERVED_FOR]
        await s.expect("TransactionEvent", {"reservationId": 101})
        await s.expect("FirmwareStatusNotification", {"requestId": 102, "status": "Downloading"}, within=1800)

    run_scenario(script, **NEEDS)


def run_on(directory, cut_at):
    @case("start", **NEEDS)
    async def start(s):
        await start_on(s, directory, cut_at)
        await s.expect("BootNotification")
        await upload_security_log(s)

    return run_virtual(start)


def test_a_store_of_a_newer_version_is_refused_untouched(tmp_path):
    cut_at = restore(NEWEST, tmp_path)
    query(tmp_path, f"PRAGMA user_version = {NEWEST + 1}")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert "from a newer release" in run_on(tmp_path, cut_at).reason
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_changed_digit_in_any_collection_is_named(tmp_path):
    restore(NEWEST, tmp_path)
    config = load_config_of(1, tmp_path)
    for collection, key, value in query(tmp_path, "SELECT collection, min(key), value FROM records GROUP BY 1"):
        change = "UPDATE records SET value = ? WHERE collection = ? AND key = ?"
        query(tmp_path, change, value[:-2] + chr(ord(value[-2:][0]) ^ 1) + value[-2:][1:], collection, key)
        with pytest.raises(StoreError, match=f"{key!r} in the collection {collection!r}"):
            run_in_virtual_time(Station(config, SimulatedHardware(config), data_dir=tmp_path).__aenter__())
        query(tmp_path, change, value, collection, key)


@pytest.mark.parametrize("junk", size(['{"other":1}'], ['{"other":1}', '"text"', "[1]"]))
def test_a_record_that_its_block_cannot_read_is_named_or_does_no_harm(tmp_path, junk, caplog):
    """The checksum is right, as if a faulty release had written it."""
    restore(NEWEST, tmp_path)
    kinds = "SELECT collection, min(key) FROM records GROUP BY 1, CASE WHEN key NOT GLOB '*[0-9.]*' THEN key END"
    named, problems = 0, []
    for number, (collection, key) in enumerate(query(tmp_path, kinds)):
        (directory := tmp_path / str(number)).mkdir()
        cut_at = restore(NEWEST, directory)
        record = collection, key, junk
        query(directory, "REPLACE INTO records VALUES (?, ?, ?, ?)", *record, schema.checksum(*record))
        result = run_on(directory, cut_at)
        if result.outcome != "passed":
            named += 1
            if "StoreError" not in result.reason or f"{key!r} in the collection {collection!r}" not in result.reason:
                problems.append(f"{collection} {key}: {result.reason[:200]}")
            elif (junk,) not in query(directory, "SELECT value FROM records WHERE collection = ?", collection):
                problems.append(f"{collection} {key}: it is gone")
    assert not problems, "\n".join(problems)
    assert named > 10 and "Traceback" not in caplog.text


def load_config_of(version, directory):
    own = usual_certificate("SN-0001")
    for name, text in {"root.pem": csms_root().pem, "station.pem": own.pem, "station.key": own.key_pem}.items():
        (directory / name).write_text(text)
    return load_config(shutil.copy(RELEASED / str(version) / "station.toml", directory))


@pytest.mark.parametrize("version", sorted(path.parent.name for path in RELEASED.glob("*/script.txt")))
def test_the_config_and_the_script_of_each_version_run(tmp_path, monkeypatch, version):
    monkeypatch.delenv("OCPP_STATION_PASSWORD", raising=False)
    config, csms = load_config_of(version, tmp_path), AgreeableCsms()
    assert [(each.slot, each.security_profile) for each in config.networks] == [(2, 2), (1, 3)]
    assert (config.max_current, config.evses[0].connectors) == (63, ("sType2", "cType2"))
    script = read_script(RELEASED / version / "script.txt", config.evses)

    async def play():
        hardware = SimulatedHardware(config)
        ports = Ports(connector=csms.connector, survive_bugs=False)
        played = Station(config, hardware, data_dir=None, _ports=ports)
        player = Player(played, hardware, script)
        await hardware.attach(played)
        async with played:
            await player.play()

    run_in_virtual_time(play())
    assert csms.payloads("Authorize")[0]["idToken"]["idToken"] == "CARD00001"
    assert [each["eventType"] for each in csms.payloads("TransactionEvent")].count("Ended") == 2
