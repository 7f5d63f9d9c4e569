import json
import re
import subprocess
import sys

import pytest

from station import load_config
from station.cli import COMMANDS, main
from station.cli.output import JsonOutput, ReadableOutput


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("OCPP_STATION_PASSWORD", raising=False)


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert capsys.readouterr().out.startswith(f"usage: ocpp-station {command}")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "usage: ocpp-station COMMAND"),
        (["rnu"], "did you mean run?"),
        (["run"], "there is no station.toml here"),
        (["run", "none.toml"], "none.toml: cannot be read"),
        (["run", "--url", "http://h", "--id", "A"], "the URL: must begin with ws://"),
        (["run", "ws://csms.example.test/ocpp"], "give a URL as --url"),
        (["run", "--url", "ws://127.0.0.1:1", "--id", "A", "--script", "."], "cannot be read"),
    ],
)
def test_bad_input_exits_2_with_the_cause(words, message, capsys):
    assert main(words) == 2
    assert message in capsys.readouterr().err


def test_init_writes_a_file_that_loads_and_never_replaces_one(tmp_path):
    assert main(["init"]) == 0
    assert load_config("station.toml").identity == "CS001"
    (tmp_path / "station.toml").write_text("mine")
    assert main(["init"]) == 2
    assert (tmp_path / "station.toml").read_text() == "mine"


def test_the_settings_that_init_comments_out_are_valid(tmp_path):
    main(["init", "new/a.toml"])
    text = (tmp_path / "new/a.toml").read_text()
    (tmp_path / "b.toml").write_text(re.sub(r'(?m)^# (?!.*\.(?:pem|key)")(\S+ = )', r"\1", text))
    config = load_config("b.toml")
    assert (config.networks[0].security_profile, len(config.variables)) == (1, 4)


def test_control_characters_from_a_csms_do_nothing(capsys):
    hostile = "a\x1b[2J\x9b\u202e\r\nb\x7f"
    ReadableOutput().frame("received", [2, "1", hostile, {hostile: hostile}])
    ReadableOutput().frame("received", hostile)
    JsonOutput().error(hostile)
    output, errors = capsys.readouterr()
    lines = (output + errors).split("\n")[:-1]
    assert len(lines) == 4
    assert all(line.isprintable() for line in lines)
    assert json.loads(lines[2])["message"] == hostile


def test_run_imports_nothing_heavy():
    heavy = {"cryptography", "httpx", "rich", "graphviz", "station.scenario", "station.review"}
    code = "import sys, station.cli.run; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not heavy & set(loaded)


def test_the_demo_boots_charges_and_migrates(capsys):
    assert main(["demo"]) == 0
    output = capsys.readouterr().out
    story = ("BootNotification", "power_on", "eventType=Ended", "SetNetworkProfile", "BootNotification", "Done")
    assert re.search(".*".join(story), output, re.DOTALL)
