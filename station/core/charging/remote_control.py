"""The CSMS's calls about sessions and transactions (F01 to F06, E14): each finds its EVSE and hands over."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from statemachines.machines.signals import Signal
from station.core.kernel import Block, Kernel, handles
from station.ocpp import messages as m

if TYPE_CHECKING:
    from station.core.charging.evses import Evses
    from station.core.messaging.csms import Csms


class RemoteControl(Block):
    def __init__(self, kernel: Kernel, csms: Csms, evses: Evses) -> None:
        super().__init__(kernel)
        self._csms = csms
        self._evses = evses

    @handles("RequestStartTransaction")
    def request_start(self, request: m.RequestStartTransactionRequest) -> m.RequestStartTransactionResponse | None:
        candidates = [evse for evse in self._evses if request.evse_id in (None, evse.id)]
        if not candidates:
            return m.RequestStartTransactionResponse(
                status="Rejected", status_info=m.StatusInfo(reason_code="UnknownEvse")
            )
        # F01.FR.20: of those that would accept, one where a vehicle waits.
        best = max(candidates, key=lambda evse: (evse.authorization.would_take(request), evse.bay.connected))
        best.authorization.request_start(request)
        return None

    @handles("RequestStopTransaction")
    def request_stop(self, request: m.RequestStopTransactionRequest) -> m.RequestStopTransactionResponse:
        evse = self._evses.with_transaction(request.transaction_id)
        if evse is None:  # F03.FR.08
            return m.RequestStopTransactionResponse(
                status="Rejected", status_info=m.StatusInfo(reason_code="TxNotFound")
            )
        if not self._csms.online:  # B02.FR.05
            return m.RequestStopTransactionResponse(status="Rejected")
        self.kernel.broadcast(Signal.remote_stop, evse.id)
        return m.RequestStopTransactionResponse(status="Accepted")

    @handles("UnlockConnector")
    def unlock_connector(self, request: m.UnlockConnectorRequest) -> m.UnlockConnectorResponse | None:
        if (
            request.evse_id not in self._evses.ids
            or request.connector_id not in self._evses[request.evse_id].connectors
        ):
            return m.UnlockConnectorResponse(status="UnknownConnector")  # F05.FR.03
        self._evses[request.evse_id].lock.request_unlock(request.connector_id)
        return None

    @handles("GetTransactionStatus")
    def transaction_status(self, request: m.GetTransactionStatusRequest) -> None:
        wanted = request.transaction_id
        ongoing = None if wanted is None else self._evses.with_transaction(wanted) is not None
        drafted = any(evse.journal.has_drafts_of(wanted) for evse in self._evses)
        self._csms.ask_for_events_of(wanted, partial(self._tell_status, self.put_off_response(), ongoing, drafted))

    def _tell_status(self, call: str, ongoing: bool | None, drafted: bool, queued: bool) -> None:
        response = m.GetTransactionStatusResponse(ongoing_indicator=ongoing, messages_in_queue=drafted or queued)
        self.respond(response, call)

    @handles("TriggerMessage", "TransactionEvent")
    def trigger_transaction_event(self, request: m.TriggerMessageRequest) -> m.TriggerMessageResponse:
        evses = [evse for evse in self._evses.named_by(request.evse) if evse.transaction.open and self._csms.online]
        for evse in evses:
            evse.sampling.triggered()
        return m.TriggerMessageResponse(status="Accepted" if evses else "Rejected")
