"""`ocpp-station run` as a real process, on a real store, against a CSMS on loopback."""

import json
import random
import resource
import subprocess
import sys
import threading
import time
from collections import defaultdict
from contextlib import contextmanager

import pytest

from tests.support.agreeable_csms import AgreeableCsms
from tests.support.soak import size

KILLS = size(3, 50)
CONFIG = """
identity = "CS001"
[[evse]]
[[evse]]
[[network]]
url = "{url}"
[variables]
"AuthCtrlr.OfflineTxForUnknownIdEnabled" = true
"OCPPCommCtrlr.RetryBackOffWaitMinimum" = 1
"OCPPCommCtrlr.RetryBackOffRandomRange" = 0
"TxCtrlr.TxBeforeAcceptedEnabled" = true
"""


@pytest.fixture
def csms(tmp_path):
    with AgreeableCsms().on_loopback() as csms:
        (tmp_path / "station.toml").write_text(CONFIG.format(url=csms.url))
        yield csms


@contextmanager
def running(folder, lines):
    command = [sys.executable, "-m", "station", "run", folder / "station.toml", "--data-dir", folder / "data", "--json"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    if lines is not None:
        (folder / "script.txt").write_text("\n".join(lines))
        command += ["--script", folder / "script.txt"]
    with subprocess.Popen(command, **pipes, text=True) as process:
        watchdog = threading.Timer(120, process.kill)
        watchdog.start()
        try:
            yield process
        finally:
            watchdog.cancel()
            process.kill()


def sessions(life, chance):
    """Each has a token of its own, by which the CSMS's record shows it."""
    lines = [chance.choice(["until Booted", "until Booted", "offline", "wait 0"])]
    for number in range(50):
        evse = 1 + number % 2
        lines += [f"unplug {evse}", f"plug {evse}", f"present {evse} T{life}-{number}"]
        lines += [f"until {evse} EnergyTransferStarted", f"suspend {evse}", f"resume {evse}"]
    return [*lines, "wait 100"]


def test_a_killed_process_loses_nothing(csms, tmp_path):
    chance, acknowledged = random.Random(1), set()
    for life in range(KILLS):
        with running(tmp_path, sessions(life, chance)) as process:
            for _ in range(chance.choice([chance.randrange(1, 30), chance.randrange(30, 400)])):
                line = process.stdout.readline()
                assert line, "the station ended by itself"
                match json.loads(line).get("line", "").split():
                    case ["present", _, token]:
                        presented = token
                    case ["suspend", _]:  # it follows the start of charging
                        acknowledged.add(presented)
            time.sleep(chance.uniform(0, 0.005))
            process.kill()
    with running(tmp_path, ["until Booted"]) as process:
        process.stdout.read()
        assert process.wait() == 0

    transactions, arrivals = defaultdict(dict), csms.payloads("TransactionEvent")
    for event in arrivals:
        event.pop("offline", None)
        assert transactions[event["transactionInfo"]["transactionId"]].setdefault(event["seqNo"], event) == event
    for events in transactions.values():
        assert list(events) == list(range(len(events)))
        assert [each["eventType"] for each in events.values()] == ["Started", *["Updated"] * (len(events) - 2), "Ended"]
    assert acknowledged and acknowledged <= {event["idToken"]["idToken"] for event in arrivals if "idToken" in event}
    assert any(event["transactionInfo"].get("stoppedReason") == "PowerLoss" for event in arrivals)
    repeats = len(arrivals) - sum(map(len, transactions.values()))
    print(f"\n{KILLS} kills: {len(transactions)} transactions, {len(arrivals)} events, {repeats} of them repeats")
    assert repeats <= KILLS


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux")
def test_no_action_is_called_stored_while_the_store_fails(csms, tmp_path):
    def outcome(line):
        process.stdin.write(f"{line}\n")
        process.stdin.flush()
        return next(each for each in map(json.loads, process.stdout) if each["kind"] in ("action", "error"))

    with running(tmp_path, None) as process:
        assert outcome("until Booted")["kind"] == outcome("plug 1")["kind"] == "action"
        before = resource.prlimit(process.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (0, before[1]))
        assert "nothing can be stored: The store" in outcome('present 1 "" NoAuthorization')["message"]
        assert outcome("until storage.Failing")["kind"] == "action"
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, before)
        assert outcome("until storage.Working")["kind"] == outcome("unplug 1")["kind"] == "action"
