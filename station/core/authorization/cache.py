"""The authorization cache (C10, C11): the CSMS's last word on each token that it spoke of."""

from __future__ import annotations

from typing import NamedTuple

from station.core.authorization.tokens import TokenInfo, token_key
from station.core.device_model import provides
from station.core.device_model import variables as v
from station.core.inputs import Start
from station.core.kernel import Block, Kernel, answered, handles, takes
from station.ocpp import messages as m

ENTRY_BYTES = 128
"""What an entry counts for in AuthCacheCtrlr.Storage: about the size of its stored record."""
NEVER_CACHED = ("NoAuthorization", "Central", "KeyCode")
"""C02.FR.03 and C05.FR.02; and the digest of a short code would not hide it."""


class Entry(NamedTuple):
    info: TokenInfo
    updated: float


class AuthorizationCache(Block):
    def __init__(self, kernel: Kernel) -> None:
        super().__init__(kernel)
        self._entries: dict[str, Entry] = {}
        """The next to be evicted comes first."""

    @takes(Start)
    def restore(self, start: Start) -> None:
        records = sorted(start.records("cache").items(), key=lambda item: item[1]["updated"])
        self._entries = {key: Entry(TokenInfo.from_record(record), record["updated"]) for key, record in records}

    def find(self, key: str) -> TokenInfo | None:
        entry = self._entries.get(key)
        if entry is None or not self.value(v.AuthCacheEnabled) or self._has_lapsed(entry):
            return None
        self._note_use(key)
        return entry.info

    def held(self, key: str) -> TokenInfo | None:
        """What is stored on a token, whether it would be used or not."""
        return self._entries[key].info if key in self._entries else None

    def forget(self, key: str) -> None:
        if self._entries.pop(key, None):
            self.store("cache", key, None)

    @answered("Authorize")
    @answered("TransactionEvent")
    def update(
        self,
        request: m.AuthorizeRequest | m.TransactionEventRequest,
        response: m.AuthorizeResponse | m.TransactionEventResponse,
    ) -> None:
        """C10.FR.04, C10.FR.05"""
        token, info = request.id_token, response.id_token_info
        if token is None or info is None or token.type in NEVER_CACHED:
            return
        key, entry = token_key(token), Entry(TokenInfo.of(info), self._now())
        # While the cache is off, an old entry goes rather than grows stale.
        if not self.value(v.AuthCacheEnabled) or entry.info.has_expired(entry.updated):
            self.forget(key)
            return
        if key not in self._entries and self.storage() + ENTRY_BYTES > (v.AuthCacheStorage.maximum or 0):
            self._evict()
        self._entries[key] = entry
        self._note_use(key)
        self.store("cache", key, entry.info.to_record() | {"updated": entry.updated})

    @handles("ClearCache")
    def clear(self, _: m.ClearCacheRequest) -> m.ClearCacheResponse:
        if not self.value(v.AuthCacheEnabled):  # C11.FR.04
            return m.ClearCacheResponse(status="Rejected")
        for key in list(self._entries):
            self.forget(key)
        return m.ClearCacheResponse(status="Accepted")

    @provides(v.AuthCacheStorage)
    def storage(self) -> int:
        return len(self._entries) * ENTRY_BYTES

    def _now(self) -> float:
        return self.kernel.clock.now().timestamp()

    def _has_lapsed(self, entry: Entry) -> bool:
        """C10.FR.10, C10.FR.13"""
        return entry.info.has_expired(self._now()) or self._now() - entry.updated > self.value(v.AuthCacheLifeTime)

    def _note_use(self, key: str) -> None:
        if self.value(v.AuthCachePolicy) == "LRU":
            self._entries[key] = self._entries.pop(key)

    def _evict(self) -> None:
        """C10.FR.07: an entry that authorizes nobody goes first."""
        entries = self._entries.items()
        useless = (key for key, entry in entries if entry.info.status != "Accepted" or self._has_lapsed(entry))
        self.forget(next(useless, next(iter(self._entries))))
