"""Write a test as a scenario: `@scenario(evses=2)` over `async def test_...(s)`.

Under tests/core such a test counts for row coverage, and `make mutate` runs it. So it takes no pytest fixture.
"""

import logging
from contextlib import contextmanager

from station import Transition
from station.scenario import case


def scenario(**needs):
    def as_test(script):
        def test(run_scenario, row_ledger):
            row_ledger.note(run_scenario(test.case))

        test.case = case(f"{script.__module__}.{script.__name__}", **needs)(script)
        return test

    return as_test


@contextmanager
def station_log():
    """A list that grows by each line that the station logs meanwhile, from the level INFO."""
    lines, handler, logger = [], logging.Handler(), logging.getLogger("station")
    handler.emit = lambda record: lines.append(record.getMessage())
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield lines
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def states_entered(s, machine):
    """A list that grows by each state that the host sees the machine enter. `Station.until` waits for these."""
    seen = []

    def note(fired):
        if fired.machine == machine and fired.target != fired.source:
            seen.append(fired.target)

    s.station.subscribe(Transition, note)
    return seen
