"""How tokens are compared and remembered. Only digests are stored, never a token itself."""

from __future__ import annotations

from dataclasses import dataclass
from hashlib import sha256
from typing import Any, Literal, NamedTuple

from station.ocpp import messages as m

Source = Literal["CSMS", "LocalList", "Cache", "Station"]


def _digest(text: str) -> str:
    return sha256(text.casefold().encode(errors="replace")).hexdigest()[:32]


def token_key(token: m.IdToken) -> str:
    return key_of(token.type, token.id_token)


def key_of(token_type: str, value: str) -> str:
    """Two tokens are equal when type and value are, whatever their letter case (C01.FR.25)."""
    return _digest(f"{token_type}:{value}")


def group_key(group: m.IdToken | str | None) -> str | None:
    """Groups compare by value alone, since MasterPassGroupId has no type."""
    value = group if group is None or isinstance(group, str) else group.id_token
    return _digest(value) if value else None


class TokenInfo(NamedTuple):
    """What the station keeps of an IdTokenInfo. A tariff or a personal message is not kept (C10.FR.09)."""

    status: str
    group: str | None = None
    evse_ids: tuple[int, ...] = ()
    expires: float | None = None
    """POSIX seconds."""

    @classmethod
    def of(cls, info: m.IdTokenInfo) -> TokenInfo:
        expiry = info.cache_expiry_date_time
        return cls(
            info.status,
            group_key(info.group_id_token),
            tuple(sorted(set(info.evse_id or ()))[:64]),
            expiry.timestamp() if expiry else None,
        )

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> TokenInfo:
        return cls(record["status"], record.get("group"), tuple(record.get("evse_ids", ())), record.get("expires"))

    def to_record(self) -> dict[str, Any]:
        record = self._asdict() | {"evse_ids": list(self.evse_ids) or None}
        return {name: value for name, value in record.items() if value is not None}

    def has_expired(self, now: float) -> bool:
        return self.expires is not None and self.expires <= now

    def allows(self, evse_id: int) -> bool:
        """C01.FR.21"""
        return not self.evse_ids or evse_id in self.evse_ids


@dataclass(slots=True)
class Claim:
    """A token that wants to start or stop a session, with what is known of it so far."""

    token: m.IdToken
    info: TokenInfo | None = None
    source: Source = "Station"
    remote_start_id: int | None = None
    requested_group: str | None = None
    charging_profile: m.ChargingProfile | None = None
    reservation_id: int | None = None
    came_to_stop: bool = False
    """It was presented during a session, so it starts none, even if that one ends before the verdict."""

    @classmethod
    def of_request(cls, request: m.RequestStartTransactionRequest) -> Claim:
        return cls(
            request.id_token,
            remote_start_id=request.remote_start_id,
            requested_group=group_key(request.group_id_token),
            charging_profile=request.charging_profile,
        )

    @property
    def key(self) -> str:
        return token_key(self.token)

    @property
    def group(self) -> str | None:
        return (self.info and self.info.group) or self.requested_group

    @property
    def is_remote(self) -> bool:
        return self.remote_start_id is not None
