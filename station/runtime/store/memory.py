"""A store in memory. It keeps JSON text, as the real one does, so that both give back the same values."""

from bisect import bisect_left, bisect_right, insort
from typing import Any

import anyio
from pydantic_core import from_json, to_json

from station.core.inputs import PAGED
from station.runtime.ports import Records, Writes


class MemoryStore:
    """It outlives its station: give it to another, and that one starts as after a power cut."""

    def __init__(self) -> None:
        self._records: dict[tuple[str, str], bytes] = {}
        self._order: list[tuple[str, str]] = []

    async def open(self) -> None:
        pass

    async def close(self) -> None:
        pass

    async def load(self) -> Records:
        records: Records = {}
        for collection, key in self._order:
            if collection not in PAGED:
                records.setdefault(collection, {})[key] = from_json(self._records[collection, key])
        return records

    async def commit(self, writes: Writes) -> None:
        await anyio.lowlevel.checkpoint_if_cancelled()
        for place, text in [(place, None if value is None else to_json(value)) for place, value in writes.items()]:
            if text is not None:
                if place not in self._records:
                    insort(self._order, place)
                self._records[place] = text
            elif self._records.pop(place, None) is not None:
                del self._order[bisect_left(self._order, place)]

    async def fetch(self, collection: str, after: str, limit: int) -> list[tuple[str, Any]]:
        first = bisect_right(self._order, (collection, after))
        places = self._order[first : first + limit]
        return [(place[1], from_json(self._records[place])) for place in places if place[0] == collection]
