"""Every bundled case, in virtual time."""

import pytest

from station.cases import bundled_cases
from station.scenario import run_virtual


@pytest.mark.parametrize("case", bundled_cases().values(), ids=bundled_cases())
def test_case(case, row_ledger):
    result = run_virtual(case)
    row_ledger.note(result)
    if result.outcome == "failed":
        pytest.fail(result.report, pytrace=False)
    assert [run.reason for run in result.runs if run.outcome != "passed"] == []
