"""Scenarios: a scripted CSMS and a driver put a station through its paces, in virtual or in real time.

The reusable states are in `station.scenario.states`, and certificates come from `station.scenario.authority`.
"""

from station.scenario.answers import GROUP_TOKEN, INVALID_TOKEN, OTHER_TOKEN, SILENCE, START_BUTTON, VALID_TOKEN, Error
from station.scenario.csms.ledger import Message
from station.scenario.declaring import (
    EVERY_START_POINT,
    EVERY_STOP_POINT,
    LOCAL_AND_REMOTE,
    Case,
    case,
    combine,
    each_profile,
    each_value,
    variant,
)
from station.scenario.failure import ScenarioFailed
from station.scenario.matching import (
    ABSENT,
    PRESENT,
    Payload,
    about,
    between,
    contains,
    every,
    none_of,
    one_of,
    optional,
    where,
)
from station.scenario.record import Result
from station.scenario.runner import run_real, run_virtual
from station.scenario.scenario import Scenario
from station.scenario.settings import variable

__all__ = [
    "ABSENT",
    "EVERY_START_POINT",
    "EVERY_STOP_POINT",
    "GROUP_TOKEN",
    "INVALID_TOKEN",
    "LOCAL_AND_REMOTE",
    "OTHER_TOKEN",
    "PRESENT",
    "SILENCE",
    "START_BUTTON",
    "VALID_TOKEN",
    "Case",
    "Error",
    "Message",
    "Payload",
    "Result",
    "Scenario",
    "ScenarioFailed",
    "about",
    "between",
    "case",
    "combine",
    "contains",
    "each_profile",
    "each_value",
    "every",
    "none_of",
    "one_of",
    "optional",
    "run_real",
    "run_virtual",
    "variable",
    "variant",
    "where",
]
