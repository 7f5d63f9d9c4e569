"""Block P: DataTransfer in both directions. What the data means is the host's business."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from station.core.effects import DataTransferAnswered, HandleDataTransfer
from station.core.inputs import DataTransferAsked, DataTransferHandled
from station.core.kernel import Block, Kernel, handles, takes
from station.ocpp import messages as m

if TYPE_CHECKING:
    from station.core.messaging.csms import Csms


class DataTransfer(Block):
    def __init__(self, kernel: Kernel, csms: Csms) -> None:
        super().__init__(kernel)
        self._csms = csms

    @handles("DataTransfer")
    def pass_to_host(self, request: m.DataTransferRequest) -> None:
        self.emit(HandleDataTransfer(self.put_off_response(), request.vendor_id, request.message_id, request.data))

    @takes(DataTransferHandled)
    def answer_csms(self, handled: DataTransferHandled) -> None:
        self.respond(m.DataTransferResponse(status=handled.status, data=handled.data), to=handled.ticket)

    @takes(DataTransferAsked)
    def pass_to_csms(self, asked: DataTransferAsked) -> None:
        request = m.DataTransferRequest(vendor_id=asked.vendor_id, message_id=asked.message_id, data=asked.data)
        self._csms.send(request, partial(self._answer_host, asked.ticket))

    def _answer_host(self, ticket: int, response: m.DataTransferResponse | None) -> None:
        self.emit(
            DataTransferAnswered(ticket, response.status, response.data)
            if response
            else DataTransferAnswered(ticket, None)
        )
