"""`run --trace` and `replay`."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from station.cli import main
from station.runtime.trace.reader import read_trace
from tests.support.agreeable_csms import AgreeableCsms

VERSION_1 = Path(__file__).with_name("trace-version-1.jsonl")
PASSWORD = "hunter2-hunter2-hunter2"
ACTIONS = "until Booted\nplug 1\npresent 1 hunter2 KeyCode\nuntil 1 EnergyTransferStarted\nreboot\nuntil Booted\n"


def command(url, folder, trace):
    return ["run", "--url", url, "--id", "CS1", "--data-dir", str(folder / "data"), "--trace", str(trace), "--json"]


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """The trace of a process that was killed, and of the next."""
    folder = tmp_path_factory.mktemp("trace")
    trace, environment = folder / "trace", os.environ | {"OCPP_STATION_PASSWORD": PASSWORD}
    with AgreeableCsms().on_loopback() as csms:
        words = [sys.executable, "-m", "station", *command(csms.url, folder, trace)]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen(words, **pipes, text=True, env=environment) as process:
            process.stdin.write(ACTIONS)
            process.stdin.flush()
            next(line for line in process.stdout if "until 1 EnergyTransferStarted" in line)
            assert main(command(csms.url, folder / "other", trace)) == 2  # the trace is in use
            process.kill()
        with trace.open("a") as file:
            file.write('{"at":12')
        subprocess.run(words, input=ACTIONS + "quit\n", capture_output=True, text=True, env=environment, timeout=60)
    return trace


@pytest.fixture
def replay(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("station.review.site.find_renderer", lambda: None)

    def replay(content):
        (tmp_path / "trace").write_bytes(content if isinstance(content, bytes) else content.encode())
        status = main(["replay", str(tmp_path / "trace")])
        return status, "".join(capsys.readouterr())

    return replay


def test_a_trace_is_private_and_replays_the_same(recorded, replay, tmp_path):
    status, output = replay(recorded.read_text())
    assert status == 0
    assert "is the same" in output
    assert "is cut short" in output
    assert len(read_trace(recorded).recordings) == 2
    page = tmp_path / "trace.html"
    assert "TransactionEvent" in page.read_text()
    for path in (recorded, page):
        assert "hunter2" not in path.read_text()
        assert path.stat().st_mode & 0o777 == 0o600


def test_a_difference_is_named_and_drawn(recorded, replay, tmp_path):
    lines = recorded.read_text().splitlines()
    number = next(number for number, line in enumerate(lines, 1) if '"Plugged"' in line)
    lines[number - 1] = json.dumps(json.loads(lines[number - 1]) | {"input": "Parked", "fields": {"evse": 1}})
    status, output = replay("\n".join(lines))
    assert status == 1
    assert f"line {number}, Parked" in output
    assert "replayed: session 1: ParkingBayUnoccupied -> ParkingBayOccupied" in output
    assert "the replay differs" in (tmp_path / "trace.html").read_text()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_trace_of_version_1_always_opens(replay, tmp_path, encoding):
    status, output = replay(VERSION_1.read_text().replace("\n", "\r\n").encode(encoding))
    assert status in (0, 1), output  # the tables may have changed since
    assert "the core raised" not in output
    (recording,) = read_trace(tmp_path / "trace").recordings
    assert len(recording.steps) == len(VERSION_1.read_text().splitlines()) - 1


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: "", "holds no inputs"),
        (lambda text: b"\x80\x04\x95\xff", "is not a trace"),
        (lambda text: '{"kind": "transition"}\n', "is not a trace"),
        (lambda text: '{"format": "other", "version": 1}\n', "is not a trace"),
        (lambda text: "[" * 100_000, "is not a trace"),
        (lambda text: text[:200], "cut short before its first input"),
        (lambda text: text.replace('"version":1', '"version":2', 1), "version 2, from a newer release"),
        (lambda text: text.replace('\n{"at"', '\n"at"', 1), "line 2: is damaged"),
        (lambda text: text.replace('"at":', '"when":', 1), "line 2: `at` is not a time"),
        (lambda text: text.replace('"Plugged"', '"Teleported"'), "no input 'Teleported'"),
        (lambda text: text.replace('"evse":1', '"evse":"left"'), ".evse: Input should be a valid integer"),
        (lambda text: text.replace('"identity"', '"name"', 1), "line 1: Config has no field 'name'"),
        (lambda text: text.replace('"variables":{}', '"variables":{"A.B":"1"}', 1), "unknown variable"),
        (lambda text: "\n".join(text.split("\n")[::2]), "the first input must be Start"),
    ],
)
def test_a_trace_that_cannot_be_used_is_explained(replay, spoil, message):
    status, output = replay(spoil(VERSION_1.read_text()))
    assert status == 2
    assert message in output


def test_another_file_is_never_written_to(tmp_path, capsys):
    (tmp_path / "notes").write_text("precious")
    assert main(command("ws://127.0.0.1:9/ocpp", tmp_path, tmp_path / "notes")) == 2
    assert "is not a trace" in capsys.readouterr().err
    assert (tmp_path / "notes").read_text() == "precious"


def test_the_station_outlives_a_trace_that_cannot_be_written(tmp_path, capsys, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("station.runtime.trace.recorder.Recorder._write", full)
    (tmp_path / "script").write_text("until Booted\n")
    with AgreeableCsms().on_loopback() as csms:
        assert main([*command(csms.url, tmp_path, tmp_path / "trace"), "--script", str(tmp_path / "script")]) == 0
    assert capsys.readouterr().err.count("No space left") == 1
