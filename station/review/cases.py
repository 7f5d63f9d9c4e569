"""Running the bundled cases for their pictures."""

from station.cases import bundled_cases
from station.review.page_data import CaseData, case_data
from station.runtime.log import silenced
from station.scenario import Result, run_virtual

FIRST_CASES = ("TC_B_45_CS", "TC_A_19_CS", "TC_B_51_CS", "TC_B_11_CS", "TC_C_33_CS")
"""The cases that the brief folder shows."""


def run_case(case_id: str) -> Result:
    with silenced():
        return run_virtual(bundled_cases()[case_id])


def run_case_for_site(case_id: str) -> CaseData:
    return case_data(run_case(case_id))
