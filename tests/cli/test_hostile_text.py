"""Text from a CSMS or a token, and secrets, in everything that a real run writes."""

import json
import subprocess
import sys
import time
from xml.etree import ElementTree

import pytest

from station.cli import main
from tests.support.agreeable_csms import AgreeableCsms

HOSTILE = "\x1b[2J\x9b\u202e\r\nforged<b>]]>"
PIN, PASSWORD = "73194682", "the-new-password-0123"


def until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.parametrize("style", [[], ["--json"]])
def test_neither_control_characters_nor_secrets_reach_the_output_the_log_or_the_trace(tmp_path, style):
    key_code = {"idToken": PIN, "type": "KeyCode"}
    password = {"component": {"name": "SecurityCtrlr"}, "variable": {"name": "BasicAuthPassword"}}
    frames = [
        [2, HOSTILE, HOSTILE, {HOSTILE: HOSTILE}],
        [2, "1", "Reset", {"type": "OnIdle", HOSTILE: 1}],
        [4, "2", HOSTILE, f"cannot take {key_code}", {"cause": json.dumps(key_code)}],
        [2, "3", "RequestStartTransaction", {"idToken": key_code}],
        [2, "4", "SetVariables", {"setVariableData": [password | {"attributeValue": PASSWORD}]}],
        [2, "5", "RequestStartTransaction", {"idToken": {"idToken": HOSTILE, "type": "Local"}, "remoteStartId": 1}],
    ]
    files = [tmp_path / name for name in ("output", "trace")]
    with AgreeableCsms().on_loopback() as csms, files[0].open("wb") as output:
        options = ["--url", csms.url, "--id", "CS1", "--data-dir", tmp_path / "data", "--trace", files[1], "--debug"]
        command = [sys.executable, "-m", "station", "run", *options, *style]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=output, stderr=output) as process:
            try:
                until(lambda: csms.payloads("StatusNotification"))
                for text in (json.dumps(frames[3])[:-3], *map(json.dumps, frames)):
                    csms.sockets[0].send(text)
                until(lambda: b"remoteStartId" in files[1].read_bytes())
                typed = f"plug 1\npresent 1 {PIN} KeyCode\npresnt 1 {PIN} KeyCode\n\x1b[2J\nwait 0.3\nquit\n"
                process.communicate(typed.encode(), timeout=30)
            finally:
                process.kill()
    assert {"idToken": key_code} in csms.payloads("Authorize")
    for text in (file.read_bytes().decode() for file in files):
        assert "forged" in text and "\nforged" not in text and text.replace("\n", "").isprintable()
        assert PIN not in text and PASSWORD not in text


def test_hostile_text_in_a_failure_leaves_the_terminal_alone_and_the_junit_file_well_formed(tmp_path, capsys):
    (tmp_path / "mine.py").write_text(
        "from station.scenario import case\n"
        f"@case('mine', {HOSTILE!r})\n"
        "async def mine(s):\n"
        f"    s.step('1', {HOSTILE!r})\n"
        f"    await s.call('DataTransfer', {{'vendorId': {HOSTILE!r}}})\n"
        f"    raise ValueError({HOSTILE + chr(0)!r})\n",
        "utf-8",
    )
    assert main(["test", str(tmp_path / "mine.py"), "--junit", str(tmp_path / "junit.xml")]) == 1
    failure = ElementTree.parse(tmp_path / "junit.xml").find("testsuite/testcase/failure")
    assert "forged<b>]]>" in failure.text and len(failure) == 0
    assert "".join(capsys.readouterr()).replace("\n", "").isprintable()
