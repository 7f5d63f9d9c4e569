from pathlib import Path

import pytest

from station.cli import main

EXAMPLE = Path(__file__).parents[2] / "examples" / "own_table.py"


def draw(tmp_path, old="", new="", *more):
    assert old in EXAMPLE.read_text()
    (tmp_path / "mine.py").write_text(EXAMPLE.read_text().replace(old, new, 1))
    return main(["diagrams", str(tmp_path / "mine.py"), "--out", str(tmp_path / "out"), *more])


def test_the_example_is_sound_and_drawn_alone(tmp_path):
    assert draw(tmp_path) == 0
    assert {path.stem for path in (tmp_path / "out").iterdir()} == {"fan"}
    assert "hot and door_closed" in (tmp_path / "out" / "fan.dot").read_text()


def test_a_table_with_a_gap_is_drawn_and_fails(tmp_path, capsys):
    assert draw(tmp_path, "~F.hot | ~F.door_closed", "~F.hot") == 1
    assert "fan: not total" in capsys.readouterr().err
    assert (tmp_path / "out" / "fan.md").exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("FAN = Table(", "FAN = dict(", "has no table"),
        ('name="fan"', 'name="../fan"', "takes only letters"),
        ("initial=S.Off", 'initial="Off"', "`initial` must be a State"),
        ("lines=[", "lines=[3,", "a list of Row and Ignore"),
        ("Row(S.Off,", "Row([S.Off],", "line 1: `source` must be"),
        ("Row(S.Off, E.measured", 'Row(S.Off, "measured"', "line 1: `on` must be"),
        ("~F.hot, S.Off", "not F.hot, S.Off", "line 2: `when` must be"),
        ("ALWAYS, S.Off", "ALWAYS, None", "line 3: `target` must be"),
        ("[Do.start_fan]", "Do.start_fan", "line 1: `do` must be"),
        ("S.Cooling, [", "S.Colling, [", "mine.py, line 33: AttributeError"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_drawn(tmp_path, capsys, old, new, message):
    assert draw(tmp_path, old, new) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_file_and_a_case_do_not_go_together(tmp_path):
    assert draw(tmp_path, "", "", "--case", "TC_B_01_CS") == 2
