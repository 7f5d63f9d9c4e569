"""Locust patches the process that imports it, so it runs in processes of its own."""

import json
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from importlib.util import find_spec
from pathlib import Path

import pytest

from tests.support.agreeable_csms import AgreeableCsms

pytestmark = pytest.mark.skipif(find_spec("locust") is None, reason="the extra `locust` is not installed")

EXAMPLE = Path(__file__).parents[2] / "examples" / "locustfile.py"
LOCUSTFILE = """
from station.simulator.locust import StationUser

class Wallbox(StationUser):
    script = "script"
"""


@pytest.fixture
def csms(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with AgreeableCsms().on_loopback() as csms:
        Path("station.toml").write_text(f'identity = "CS"\n[[network]]\nurl = "{csms.url}"\n')
        Path("script").write_text("until Booted\nplug 1\npresent 1 T{n}\nuntil 1 EnergyTransferStarted\nunplug 1\n")
        Path("locustfile.py").write_text(LOCUSTFILE)
        yield csms


@pytest.fixture
def locust():
    def start(*arguments):
        command = [sys.executable, "-m", "locust", "--loglevel", "WARNING", *map(str, arguments)]
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        process = stack.enter_context(subprocess.Popen(command, **pipes, text=True))
        stack.callback(process.kill)
        return process

    with ExitStack() as stack:
        yield start


def wait_until(condition, process):
    deadline = time.monotonic() + 90
    while not condition():
        assert process.poll() is None, process.stderr.read()
        assert time.monotonic() < deadline
        time.sleep(0.1)


def test_a_master_and_two_workers_run_distinct_stations(csms, locust):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    binding = ("--master-bind-host", "127.0.0.1", "--master-bind-port", port)
    master = locust("--master", *binding, "--expect-workers", 2, "--headless", "-u", 6, "-r", 6, "--json")
    workers = [locust("--worker", "--master-host", "127.0.0.1", "--master-port", port) for _ in range(2)]

    def each_has_charged_twice():
        tokens = [each["idToken"]["idToken"] for each in csms.payloads("Authorize")]
        return all(tokens.count(f"T{number}") >= 2 for number in range(1, 7))

    wait_until(each_has_charged_twice, master)
    master.terminate()
    output, errors = master.communicate(timeout=60)
    assert master.returncode == 0, errors
    assert [worker.communicate(timeout=60)[1] for worker in workers] == ["", ""]
    assert sorted(each.request.path for each in csms.sockets) == [f"/ocpp/CS-{number:04}" for number in range(1, 7)]
    calls = {(each["method"], each["name"]): each["num_requests"] for each in json.loads(output)}
    assert calls["OCPP", "BootNotification"] == 6
    assert calls["OCPP", "TransactionEvent"] >= 12
    assert calls["script", "script"] >= 6


def test_the_example_boots_against_the_host(csms, locust):
    process = locust("-f", EXAMPLE, "--headless", "-u", 1, "--host", f"{csms.url}/host")
    wait_until(lambda: csms.payloads("BootNotification"), process)
    assert csms.sockets[0].request.path == "/ocpp/host/CS-0001"


def test_a_bad_script_stops_locust_before_it_starts(csms, locust):
    Path("script").write_text("fly 1\n")
    process = locust("--headless", "-u", 1)
    errors = process.communicate(timeout=60)[1]
    assert process.returncode == 2
    assert "script, line 1" in errors
    assert "Traceback" not in errors
