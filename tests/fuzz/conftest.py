"""Each test here runs a few fixed seeds. `make fuzz` gives it fresh ones for FUZZ_SECONDS; FUZZ_SEED repeats one."""

import logging
import os
import random
import time

import pytest


@pytest.fixture
def fuzz(caplog):
    caplog.set_level(logging.ERROR)

    def seeds(usual):
        if seed := os.environ.get("FUZZ_SEED"):
            yield int(seed)
        elif seconds := os.environ.get("FUZZ_SECONDS"):
            end = time.monotonic() + float(seconds)
            while time.monotonic() < end:
                yield random.getrandbits(32)
        else:
            yield from range(usual)

    def run(attempt, usual):
        for seed in seeds(usual):
            try:
                attempt(random.Random(seed))
            except Exception as error:
                error.add_note(f"Repeat this with FUZZ_SEED={seed}")
                raise

    return run
