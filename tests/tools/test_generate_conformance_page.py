"""docs/conformance.md. tests/cases shows that every bundled case passes, so none is run again here."""

import re
import runpy
from pathlib import Path

import pytest

from station.cases import bundled_cases
from station.scenario import Result
from station.scenario.record import Run

TOOL = runpy.run_path(str(Path(__file__).parents[2] / "tools" / "generate_conformance_page.py"))


def test_every_bundled_case_is_one_of_part_6():
    assert sorted(bundled_cases().keys() - TOOL["profiles"]().keys()) == []


def test_the_page_is_current():
    current = TOOL["page"](dict.fromkeys(bundled_cases(), "passed"))
    assert TOOL["PAGE"].read_text(encoding="utf-8") == current, "run `make conformance`"


def test_each_case_is_listed_once_with_its_result():
    page = TOOL["page"]({"TC_H_01_CS": "passed", "TC_H_02_CS": "failed"})
    listed = re.findall(r"TC_[A-Z]_\d+_CS", page.partition("\n## ")[2])
    assert len(listed) == len(set(listed)) == 424
    assert "| H | passed | TC_H_01_CS |\n| H | failed | TC_H_02_CS |\n| H | not built | TC_H_03_CS," in page
    assert "| [Reservation](#reservation) | 22 | 1 | 1 | 20 |" in page


def test_an_unknown_id_is_refused():
    with pytest.raises(ValueError, match="TC_Z_01_CS"):
        TOOL["page"]({"TC_Z_01_CS": "passed"})


@pytest.mark.parametrize(("second", "verdict"), [("passed", "passed"), ("skipped", "failed"), ("failed", "failed")])
def test_a_case_has_passed_only_when_every_variant_has(second, verdict):
    assert TOOL["verdict"](Result("TC_H_01_CS", "", (Run("a", "passed"), Run("b", second)))) == verdict
