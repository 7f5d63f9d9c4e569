"""Finds the stored record that keeps a core from starting. A core does no I/O, so it can be tried at will."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace

from station.core.inputs import Start, UnreadableRecord
from station.core.step import Core
from station.runtime.ports import Records


def unreadable_record(start: Start, new_core: Callable[[], Core]) -> UnreadableRecord | None:
    """None when the store is not to blame."""
    places = [(collection, key) for collection, records in start.stored.items() for key in records]

    def fails_with_the_first(count: int) -> bool:
        stored: Records = {}
        for collection, key in places[:count]:
            stored.setdefault(collection, {})[key] = start.stored[collection][key]
        try:
            new_core().step(replace(start, stored=stored, present=()), 0)
        except Exception:
            return True
        return False

    if not places or fails_with_the_first(0) or not fails_with_the_first(len(places)):
        return None
    return UnreadableRecord(*places[bisect_left(range(len(places)), True, key=fails_with_the_first) - 1])
