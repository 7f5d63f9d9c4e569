from dataclasses import replace
from importlib.util import find_spec
from xml.etree import ElementTree

import pytest

from statemachines.draw import machine_dot
from station.review import folder, render
from tests.support.door import DOOR, door_with
from tests.support.made_up_runs import ATTACK, HOSTILE, VISIT

needs_graphviz = pytest.mark.skipif(not render.find_renderer(), reason="needs Graphviz")


def another_graphviz(source, kind):
    return b"<svg><!-- version 99 --></svg>"


def write_brief(out, *tables, cases=(VISIT,)):
    plan = folder.machine_plan(tables, cases, brief=True)
    folder.write(out, folder.render_plan(plan, another_graphviz, brief=True))
    return plan


def test_a_folder_is_current_whatever_graphviz_drew_it(tmp_path):
    plan = write_brief(tmp_path, DOOR)
    assert folder.out_of_date(tmp_path, plan) == []
    (tmp_path / "door.svg").unlink()
    assert folder.out_of_date(tmp_path, plan) == ["door.svg"]


def test_a_changed_row_makes_its_files_out_of_date(tmp_path):
    write_brief(tmp_path, DOOR)
    changed = door_with(replace(DOOR.rows[6], do=[]), without=[7])
    stale = folder.out_of_date(tmp_path, folder.machine_plan([changed], [VISIT], brief=True))
    assert stale == ["door.md", "overview.svg", "door.svg"]


def test_only_our_own_files_count_as_left_over(tmp_path):
    write_brief(tmp_path, DOOR, door_with(name="gate"))
    (tmp_path / "notes.md").write_text("mine")
    assert folder.left_over(tmp_path, folder.machine_plan([DOOR], [VISIT])) == ["gate.md", "gate.svg"]


def test_somebody_elses_readme_is_never_replaced(tmp_path):
    (tmp_path / "README.md").write_text("mine")
    with pytest.raises(FileExistsError):
        write_brief(tmp_path, DOOR)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("README.md", "mine")]


def test_a_case_lists_its_rows_in_order():
    page = folder.case_plan(VISIT).texts["cases/TC_B_01_CS/README.md"]
    assert "| 2 |  | door#2 |  | Open | push | Closed | B01 |\n| 3 | Step 2 | door#1 |" in page


@needs_graphviz
def test_hostile_text_stays_text_in_dot_and_in_paths():
    [(path, dot)] = folder.case_plan(ATTACK).pictures.items()
    assert path.count("/") == 2
    assert "." not in path
    for source in (dot, machine_dot(DOOR, title=HOSTILE)):
        words = " ".join(ElementTree.fromstring(render.svg_of(source, render.find_renderer())).itertext())
        assert '</script><!--<img src=x onerror="window.hacked=1"> ]]> \\N ";' in " ".join(words.split())


@pytest.mark.skipif(not find_spec("pygraphviz"), reason="needs the render extra")
def test_the_extra_draws_when_there_is_no_dot(monkeypatch):
    monkeypatch.setenv("PATH", "")
    files = folder.render_plan(folder.machine_plan([DOOR]), render.find_renderer())
    assert files["door.png"].startswith(b"\x89PNG")
    assert "has_key" in files["door.svg"]


@needs_graphviz
def test_a_failure_of_graphviz_is_reported():
    with pytest.raises(render.RenderError):
        render.find_renderer()("digraph {", "svg")
