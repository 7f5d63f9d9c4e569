"""Write a test as a scenario: `@scenario(evses=2)` over `async def test_...(s)`.

Under tests/core such a test counts for row coverage, and `make mutate` runs it. So it takes no pytest fixture.
"""

import logging
from contextlib import contextmanager
from logging.handlers import BufferingHandler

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
    """The records that the station logs meanwhile."""
    handler, logger = BufferingHandler(capacity=100_000), logging.getLogger("station")
    logger.addHandler(handler)
    try:
        yield handler.buffer
    finally:
        logger.removeHandler(handler)
