"""What the cases of several blocks share."""

from station.scenario import EVERY_START_POINT, Scenario
from station.scenario.declaring import Variant


def start_points(*points: str) -> list[Variant]:
    """Some of `EVERY_START_POINT`."""
    return [each for each in EVERY_START_POINT if each.name.removeprefix("TxStartPoint=") in points]


def evse_ids(s: Scenario) -> range:
    return range(1, len(s.config.evses) + 1)
