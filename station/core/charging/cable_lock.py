"""Drives the cable lock table, and matches the hardware's answers to what was asked."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from statemachines.machines import session
from statemachines.machines.cable_lock import CABLE_LOCK, E, S
from statemachines.machines.signals import Signal
from station.core.device_model import variables as v
from station.core.effects import Lock
from station.core.inputs import LockMoved, Start
from station.core.kernel import Driver, takes
from station.ocpp import messages as m

if TYPE_CHECKING:
    from station.core.availability.events import Events
    from station.core.charging.evse import Evse


class Movement(NamedTuple):
    connector: int
    call: str | None
    """The UnlockConnector that waits for the result."""


class CableLock(Driver):
    table = CABLE_LOCK

    def __init__(self, evse: Evse, events: Events) -> None:
        super().__init__(evse.kernel, evse.id)
        self._evse = evse
        self._events = events
        self._connector = 1
        self._moving: list[Movement] = []
        self._jammed: frozenset[int] = frozenset()

    @property
    def is_kept(self) -> bool:
        return self.state is S.Kept

    @property
    def is_kept_from_strangers(self) -> bool:
        """Another's session would free the cable as it ends. Only after an invalid token may its driver try another."""
        return self.is_kept and not (self._evse.session.ended_by is Signal.deauthorized and self._evse.bay.connected)

    def is_jammed(self, connector: int) -> bool:
        return connector in self._jammed

    @takes(Start)
    def free_cables(self, _: Start) -> None:
        """Nobody is known to own a cable that was locked before a reboot, so it must not stay trapped."""
        for connector in self._evse.connectors if self.has_lock() else ():
            self._move(connector, locked=False)

    def request_unlock(self, connector: int) -> None:
        if connector == self._evse.bay.cable_in:
            self.post(E.unlock_requested, connector)
        else:
            self._unlock_for_csms(connector)

    @takes(LockMoved)
    def take_result(self, moved: LockMoved) -> None:
        if not self._moving:
            return
        movement = self._moving.pop(0)
        if movement.call is not None:
            self.respond(
                m.UnlockConnectorResponse(status="Unlocked" if moved.succeeded else "UnlockFailed"), movement.call
            )
        if (movement.connector in self._jammed) == moved.succeeded:
            self._jammed ^= {movement.connector}
            self._events.report_problem(
                "ConnectorPlugRetentionLock", self._evse.id, movement.connector, not moved.succeeded
            )
        if moved.locked and all(later.connector != self._connector for later in self._moving):
            self.post(E.engaged if moved.succeeded else E.jammed)

    def _move(self, connector: int, *, locked: bool, call: str | None = None) -> None:
        self._moving.append(Movement(connector, call))
        self.emit(Lock(self._evse.id, connector, locked))

    def _unlock_for_csms(self, connector: int) -> None:
        if self.has_lock():
            self._move(connector, locked=False, call=self.put_off_response())
        elif self._evse.config.fixed_cable:
            self.respond(
                m.UnlockConnectorResponse(status="UnlockFailed", status_info=m.StatusInfo(reason_code="FixedCable"))
            )
        else:
            self.respond(m.UnlockConnectorResponse(status="Unlocked"))

    # Facts

    def has_lock(self) -> bool:
        return self.kernel.capabilities.lock and not self._evse.config.fixed_cable

    def in_use(self) -> bool:
        return self._evse.session.is_authorized or not self._evse.power.is_off

    def keeps_cable(self) -> bool:
        ended_by, bay = self._evse.session.ended_by, self._evse.bay
        left_vehicle = not bay.connected and ended_by in (session.E.unplugged, Signal.transaction_ended)
        return ended_by is Signal.deauthorized or (left_vehicle and not self.value(v.UnlockOnEVSideDisconnect))

    # Effects

    def lock(self) -> None:
        self._connector = self._evse.bay.cable_in or self._connector
        self._move(self._connector, locked=True)

    def unlock(self) -> None:
        # Last in the step, so that the hardware gets it after a power-off that the same event causes.
        self.kernel.when_settled(self._open)

    def _open(self) -> None:
        self._move(self._connector, locked=False)

    def unlock_and_answer(self) -> None:
        self._unlock_for_csms(self.given)

    def answer_ongoing(self) -> None:
        self.respond(m.UnlockConnectorResponse(status="OngoingAuthorizedTransaction"))
