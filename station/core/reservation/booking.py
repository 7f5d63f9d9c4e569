"""What a reservation promises, and whether a set of such promises can be kept."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from datetime import datetime
from typing import Any, NamedTuple

from station.core.authorization.tokens import Claim, group_key, token_key
from station.ocpp import messages as m
from station.ocpp.times import format_time, parse_time

ConnectorTypes = Mapping[int, Collection[str]]
"""The types of the usable connectors, by EVSE."""


class Booking(NamedTuple):
    id: int
    expires: datetime
    token: str
    group: str | None
    evse_id: int | None
    connector_type: str | None

    @classmethod
    def of(cls, request: m.ReserveNowRequest) -> Booking:
        token, group = token_key(request.id_token), group_key(request.group_id_token)
        return cls(request.id, request.expiry_date_time, token, group, request.evse_id or None, request.connector_type)

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Booking:
        return cls(**record)._replace(expires=parse_time(record["expires"]))

    def to_record(self) -> dict[str, Any]:
        return self._asdict() | {"expires": format_time(self.expires)}

    def is_for(self, claim: Claim) -> bool:
        """H03.FR.01, H03.FR.04"""
        return claim.key == self.token or (self.group is not None and claim.group == self.group)

    def fits(self, evse_id: int, connector_types: Collection[str]) -> bool:
        return self.evse_id in (None, evse_id) and any(self.connector_type in (None, each) for each in connector_types)


def most_kept(bookings: Collection[Booking], evses: ConnectorTypes) -> int:
    """How many of the bookings can each have an EVSE of their own: a maximum matching, by augmenting paths."""
    serves: dict[int, Booking] = {}

    def place(booking: Booking, tried: set[int]) -> bool:
        for evse_id, types in evses.items():
            if evse_id not in tried and booking.fits(evse_id, types):
                tried.add(evse_id)
                if evse_id not in serves or place(serves[evse_id], tried):
                    serves[evse_id] = booking
                    return True
        return False

    return sum(place(booking, set()) for booking in bookings)
