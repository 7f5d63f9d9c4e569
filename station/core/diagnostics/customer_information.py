"""Reports and clears what the authorization cache and the local list hold on a customer (N09, N10)."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING, get_args

from station.core.authorization.tokens import TokenInfo, token_key
from station.core.kernel import Block, Kernel, handles
from station.ocpp import messages as m
from station.ocpp.limits import MAX_TOKEN_LENGTH
from station.ocpp.times import format_time

if TYPE_CHECKING:
    from station.core.authorization.known_tokens import KnownTokens
    from station.core.messaging.csms import Csms

PART_LENGTH = 512
CLEARED = "Cleared. Only SendLocalList changes the local authorization list."


class CustomerInformation(Block):
    def __init__(self, kernel: Kernel, csms: Csms, known: KnownTokens) -> None:
        super().__init__(kernel)
        self._csms = csms
        self._known = known

    @handles("CustomerInformation")
    def request(self, request: m.CustomerInformationRequest) -> m.CustomerInformationResponse:
        references = (request.id_token, request.customer_identifier, request.customer_certificate)
        if sum(each is not None for each in references) != 1:  # N09.FR.09
            return _refusal("Invalid", "Name the customer in exactly one way")
        if not request.report and not request.clear:  # N09.FR.07
            return _refusal("Rejected", "Neither report nor clear is asked for")
        if not self._csms.online:  # N09.FR.03: a pending station may not send the report (B02.FR.02)
            return m.CustomerInformationResponse(status="Rejected")
        tokens = _tokens_meant(request)
        data = "\n".join(line for token in tokens for line in self._held_on(token)) if request.report else CLEARED
        for token in tokens if request.clear else ():
            self._known.cache.forget(token_key(token))
        self._notify(request.request_id, data)
        return m.CustomerInformationResponse(status="Accepted")

    def _held_on(self, token: m.IdToken) -> Iterator[str]:
        """The token itself is left out: it may be a secret, and the station stores only its digest."""
        for name, source in (("Authorization cache", self._known.cache), ("Local list", self._known.local_list)):
            if info := source.held(token_key(token)):
                yield f"{name}: {token.type} token, {_describe(info)}"

    def _notify(self, request_id: int, data: str) -> None:
        """One part with no data says that nothing is held (N09.FR.06)."""
        now = self.kernel.clock.now()
        for number, start in enumerate(range(0, len(data) or 1, PART_LENGTH)):
            end = start + PART_LENGTH
            part = m.NotifyCustomerInformationRequest(
                request_id=request_id, seq_no=number, generated_at=now, data=data[start:end], tbc=end < len(data)
            )
            self._csms.send(part)


def _tokens_meant(request: m.CustomerInformationRequest) -> list[m.IdToken]:
    """The station knows customers by their tokens alone, so an identifier stands for a token of any type."""
    identifier = request.customer_identifier
    if identifier and len(identifier) <= MAX_TOKEN_LENGTH:
        return [m.IdToken(id_token=identifier, type=type) for type in get_args(m.IdTokenEnum)]
    return [request.id_token] if request.id_token else []


def _describe(info: TokenInfo) -> str:
    facts = [f"status {info.status}"]
    if info.expires is not None:
        facts.append(f"expires {format_time(datetime.fromtimestamp(0, UTC) + timedelta(seconds=int(info.expires)))}")
    if info.group:
        facts.append("member of a group")
    if info.evse_ids:
        facts.append(f"for EVSE {' '.join(map(str, info.evse_ids))}")
    return ", ".join(facts)


def _refusal(status: m.CustomerInformationStatusEnum, why: str) -> m.CustomerInformationResponse:
    info = m.StatusInfo(reason_code="InvalidValue", additional_info=why)
    return m.CustomerInformationResponse(status=status, status_info=info)
