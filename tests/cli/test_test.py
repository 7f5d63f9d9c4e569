"""`ocpp-station test`, and the example and the manual's scenario."""

import json
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

from station.cli import main

ROOT = Path(__file__).parents[2]
MINE = """
from station.scenario import case

@case("good")
async def good(s):
    s.check(await s.get_variable("OfflineThreshold"), "42")

@case("bad")
async def bad(s):
    await s.call("ClearCache", {}, "<\\x1b[31m")

@case("wide", evses=3)
async def wide(s):
    await s.evse(3).plug()
"""
CONFIG = """
identity = "MINE"
[[network]]
url = "ws://127.0.0.1:1/unused"
[variables]
"OCPPCommCtrlr.OfflineThreshold" = 42
"TxCtrlr.TxStartPoint" = "EVConnected,Authorized"
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(MINE)
    Path("station.toml").write_text(CONFIG)


def test_json_and_junit_on_a_users_config(capsys):
    assert main(["test", "mine.py", "--config", "station.toml", "--json", "--junit", "out/junit.xml"]) == 1
    results = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert [(each["case"], each["result"]) for each in results] == [
        ("good", "passed"),
        ("bad", "failed"),
        ("wide", "skipped"),
    ]
    assert results[2]["reason"] == "needs 3 EVSEs; the station has 1"
    suite = ElementTree.parse("out/junit.xml").find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "skipped")] == ["3", "1", "1"]


def test_a_failure_is_shown_as_plain_text(capsys):
    assert main(["test", "mine.py", "--set", "OfflineThreshold=42"]) == 1
    output = capsys.readouterr().out
    assert "2 passed, 1 failed" in output
    assert "mine.py:10" in output
    assert "\x1b" not in output


def test_a_sweep_runs_once_with_the_users_own_setting(capsys):
    assert main(["test", "TC_C_33_CS", "--config", "station.toml"]) == 0
    assert "1 passed (1 run " in capsys.readouterr().out


def test_list_takes_ids_and_globs(capsys):
    assert main(["test", "--list", "tc_b_5[12]*", "TC_B_51_CS", "TC_B_52"]) == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()] == ["TC_B_51_CS", "TC_B_52_CS"]


@pytest.mark.parametrize(
    ("words", "source", "message"),
    [
        (["TC_Z_99"], "", "no case matches 'TC_Z_99'"),
        (["missing.py"], "", "missing.py"),
        (["station.toml"], "", "with --config"),
        (["session.txt"], "", "run --script"),
        (["."], "", "is a folder"),
        (["x.py"], "def (", "x.py, line 1"),
        (["x.py"], "\nimport nonsense", "x.py, line 2: ModuleNotFoundError"),
        (["x.py"], "", "has no scenario"),
        (["x.py"], "from station.scenario import case\ncase('a', evse=2)", "cannot ask for 'evse'"),
        (["x.py"], "from station.scenario import case\ncase('a')(print)", "async def"),
        (["--set", "OfflineThreshold=abc"], "", "--set"),
        (["--config", "missing.toml"], "", "missing.toml"),
        (["--junit", "mine.py/junit.xml"], "", "cannot be written"),
    ],
)
def test_bad_input_is_named(words, source, message, capsys):
    Path("x.py").write_text(source)
    assert main(["test", *words]) == 2
    assert message in capsys.readouterr().err


def test_the_example_and_the_manual(capsys):
    Path("manual.py").write_text(re.search(r"```python\n(.*?)```", (ROOT / "docs/scenarios.md").read_text(), re.S)[1])
    assert main(["test", "manual.py", str(ROOT / "examples/scenario_bad_link.py")]) == 0
    assert "3 passed" in capsys.readouterr().out
