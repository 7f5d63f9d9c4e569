import logging

import pytest


@pytest.fixture
def unlogged():
    """pytest would keep every line of a long run."""
    logging.disable()
    yield
    logging.disable(logging.NOTSET)
