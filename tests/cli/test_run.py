"""`run` as a process, against a CSMS on loopback."""

import json
import os
import signal
import subprocess
import sys
import threading
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.support.agreeable_csms import AgreeableCsms

PASSWORD = "0123456789abcdef0123"
SESSION = Path(__file__).parents[2] / "examples" / "scripts" / "session.txt"


class Process(subprocess.Popen):
    def type(self, *lines):
        self.stdin.write("".join(f"{line}\n" for line in lines))
        self.stdin.flush()

    def read_until(self, **part):
        """The JSON lines up to the first that has these members."""
        items = []
        for line in self.stdout:
            items.append(json.loads(line))
            if part.items() <= items[-1].items():
                return items
        raise AssertionError(f"no {part} in {items}: {self.stderr.read()}")


@pytest.fixture
def csms():
    with AgreeableCsms().on_loopback() as csms:
        yield csms


@pytest.fixture
def run(csms, tmp_path):
    def run(*arguments):
        command = [sys.executable, "-m", "station", "run", "--url", csms.url, "--id", "CS001", "--data-dir", tmp_path]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        environment = os.environ | {"OCPP_STATION_PASSWORD": PASSWORD}
        process = stack.enter_context(Process([*command, *arguments], **pipes, text=True, env=environment))
        watchdog = threading.Timer(60, process.kill)
        watchdog.start()
        stack.callback(watchdog.cancel)
        stack.callback(process.kill)
        return process

    with ExitStack() as stack:
        yield run


def test_a_script_runs_to_its_end_with_a_readable_log(run, csms):
    process = run("--script", SESSION)
    output, errors = process.communicate()
    assert process.returncode == 0, errors
    for expected in ("sent     BootNotification", "-> EnergyTransferStarted", "EVSE 1: power_on", "action   leave 1"):
        assert expected in output
    assert csms.payloads("TransactionEvent")[-1]["eventType"] == "Ended"


def test_a_failed_script_exits_1_and_quiet_prints_only_that(run, tmp_path):
    (script := tmp_path / "s.txt").write_text("until Booted\nuntil 1 Authorized 0.1\n")
    process = run("--script", script, "--quiet")
    output, errors = process.communicate()
    assert (process.returncode, output) == (1, "")
    assert "s.txt, line 2: until 1 Authorized 0.1: Authorized did not come" in errors


def test_json_lines_follow_typed_actions_and_hide_secrets(run):
    process = run("--json", "--debug")
    process.type("until Booted", "plg 1", "plug 1", "present 1 PIN4711 KeyCode", "until 1 EnergyTransferStarted")
    process.type("status", "quit")
    items = process.read_until(kind="action", line="quit")
    rest, errors = process.communicate()
    assert process.returncode == 0
    assert {item["kind"] for item in items} == {
        "action",
        "transition",
        "sent",
        "received",
        "hardware",
        "status",
        "error",
    }
    assert {"kind": "action", "line": f"present 1 {'*' * 16} KeyCode"} in items
    machines = next(item["machines"] for item in items if item["kind"] == "status")
    assert {"machine": "session", "state": "EnergyTransferStarted", "evse": 1, "connector": None} in machines
    assert not any(secret in json.dumps(items) + rest + errors for secret in ("PIN4711", PASSWORD))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_it_outlives_its_input_and_a_signal_stops_it_cleanly(run, csms, number):
    process = run("--json")
    process.type("until Booted", "plug 1", "present 1 A", "until 1 EnergyTransferStarted", "wait 0.1")
    process.stdin.close()
    process.read_until(line="wait 0.1")
    csms.sockets[-1].send(json.dumps([2, "1", "TriggerMessage", {"requestedMessage": "Heartbeat"}]))
    process.read_until(kind="sent", frame=[3, "1", {"status": "Accepted"}])
    process.send_signal(number)
    process.read_until(command="power_off")
    assert process.wait() == 0
    assert csms.payloads("TransactionEvent")[-1]["eventType"] == "Ended"


def test_it_stops_when_nobody_reads_its_output(run):
    process = run("--json")
    process.read_until(kind="sent")
    process.stdout.close()
    process.type("status")
    assert process.wait() == 141
    assert "Traceback" not in process.stderr.read()


def test_after_a_kill_the_meter_is_not_behind_and_no_vehicle_is_present(run):
    def energies(items):
        frames = [item["frame"][3] for item in items if item["kind"] == "sent" and "TransactionEvent" in item["frame"]]
        return [value["sampledValue"][0]["value"] for frame in frames for value in frame.get("meterValue", [])]

    first = run("--json")
    first.type("until Booted", "plug 1", "present 1 A", "until 1 EnergyTransferStarted", "wait 0.2", "present 1 A")
    first.type("expect received TransactionEvent", "plug 1", "wait 0.1")
    reported = max(energies(first.read_until(line="wait 0.1")))
    first.kill()
    first.wait()
    second = run("--json")
    second.type("expect sent StatusNotification connectorStatus=Available", "plug 1", "present 1 B")
    second.type(started := "expect sent TransactionEvent eventType=Started")
    assert energies(second.read_until(line=started))[-1] >= reported > 0


def test_a_second_process_on_the_same_directory_is_refused(run, tmp_path):
    run("--json").read_until(kind="sent")
    second = run()
    _, errors = second.communicate()
    assert second.returncode == 2
    assert str(tmp_path) in errors
    assert "Traceback" not in errors
