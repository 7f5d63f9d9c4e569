"""Drives the transaction table: what each event is called, and what it carries."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

from statemachines import Event
from statemachines.machines.signals import Signal
from statemachines.machines.transaction import TRANSACTION, E, S
from station.core.charging.journal import Draft, OpenTransaction
from station.core.device_model import variables as v
from station.core.inputs import Start
from station.core.kernel import Driver, takes
from station.ocpp import messages as m

if TYPE_CHECKING:
    from station.core.charging.evse import Evse

TRIGGERS: dict[Event | None, m.TriggerReasonEnum] = {
    Signal.vehicle_arrived: "EVDetected",
    Signal.vehicle_left: "EVDeparted",
    Signal.ev_connected: "CablePluggedIn",
    Signal.ev_disconnected: "EVCommunicationLost",
    Signal.unplugged_in_session: "EVCommunicationLost",
    Signal.authorized: "Authorized",
    Signal.power_ready: "SignedDataReceived",
    Signal.charging: "ChargingStateChanged",
    Signal.suspended_by_ev: "ChargingStateChanged",
    Signal.suspended_by_evse: "ChargingStateChanged",
    Signal.stop_authorized: "StopAuthorized",
    Signal.master_pass: "StopAuthorized",
    Signal.remote_stop: "RemoteStop",
    Signal.deauthorized: "Deauthorized",
    Signal.connect_timed_out: "EVConnectTimeout",
    Signal.unlock_commanded: "UnlockCommand",
    Signal.charging_rate_changed: "ChargingRateChanged",
    Signal.reset_immediately: "ResetCommand",
}
"""Any other event is an AbnormalCondition."""

STOPPED_REASONS: dict[Event | None, m.ReasonEnum] = {
    Signal.stop_authorized: "Local",
    Signal.master_pass: "MasterPass",
    Signal.remote_stop: "Remote",
    Signal.deauthorized: "DeAuthorized",
    Signal.connect_timed_out: "Timeout",
    Signal.unplugged_in_session: "EVDisconnected",
    Signal.suspended_by_ev: "StoppedByEV",
    Signal.reset_immediately: "ImmediateReset",
    Signal.restarting: "Reboot",
}
DEPARTURES: dict[Event | None, m.ReasonEnum] = {Signal.ev_disconnected: "EVDisconnected", Signal.vehicle_left: "Local"}
"""These give the reason only if nothing has stopped the session before."""


class Transaction(Driver):
    table = TRANSACTION

    def __init__(self, evse: Evse) -> None:
        super().__init__(evse.kernel, evse.id)
        self._evse = evse
        self.open: OpenTransaction | None = None

    @takes(Start)
    def restore(self, start: Start) -> None:
        for found in self._evse.journal.left_open(start):
            self.post(E.found_open, found)

    def draft(self, trigger: m.TriggerReasonEnum, *, with_state: bool = False) -> Draft:
        """The open transaction's next event."""
        assert self.open is not None
        draft = Draft(self.open, "Updated", trigger, self.kernel.clock.monotonic)
        if with_state:
            draft.info["charging_state"] = self._charging_state()
        return draft

    def _charging_state(self) -> m.ChargingStateEnum:
        if self.state is S.NoTransaction:
            return "EVConnected" if self.connected() else "Idle"
        return cast("m.ChargingStateEnum", self.state.name)

    def _draft_for_event(self, *, with_state: bool = False) -> Draft:
        draft = self.draft(TRIGGERS.get(self.event, "AbnormalCondition"), with_state=with_state)
        if self.event in (Signal.stop_authorized, Signal.master_pass):
            draft.fields["id_token"] = self._evse.authorization.stopped_with
        return draft

    def _add_holder(self, draft: Draft) -> None:
        """The first event after an authorization names its token, remote start and reservation."""
        holder = self._evse.authorization.holder
        assert holder is not None
        draft.transaction.token_key, draft.transaction.stopped_reason = holder.key, None
        draft.fields |= {"id_token": holder.token, "reservation_id": holder.reservation_id}
        if holder.remote_start_id is not None:
            draft.trigger = "RemoteStart"
            draft.info["remote_start_id"] = holder.remote_start_id

    def _start(self, trigger: m.TriggerReasonEnum) -> None:
        self.open = OpenTransaction(self.kernel.entropy.new_id(), self._evse.id)
        draft = self.draft(trigger, with_state=True)
        draft.kind = "Started"
        if self._evse.session.is_authorized:
            self._add_holder(draft)
        self._write(draft)

    def _update(self, draft: Draft) -> None:
        draft.transaction.stopped_reason = draft.transaction.stopped_reason or STOPPED_REASONS.get(self.event)
        self._write(draft)

    def _write(self, draft: Draft) -> None:
        """The first event after the plug-in names the connector, and carries the first meter value."""
        transaction, connector = draft.transaction, self._evse.bay.cable_in
        if transaction.connector is None and self.connected():
            transaction.connector = connector
            draft.fields["evse"] = m.EVSE(id=self._evse.id, connector_id=connector)
            # Once power is on, the transaction counts from the reading that was taken before.
            if draft.kind != "Ended":
                self._evse.sampling.begin(draft, read_already=self.event in (Signal.power_ready, Signal.charging))
        self._evse.journal.add(draft)

    def _stops_on(self, *points: str) -> bool:
        return any(point in self.value(v.TxStopPoint) for point in points)

    # Facts

    def connected(self) -> bool:
        return self._evse.bay.connected

    def parked(self) -> bool:
        return self._evse.bay.parked

    def starts_here(self) -> bool:
        # A vehicle that stays on after its transaction has ended still meets the points that it reached.
        parked = ("ParkingBayOccupancy",) if self._evse.bay.parked else ()
        connected = ("EVConnected", "PowerPathClosed") if self.connected() else ()
        reached: dict[Any, tuple[str, ...]] = {
            Signal.vehicle_arrived: ("ParkingBayOccupancy",),
            Signal.ev_connected: ("EVConnected",),
            Signal.authorized: ("Authorized", *parked, *connected),
            Signal.power_ready: ("DataSigned",) if self._evse.sampling.has_signed_reading else (),
        }
        return any(point in self.value(v.TxStartPoint) for point in reached[self.event]) and self._evse.in_service

    def closes_path(self) -> bool:
        return "PowerPathClosed" in self.value(v.TxStartPoint) and self._evse.session.is_authorized

    def stops_on_leaving(self) -> bool:
        return self._stops_on("ParkingBayOccupancy")

    def stops_on_unplug(self) -> bool:
        return self._stops_on("EVConnected", "PowerPathClosed")

    def stops_on_deauth(self) -> bool:
        return self._stops_on("Authorized", "PowerPathClosed", "EnergyTransfer")

    def stops_on_pause(self) -> bool:
        return self._stops_on("EnergyTransfer")

    # Effects

    def started(self) -> None:
        self._start(TRIGGERS[self.event])

    def started_by_state(self) -> None:
        self._start("ChargingStateChanged")

    def updated(self) -> None:
        self._update(self._draft_for_event())

    def updated_token(self) -> None:
        draft = self._draft_for_event()
        self._add_holder(draft)
        self._write(draft)

    def updated_state(self) -> None:
        self._update(self._draft_for_event(with_state=True))

    def state_changed(self) -> None:
        self._write(self.draft("ChargingStateChanged", with_state=True))

    def ended(self) -> None:
        draft = self._draft_for_event()
        draft.kind = "Ended"
        reason = STOPPED_REASONS.get(self.event, "Other")
        if self.event is Signal.suspended_by_evse and self._evse.allowance.is_used_up:
            reason = "DeAuthorized"
        elif self.event in DEPARTURES:
            reason = draft.transaction.stopped_reason or DEPARTURES[self.event]
        draft.info |= {"charging_state": self._charging_state(), "stopped_reason": reason}
        self._evse.sampling.end(draft)
        self._write(draft)
        self.open = None

    def ended_by_power_loss(self) -> None:
        transaction: OpenTransaction = self.given
        draft = Draft(transaction, "Ended", "AbnormalCondition", self.kernel.clock.monotonic)
        draft.info["stopped_reason"] = "PowerLoss"
        self._evse.sampling.end_unread(draft)
        self._evse.journal.add(draft)
