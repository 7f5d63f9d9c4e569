"""Drives the authorization table, and knows whose session an EVSE has."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from statemachines.machines.authorization import AUTHORIZATION, E
from statemachines.machines.signals import Signal
from station.core.authorization.key_codes import KeyCodeBackOff
from station.core.authorization.tokens import Claim, TokenInfo, group_key, token_key
from station.core.charging.hooks import Hook
from station.core.device_model import variables as v
from station.core.effects import AuthorizationResult
from station.core.inputs import TokenPresented, TransactionsChosen
from station.core.kernel import Driver, answered, on, takes
from station.ocpp import messages as m

if TYPE_CHECKING:
    from station.core.authorization.known_tokens import KnownTokens
    from station.core.charging.evse import Evse
    from station.core.messaging.csms import Csms

TIME_TO_CHOOSE = 60
_MASTER_PASS = "master pass"
"""Carries a pass from the EVSE where it was presented to one whose session it stops."""


class Authorization(Driver):
    table = AUTHORIZATION

    def __init__(self, evse: Evse, csms: Csms, known: KnownTokens) -> None:
        super().__init__(evse.kernel, evse.id)
        self._evse = evse
        self._csms = csms
        self._known = known
        self._checked: Claim | None = None
        self._held_back: Claim | None = None
        self._last_granted: Claim | None = None
        self._back_off = KeyCodeBackOff(evse.kernel.clock)
        self.stopped_with: m.IdToken | None = None

    @property
    def holder(self) -> Claim | None:
        """Whose session runs here, or whose cable is kept."""
        return self._last_granted if self._evse.session.is_authorized or self._evse.lock.is_kept else None

    @property
    def _claim(self) -> Claim:
        assert self._checked is not None
        return self._checked

    @takes(TokenPresented)
    def present(self, presented: TokenPresented) -> None:
        token = m.IdToken.from_wire({"idToken": presented.token, "type": presented.type})
        self._present(Claim(token, came_to_stop=self._evse.session.is_authorized))

    def _present(self, claim: Claim) -> None:
        if claim.token.type == "KeyCode" and self._back_off.is_waiting:
            self.post(E.code_too_soon, claim)
        else:
            self.post(E.holder_presented if self.holder and self.holder.key == claim.key else E.presented, claim)

    def _present_held_back(self) -> None:
        claim, self._held_back = self._held_back, None
        if claim:
            self._present(claim)

    @takes(TransactionsChosen)
    def choose(self, chosen: TransactionsChosen) -> None:
        self.post(E.chosen, chosen.evses)

    def request_start(self, request: m.RequestStartTransactionRequest) -> None:
        self.post(E.start_requested, request)

    def would_take(self, request: m.RequestStartTransactionRequest) -> bool:
        claim = Claim.of_request(request)
        claim.info = self._known.find(claim.key)[0] if claim.requested_group is None else None
        transaction = self._evse.transaction.open
        authorized_before = transaction and transaction.token_key and self._evse.bay.cable_in  # F01.FR.24
        another_waits = self._checked and self._checked.is_remote
        return (
            self._csms.online
            and not (authorized_before or another_waits)
            and self._admits(claim)
            and not self._profile_problem(request)
        )

    @answered("TransactionEvent")
    def take_verdict(self, request: m.TransactionEventRequest, response: m.TransactionEventResponse) -> None:
        """The CSMS has the last word on a token that started a session (E05.FR.01)."""
        holder, transaction = self.holder, self._evse.transaction.open
        if not (
            holder and transaction and request.id_token and response.id_token_info and self._evse.session.is_authorized
        ):
            return
        if request.transaction_info.transaction_id == transaction.id and token_key(request.id_token) == holder.key:
            info = TokenInfo.of(response.id_token_info)
            holder.info, holder.source = info._replace(group=info.group or holder.group), "CSMS"
            if info.status != "Accepted" or not info.allows(self._evse.id) or self._is_master_pass(holder):
                self._tell(holder, self._refusal(holder))
                self.kernel.broadcast(Signal.token_invalid, self.evse_id)

    def _take_response(self, claim: Claim, response: m.AuthorizeResponse | None) -> None:
        self.kernel.when_settled(self._present_held_back)
        if claim is not self._checked:  # a remote start took its place
            return
        if response is None:
            self.post(E.no_answer)
        else:
            self.post(E.accepted if response.id_token_info.status == "Accepted" else E.refused, response.id_token_info)

    def _admits(self, claim: Claim) -> bool:
        transaction, holder = self._evse.transaction.open, self.holder
        return (
            self._evse.session.takes_token
            and (holder is None or holder.key == claim.key or not self._evse.lock.is_kept_from_strangers)
            and self._evse.in_service
            and (transaction is None or transaction.token_key in (None, claim.key))
            and not any(self.kernel.dispatch(Hook.excludes, self.evse_id, claim, evse_id=self.evse_id))
        )

    def _profile_problem(self, request: m.RequestStartTransactionRequest) -> m.StatusInfo | None:
        if request.charging_profile is None:
            return None
        problems = self.kernel.dispatch(
            Hook.profile_problem, self.evse_id, request.charging_profile, evse_id=self.evse_id
        )
        return next(filter(None, problems), None)

    def _is_master_pass(self, claim: Claim) -> bool:
        return claim.group is not None and claim.group == group_key(self.value(v.MasterPassGroupId))

    def _refusal(self, claim: Claim) -> str:
        if claim.info is None:
            return "Unknown"
        if claim.info.status != "Accepted":
            return claim.info.status
        return "NotAtThisTime" if claim.info.allows(self._evse.id) else "NotAtThisLocation"

    def _tell(self, claim: Claim, status: str) -> None:
        token = "****" if claim.token.type == "KeyCode" else claim.token.id_token
        self.emit(AuthorizationResult(self._evse.id, token, claim.token.type, status, claim.source))
        self._evse.show("accepted" if status == "Accepted" else "refused")
        if status == "Accepted" and claim.token.type == "KeyCode":
            self._back_off.note_right()

    def _stop(self, evse_ids: tuple[int, ...] | range) -> None:
        self._tell(self._claim, "Accepted")
        for evse_id in dict.fromkeys(evse_ids):
            self.kernel.dispatch(_MASTER_PASS, self._claim.token, evse_id=evse_id)

    @on(_MASTER_PASS)
    def yield_to_master_pass(self, token: m.IdToken) -> None:
        self.stopped_with = token
        self.kernel.broadcast(Signal.master_pass, self.evse_id)

    # Facts

    def takes_request(self) -> bool:
        return self.would_take(self.given)

    def needs_check(self) -> bool:
        claim: Claim = self.given
        trusted = claim.is_remote and (claim.token.type == "Central" or not self.value(v.AuthorizeRemoteStart))
        return self.value(v.AuthEnabled) and claim.token.type != "NoAuthorization" and not trusted

    def free_charging(self) -> bool:
        return not self.value(v.AuthEnabled) and self._evse.session.takes_token

    def online(self) -> bool:
        return self._csms.online

    def known(self) -> bool:
        return self._claim.info is not None

    def known_valid(self) -> bool:
        return self._claim.info is not None and self._claim.info.status == "Accepted"

    def trusts_local(self) -> bool:
        return self.value(v.LocalPreAuthorize) or self.value(v.DisableRemoteAuthorization) or self.same_group()

    def may_ask(self) -> bool:
        claim = self._claim
        switch = v.LocalAuthListDisablePostAuthorize if claim.source == "LocalList" else v.AuthCacheDisablePostAuthorize
        refused = claim.info is not None and not self.known_valid() and not claim.info.has_expired(self._now())
        return not self.value(v.DisableRemoteAuthorization) and not (refused and self.value(switch))

    def trusts_offline(self) -> bool:
        return self.value(v.LocalAuthorizeOffline) or self.admits_unknown() or self.same_group()

    def admits_unknown(self) -> bool:
        return self.value(v.OfflineTxForUnknownIdEnabled)

    def master_pass(self) -> bool:
        return self._is_master_pass(self._claim) and not self._claim.is_remote

    def has_ui(self) -> bool:
        return self.value(v.MasterPassUI)

    def same_group(self) -> bool:
        holder, claim = self.holder, self._claim
        return holder is not None and not claim.is_remote and claim.group is not None and claim.group == holder.group

    def may_start(self) -> bool:
        claim = self._claim
        return (
            (claim.info is None or claim.info.allows(self._evse.id))
            and not claim.came_to_stop
            and not self._is_master_pass(claim)
            and self._admits(claim)
        )

    # Effects

    def accept_request(self) -> None:
        transaction = self._evse.transaction.open
        self.respond(
            m.RequestStartTransactionResponse(status="Accepted", transaction_id=transaction.id if transaction else None)
        )
        claim = Claim.of_request(self.given)
        self._held_back = None
        claim.requested_group = claim.requested_group or (self._known.find(claim.key)[0] or TokenInfo("Unknown")).group
        self.post(E.presented, claim)

    def reject_request(self) -> None:
        self.respond(
            m.RequestStartTransactionResponse(status="Rejected", status_info=self._profile_problem(self.given))
        )

    def take_token(self) -> None:
        self.cancel(E.nothing_chosen)
        self._checked = self.given

    def hold_back(self) -> None:
        if self.given.key != self._claim.key:
            self._held_back = self.given

    def turn_away(self) -> None:
        self._tell(self.given, "NotAtThisTime")

    def take_free_token(self) -> None:
        self._checked = Claim(m.IdToken(id_token="", type="NoAuthorization"))

    def look_up(self) -> None:
        claim = self._claim
        claim.info, claim.source = self._known.find(claim.key)
        if claim.info and claim.info.has_expired(self._now()):  # C13.FR.05, C14.FR.05
            claim.info = claim.info._replace(status="Expired")

    def ask_csms(self) -> None:
        self._evse.show("authorizing")
        self._csms.send(m.AuthorizeRequest(id_token=self._claim.token), partial(self._take_response, self._claim))

    def take_answer(self) -> None:
        self._claim.info, self._claim.source = TokenInfo.of(self.given), "CSMS"

    def go_on(self) -> None:
        self.post(E.next)

    def refuse(self) -> None:
        self._tell(self._claim, self._refusal(self._claim))
        if self._claim.token.type == "KeyCode" and not self._claim.is_remote and not self.known_valid():
            self._back_off.note_wrong()
        self._checked = None

    def grant(self) -> None:
        self._last_granted = claim = self._claim
        self._checked = None
        used = self.kernel.dispatch(Hook.granted, self.evse_id, claim, evse_id=self.evse_id)
        claim.reservation_id = next((each for each in used if each is not None), None)
        self._tell(claim, "Accepted")

    def accept_stop(self) -> None:
        claim = self.given or self._claim
        self.stopped_with = claim.token
        self._tell(claim, "Accepted")

    def stop_all(self) -> None:
        self._stop(range(1, len(self.kernel.config.evses) + 1))

    def offer_choice(self) -> None:
        self._evse.show("choose_transactions")
        self.after(TIME_TO_CHOOSE, E.nothing_chosen)

    def stop_chosen(self) -> None:
        self.cancel(E.nothing_chosen)
        self._stop(self.given)

    def _now(self) -> float:
        return self.kernel.clock.now().timestamp()
