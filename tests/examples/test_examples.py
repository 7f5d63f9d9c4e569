"""Each example of embedding, run as a user would run it."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.agreeable_csms import AgreeableCsms

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"


@pytest.fixture
def csms(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with AgreeableCsms().on_loopback() as csms:
        Path("station.toml").write_text(f'identity = "CS1"\n[[network]]\nurl = "{csms.url}"\n')
        yield csms


def run(name, *arguments):
    done = subprocess.run([sys.executable, EXAMPLES / name, *arguments], capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stderr
    return done


def starts_and_ends(csms):
    return [event["eventType"] for event in csms.payloads("TransactionEvent") if event["eventType"] != "Updated"]


def test_the_minimal_station_charges_in_25_lines_and_the_manual_shows_it(csms):
    done = run("minimal.py")
    assert "Contactor closed\nContactor open" in done.stdout
    assert done.stderr == ""
    assert starts_and_ends(csms) == ["Started", "Ended"]
    source = (EXAMPLES / "minimal.py").read_text()
    assert len(source.splitlines()) <= 25
    assert source in (ROOT / "README.md").read_text()


def test_the_wallbox_charges_on_both_sockets(csms):
    done = run("wallbox.py", csms.url)
    assert "Card 04D5E6F7: Accepted" in done.stdout
    assert "Light 1 at 80 %: accepted" in done.stdout
    assert sorted(starts_and_ends(csms)) == ["Ended", "Ended", "Started", "Started"]


def test_the_blocking_host_follows_its_sensors(csms):
    command = [sys.executable, EXAMPLES / "blocking_host.py"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as host:
        print("plug", "04A2B3C4", sep="\n", file=host.stdin, flush=True)
        assert any("Contactor closed" in line for line in host.stdout)
        output, _ = host.communicate("unplug\n\n", timeout=60)
    assert (host.returncode, "The token is empty" in output) == (0, True)
    assert starts_and_ends(csms) == ["Started", "Ended"]
