"""The station's EVSEs, as the other blocks see them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from station.core.charging.evse import Evse
from station.ocpp import messages as m

if TYPE_CHECKING:
    from station.core.authorization.known_tokens import KnownTokens
    from station.core.availability.events import Events
    from station.core.availability.service import Service
    from station.core.charging.journal import OpenTransaction
    from station.core.kernel import Kernel
    from station.core.messaging.csms import Csms


class Evses:
    def __init__(self, kernel: Kernel, csms: Csms, service: Service, events: Events, known: KnownTokens) -> None:
        self.ids = range(1, len(kernel.config.evses) + 1)
        self._service = service
        self._all = {evse_id: Evse(kernel, evse_id, csms, service, events, known) for evse_id in self.ids}

    def __iter__(self) -> Iterator[Evse]:
        return iter(self._all.values())

    def __getitem__(self, evse_id: int) -> Evse:
        return self._all[evse_id]

    def named_by(self, named: m.EVSE | None) -> list[Evse]:
        """The EVSE that a request names, or all when it names none. Empty when it, or its connector, is unknown."""
        if named is None or (named.id == 0 and not named.connector_id):
            return list(self)
        evse = self._all.get(named.id)
        return [evse] if evse and (named.connector_id is None or named.connector_id in evse.connectors) else []

    def transaction(self, evse_id: int) -> OpenTransaction | None:
        return self._all[evse_id].transaction.open

    def with_transaction(self, transaction_id: str) -> Evse | None:
        return next(
            (evse for evse in self if evse.transaction.open and evse.transaction.open.id == transaction_id), None
        )

    def busy(self, evse_id: int | None = None) -> bool:
        """A transaction is open or not yet all in the queue, or power may still flow."""
        return any(evse.busy for evse in self if evse_id in (None, evse.id))

    def hold(self, reason: str, evse_id: int | None = None, *, unavailable: bool = False) -> None:
        """Let no new session begin. With `unavailable`, connectors say so as soon as they are idle."""
        self._service.hold(reason, evse_id, unavailable=unavailable)

    def release(self, reason: str, evse_id: int | None = None) -> None:
        self._service.release(reason, evse_id)
