import re
from pathlib import Path

import pytest

from statemachines.machines import TABLES
from station.cli import diagrams, main
from station.review import folder
from station.review.cases import FIRST_CASES, run_case
from station.review.render import find_renderer
from tests.support.made_up_runs import ATTACK

needs_graphviz = pytest.mark.skipif(not find_renderer(), reason="needs Graphviz")


@pytest.fixture
def small(monkeypatch):
    """Two machines and two cases keep the build short."""
    monkeypatch.setattr(diagrams, "TABLES", TABLES[:2])
    cases = {name: diagrams.bundled_cases()[name] for name in ("TC_B_11_CS", "TC_B_51_CS")}
    monkeypatch.setattr(diagrams, "bundled_cases", lambda: cases)


def test_the_committed_diagrams_are_current():
    plan = folder.machine_plan(TABLES, [run_case(case) for case in FIRST_CASES], brief=True)
    assert folder.out_of_date(Path(__file__).parents[2] / "diagrams", plan) == [], "run `make diagrams`"


@needs_graphviz
def test_every_format_and_the_site(tmp_path, capsys, small):
    assert main(["diagrams", "--out", str(tmp_path)]) == 0
    for table in TABLES[:2]:
        assert {path.suffix for path in tmp_path.glob(f"{table.name}.*")} == {
            ".svg",
            ".dot",
            ".png",
            ".mmd",
            ".md",
            ".csv",
        }
    assert "BootNotification" in (tmp_path / "assets/runs/1.js").read_text()
    assert (tmp_path / "index.html").as_uri() in capsys.readouterr().out


@needs_graphviz
def test_one_case(tmp_path):
    assert main(["diagrams", "--out", str(tmp_path), "--case", "tc_b_51"]) == 0
    case = tmp_path / "cases" / "TC_B_51_CS"
    assert {"index.html", "README.md", "connection.svg", "connection.png"} <= {path.name for path in case.iterdir()}
    listed = re.findall(r"^\| (\d+) \|[^|]*\| connection#", (case / "README.md").read_text(), re.MULTILINE)
    numbers = re.findall(r">(\d[\d, .]*)</text>", (case / "connection.svg").read_text())
    assert set(re.findall(r"\d+", " ".join(numbers))) == set(listed) != set()


def test_without_graphviz_it_writes_dot_and_says_how_to_get_it(tmp_path, capsys, monkeypatch, small):
    monkeypatch.setattr(diagrams, "find_renderer", lambda: None)
    assert main(["diagrams", "--out", str(tmp_path)]) == 0
    assert {path.suffix for path in tmp_path.glob(f"{TABLES[0].name}.*")} == {".dot", ".mmd", ".md", ".csv"}
    assert "[render]" in capsys.readouterr().err


def test_a_failed_case_is_drawn_and_fails_the_command(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(diagrams, "run_case", lambda case: ATTACK)
    assert main(["diagrams", "--out", str(tmp_path), "--case", "TC_B_45_CS"]) == 1
    assert len(list(tmp_path.glob("cases/*/index.html"))) == 1
    assert "\x1b" not in "".join(capsys.readouterr())


def test_bad_input_is_named(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["diagrams", "--out", str(tmp_path / "new"), "--case", "TC_Z_01_CS"]) == 2
    assert main(["diagrams", "--out", str(tmp_path / "file"), "--brief"]) == 2
    errors = capsys.readouterr().err
    assert "'TC_Z_01_CS' is no bundled case" in errors
    assert "file: cannot be written" in errors
    assert not (tmp_path / "new").exists()
