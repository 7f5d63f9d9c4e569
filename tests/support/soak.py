"""The reliability tests have a quick form for the suite, and a long one that `make soak` asks for."""

import os
from unittest.mock import patch

IS_SOAK = bool(os.environ.get("SOAK"))


def size(quick, long):
    return long if IS_SOAK else quick


def sqlite_without_threads():
    """Within this block the real store works in virtual time."""

    class InPlace:
        @staticmethod
        async def run_sync(function, *arguments):
            return function(*arguments)

    return patch("station.runtime.store.sqlite.to_thread", InPlace)
