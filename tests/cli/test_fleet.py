"""`fleet` as a process, against a CSMS on loopback."""

import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.support.agreeable_csms import AgreeableCsms

resource = pytest.importorskip("resource")

FLEET = [sys.executable, "-m", "station", "fleet", "station.toml"]


@pytest.fixture
def csms(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with AgreeableCsms().on_loopback() as csms:
        Path("station.toml").write_text(f'identity = "CS"\n[[network]]\nurl = "{csms.url}"\n')
        Path("script").write_text("until Booted\nplug 1\npresent 1 T{n}\nuntil 1 EnergyTransferStarted\nunplug 1\n")
        yield csms


def fleet(*arguments, open_files=None):
    limit = ["sh", "-c", f'ulimit {open_files} && exec "$@"', "sh"] if open_files else []
    return subprocess.run([*limit, *FLEET, *arguments], capture_output=True, text=True, timeout=60)


def test_a_fleet_makes_room_for_its_files_and_sums_up(csms):
    done = fleet("--count", "15", "--script", "script", "--data-dir", "data", "--quiet", open_files="-Sn 32")
    assert (done.returncode, done.stderr) == (0, "")
    summary = json.loads(done.stdout)
    assert (summary["states"], summary["errors"]) == ({"finished": 15}, {})
    names = [f"CS-{number:04}" for number in range(1, 16)]
    assert sorted(socket.request.path for socket in csms.sockets) == [f"/ocpp/{name}" for name in names]
    assert sorted(path.parent.name for path in Path("data").glob("*/station.sqlite3")) == names


def test_a_limit_that_cannot_be_raised_is_explained(csms):
    done = fleet("--count", "500", open_files="-n 200")
    assert done.returncode == 2
    assert "ulimit -n 628" in done.stderr


def test_a_failed_script_is_named(csms):
    Path("script").write_text("until Booted\nuntil 1 Authorized 0.1\n")
    done = fleet("--count", "2", "--script", "script")
    assert done.returncode == 1
    assert "2 of 2 stations failed; most often: script: script, line 2" in done.stderr


def test_an_idle_fleet_stops_on_a_signal(csms):
    with subprocess.Popen([*FLEET, "--count", "3"], stdout=subprocess.PIPE, text=True) as process:
        while len(csms.payloads("BootNotification")) < 3 and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(signal.SIGTERM)
        assert json.loads(process.stdout.read())["states"] == {"stopped": 3}
    assert process.returncode == 0
