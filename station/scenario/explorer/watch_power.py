"""The invariants of power: who may have it, by what the driver and the CSMS have done.

The station says when it grants a token, and the grant counts only if the CSMS's words or the settings back it.
What ends an authorization is read from the inputs; the station's own word can end one sooner, but never later.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Final, NamedTuple

from statemachines.machines.signals import Signal
from station.core import inputs
from station.core.config import Config
from station.core.device_model import variables as v
from station.core.effects import AuthorizationResult, Effect, Power, Reboot, Transition
from station.scenario.explorer.broken import Broken, Invariant
from station.scenario.explorer.watch_link import Exchange, Heard, LinkWatch
from station.scenario.explorer.watch_transactions import TransactionWatch

_SETTINGS: Final = (
    v.AuthCacheEnabled,
    v.AuthEnabled,
    v.AuthorizeRemoteStart,
    v.LocalAuthorizeOffline,
    v.LocalPreAuthorize,
    v.OfflineTxForUnknownIdEnabled,
    v.StopTxOnEVSideDisconnect,
    v.StopTxOnInvalidId,
    v.MaxEnergyOnInvalidId,
)


class Reserved(NamedTuple):
    evse: int | None
    token: str


class Outlet:
    """One EVSE, as seen from outside."""

    def __init__(self, fixed_cable: bool) -> None:
        self.fixed_cable = fixed_cable
        self.connected = self.suspended = self.faulted = self.locked = self.powered = False
        self.holder: str | None = None
        """The token that may have power here."""
        self.refused_in: str | None = None
        """The transaction in which the CSMS has since refused the holder."""
        self.energy_wh = 0.0
        self.begin_wh: float | None = None

    def revoke(self) -> None:
        self.holder = self.refused_in = self.begin_wh = None


class PowerWatch:
    """It knows single tokens: a group neither stops a session nor uses a reservation."""

    def __init__(self, config: Config, link: LinkWatch, transactions: TransactionWatch) -> None:
        self._link = link
        self._transactions = transactions
        self.outlets = {evse: Outlet(each.fixed_cable) for evse, each in enumerate(config.evses, 1)}
        self.settings = {each.name: config.variables.get(each.name, str(each.default)).lower() for each in _SETTINGS}
        self.accepted: frozenset[str] = frozenset()
        """The tokens on which the CSMS's last word is Accepted, if the station may cache that."""
        self.listed: frozenset[str] = frozenset()
        self.reservations: dict[int, Reserved] = {}

    @property
    def is_at_rest(self) -> bool:
        return not any(each.connected or each.locked or each.holder for each in self.outlets.values())

    def observe(
        self, happened: inputs.Input, effects: Sequence[Effect], heard: Heard, queued: list[dict[str, Any]]
    ) -> None:
        self._take(happened)
        if heard.answered:
            self._take_verdict(heard.answered)
        if heard.obeyed:
            self._take_command(heard.obeyed)
        for message in queued:
            if message["action"] == "ReservationStatusUpdate":
                self.reservations.pop(message["payload"]["reservationId"], None)
        for index, effect in enumerate(effects):
            if isinstance(effect, Transition):
                if Signal.token_granted in effect.row.do:
                    self._take_grant(effects[index:], heard)
                elif Signal.authorization_ended in effect.row.do and effect.evse:
                    self.outlets[effect.evse].revoke()
            elif isinstance(effect, Power):
                self.outlets[effect.evse].powered = effect.on
                if effect.on:  # even for an instant
                    self._check_supply(effect.evse)
            elif isinstance(effect, Reboot):
                self._cut_all()
        for evse, outlet in self.outlets.items():
            if outlet.powered:
                self._check_supply(evse)
                self._check_session(evse)

    def switch_off(self) -> None:
        self._cut_all()
        for outlet in self.outlets.values():
            outlet.connected = outlet.suspended = outlet.faulted = False

    def _is_on(self, variable: Any) -> bool:
        return self.settings[variable.name] == "true"

    def _cut_all(self) -> None:
        for outlet in self.outlets.values():
            outlet.powered = False
            outlet.revoke()

    def _take(self, happened: inputs.Input) -> None:
        if isinstance(happened, inputs.Start):
            self.switch_off()
            for report in happened.present:
                self._take(report)
        elif (evse := getattr(happened, "evse", None)) is not None:
            self._take_report(self.outlets[evse], happened)

    def _take_report(self, outlet: Outlet, report: inputs.Input) -> None:
        match report:
            case inputs.MeterRead(reading=reading) if reading:
                outlet.energy_wh = reading.energy_wh
            case inputs.LockMoved(locked=locked, succeeded=True):
                outlet.locked = locked
            case inputs.Plugged():
                outlet.connected = True
            case inputs.Unplugged(ev_side=ev_side):
                may_return = (ev_side or outlet.fixed_cable) and not self._is_on(v.StopTxOnEVSideDisconnect)
                if outlet.connected:
                    outlet.connected = outlet.suspended = False
                    if not may_return:
                        outlet.revoke()
            case inputs.TokenPresented(token=token) if token.lower() == outlet.holder:
                outlet.revoke()
            case inputs.Suspended() | inputs.Resumed():
                outlet.suspended = isinstance(report, inputs.Suspended)
            case inputs.Faulted() | inputs.Repaired():
                outlet.faulted = isinstance(report, inputs.Faulted)

    def _take_verdict(self, exchange: Exchange) -> None:
        _, request, response = exchange
        if "idToken" not in request or not response.get("idTokenInfo"):
            return
        token = _token(request)
        if response["idTokenInfo"]["status"] == "Accepted":
            self.accepted |= {token} if self._is_on(v.AuthCacheEnabled) else set()
            return
        self.accepted -= {token}
        transaction = request.get("transactionInfo", {}).get("transactionId")
        if refused := self._transactions.open.get(transaction):
            for evse, outlet in self.outlets.items():
                if outlet.holder == token and refused.evse in (None, evse):
                    outlet.refused_in = transaction

    def _take_command(self, exchange: Exchange) -> None:
        action, request, response = exchange
        if action == "SetVariables":
            for item, result in zip(request["setVariableData"], response["setVariableResult"], strict=False):
                name = f"{item['component']['name']}.{item['variable']['name']}"
                if name in self.settings and result["attributeStatus"] == "Accepted":
                    self.settings[name] = item["attributeValue"].lower()
        elif response.get("status") != "Accepted":
            return
        elif action == "ReserveNow":
            self.reservations[request["id"]] = Reserved(request.get("evseId") or None, _token(request))
        elif action == "CancelReservation":
            self.reservations.pop(request["reservationId"], None)
        elif action == "SendLocalList":
            entries = request.get("localAuthorizationList", ())
            valid = {_token(each) for each in entries if each.get("idTokenInfo", {}).get("status") == "Accepted"}
            kept = frozenset() if request["updateType"] == "Full" else self.listed.difference(map(_token, entries))
            self.listed = kept | valid
        elif action == "RequestStopTransaction":
            stopped = self._transactions.open.get(request["transactionId"])
            if stopped and stopped.evse:
                self.outlets[stopped.evse].revoke()
        elif action == "Reset" and request["type"] == "Immediate":
            for evse, outlet in self.outlets.items():
                if request.get("evseId", evse) == evse:
                    outlet.revoke()

    def _take_grant(self, following: Sequence[Effect], heard: Heard) -> None:
        told = next((each for each in following if isinstance(each, AuthorizationResult)), None)
        if told is None:
            return
        token, outlet = told.token.lower(), self.outlets[told.evse]
        outlet.revoke()
        if told.type == "NoAuthorization" or self._is_backed(token, heard):
            outlet.holder = token
            here_first = ((told.evse, token), (None, token))
            mine = (id_ for wanted in here_first for id_, each in self.reservations.items() if each == wanted)
            self.reservations.pop(next(mine, -1), None)

    def _is_backed(self, token: str, heard: Heard) -> bool:
        if not self._is_on(v.AuthEnabled):
            return True
        if heard.answered and heard.answered.action == "Authorize" and _token(heard.answered.request) == token:
            return bool(heard.answered.response.get("idTokenInfo", {}).get("status") == "Accepted")
        start = heard.obeyed if heard.obeyed and heard.obeyed.action == "RequestStartTransaction" else None
        if start and not self._is_on(v.AuthorizeRemoteStart):
            return start.response["status"] == "Accepted" and _token(start.request) == token
        known = token in self.accepted or token in self.listed
        if self._link.is_online:
            return known and self._is_on(v.LocalPreAuthorize)
        return (known and self._is_on(v.LocalAuthorizeOffline)) or self._is_on(v.OfflineTxForUnknownIdEnabled)

    def _check_supply(self, evse: int) -> None:
        outlet = self.outlets[evse]
        if not outlet.connected:
            raise Broken(Invariant.VEHICLE, f"EVSE {evse} has power and no vehicle")
        if outlet.faulted:
            raise Broken(Invariant.FAULT, f"EVSE {evse} has power and a fault")
        if outlet.holder is None:
            raise Broken(Invariant.AUTHORIZATION, f"EVSE {evse} has power, and nobody is authorized there")

    def _check_session(self, evse: int) -> None:
        outlet, transaction = self.outlets[evse], self._transactions.open_at(evse)
        if outlet.begin_wh is None:
            outlet.begin_wh = outlet.energy_wh
        if transaction is None and not outlet.suspended:
            raise Broken(Invariant.BILLING, f"EVSE {evse} delivers energy, and no transaction is stored for it")
        if transaction is not None and outlet.refused_in == transaction:
            allowance = 0 if self._is_on(v.StopTxOnInvalidId) else int(self.settings[v.MaxEnergyOnInvalidId.name])
            if outlet.energy_wh - outlet.begin_wh >= allowance:
                raise Broken(Invariant.AUTHORIZATION, f"EVSE {evse} has power for a refused token, past its allowance")
        unpowered = sum(not each.powered for each in self.outlets.values())
        if any(each.evse == evse for each in self.reservations.values()) or unpowered < len(self.reservations):
            raise Broken(Invariant.RESERVATION, f"EVSE {evse} has power, and is needed for a reservation")


def _token(payload: dict[str, Any]) -> str:
    return str(payload["idToken"]["idToken"]).lower()
