"""One EVSE: its machines and blocks, which may read each other and nothing of another EVSE."""

from __future__ import annotations

from typing import TYPE_CHECKING

from statemachines.machines.signals import Signal
from station.core.authorization.authorization import Authorization
from station.core.availability.connector import Connector
from station.core.availability.faults import Faults
from station.core.charging.allowance import Allowance
from station.core.charging.bay import Bay
from station.core.charging.cable_lock import CableLock
from station.core.charging.journal import Journal
from station.core.charging.power import Power
from station.core.charging.session import Session
from station.core.charging.transaction import Transaction
from station.core.effects import Prompt, Show
from station.core.kernel import Block, Kernel, hears
from station.core.metering.meter import Meter
from station.core.metering.sampling import Sampling

if TYPE_CHECKING:
    from station.core.authorization.known_tokens import KnownTokens
    from station.core.availability.events import Events
    from station.core.availability.service import Service
    from station.core.config import EvseConfig
    from station.core.messaging.csms import Csms


class Evse(Block):
    def __init__(
        self, kernel: Kernel, evse_id: int, csms: Csms, service: Service, events: Events, known: KnownTokens
    ) -> None:
        super().__init__(kernel, evse_id)
        self.id = evse_id
        self._service = service
        # A signal reaches these in this order: each sees the new state of those above it.
        self.bay = Bay(self)
        self.meter = Meter(kernel, evse_id)
        self.faults = Faults(self, events)
        numbers = range(1, len(self.config.connectors) + 1)
        self.connectors = {number: Connector(self, number, csms, service, events) for number in numbers}
        self.session = Session(self)
        self.authorization = Authorization(self, csms, known)
        self.allowance = Allowance(self)
        self.power = Power(self)
        self.lock = CableLock(self, events)
        self.journal = Journal(self, csms)
        self.transaction = Transaction(self)
        self.sampling = Sampling(self)

    @property
    def config(self) -> EvseConfig:
        return self.kernel.config.evses[self.id - 1]

    @property
    def busy(self) -> bool:
        return self.transaction.open is not None or self.journal.has_drafts or not self.power.is_off

    @property
    def in_service(self) -> bool:
        """A session may begin or go on. An open transaction outlasts a hold, and keeps to its connector."""
        cable_in, transaction = self.bay.cable_in, self.transaction.open
        usable = [each for number, each in self.connectors.items() if cable_in in (None, number) and each.is_usable]
        if transaction:
            return bool(usable) and (cable_in is None or transaction.connector in (None, cable_in))
        return any(self._service.takes_sessions(self.id, each.number) for each in usable)

    def show(self, prompt: Prompt) -> None:
        if self.kernel.capabilities.display:
            self.emit(Show(self.id, prompt))

    @hears(Signal.power_released)
    def may_be_idle(self, _: int | None = None) -> None:
        self.kernel.when_settled(self._say_if_idle)

    def _say_if_idle(self) -> None:
        if not self.busy:
            self.kernel.broadcast(Signal.evse_idle, self.id)
