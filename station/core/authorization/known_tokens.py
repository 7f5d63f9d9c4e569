"""What the station itself knows of a token."""

from __future__ import annotations

from station.core.authorization.cache import AuthorizationCache
from station.core.authorization.local_list import LocalList
from station.core.authorization.tokens import Source, TokenInfo


class KnownTokens:
    def __init__(self, local_list: LocalList, cache: AuthorizationCache) -> None:
        self.local_list = local_list
        self.cache = cache

    def find(self, key: str) -> tuple[TokenInfo | None, Source]:
        """The local list wins over the cache (C13.FR.01)."""
        if listed := self.local_list.find(key):
            return listed, "LocalList"
        cached = self.cache.find(key)
        return cached, "Cache" if cached else "Station"
