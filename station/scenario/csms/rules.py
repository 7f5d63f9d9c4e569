"""The rules that hold for every frame of every case: OCPP-J's, the schemas, and section 2.1 of Part 6."""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, Final, Literal

from pydantic import ValidationError

from station.ocpp.actions import FROM_STATION, request_type, response_type
from station.ocpp.errors import ERROR_CODES, violation
from station.ocpp.model import Model
from station.scenario.csms.ledger import Bay, Ledger, Message, Transaction
from station.scenario.matching import Payload, matches, mismatch, show
from station.scenario.settings import Settings

Rule = Literal[
    "framing",
    "schema",
    "unique ids",
    "one call in flight",
    "seqNo",
    "Started first",
    "Ended last",
    "evse",
    "idToken",
    "remote start",
    "local stop",
    "NoAuthorization",
    "firmware requestId",
    "period order",
    "power",
]

_CONNECTED: Final = ("EVConnected", "Charging", "SuspendedEV", "SuspendedEVSE")
_TIMER_SLACK: Final = 0.5


class Rules:
    def __init__(self, ledger: Ledger, settings: Settings, complain: Callable[[str], None]) -> None:
        self.waived: set[Rule] = set()
        self._ledger = ledger
        self._settings = settings
        self._complain = complain
        self._ids: set[str] = set()
        self._in_flight: Message | None = None
        self._owed: Counter[str] = Counter()
        self._profile_timeouts: list[float] = []
        self._firmware_requests: list[object] = []

    def hold(self, rule: Rule, holds: object, otherwise: str) -> bool:
        if not holds and rule not in self.waived:
            self._complain(f'general rule "{rule}": {otherwise}')
        return bool(holds)

    # What the CSMS does

    def link_changed(self) -> None:
        self._in_flight = None

    def call_delivered(self, message_id: str) -> None:
        self._owed[message_id] += 1

    def answer_delivered(self, message_id: str) -> None:
        if self._in_flight is not None and self._in_flight.id == message_id:
            self._in_flight = None

    def accepted(self, action: str, request: Payload) -> None:
        """The station has accepted a call of the CSMS."""
        if action == "SetNetworkProfile":
            self._profile_timeouts.append(request["connectionData"]["messageTimeout"])
        elif action == "UpdateFirmware":
            self._firmware_requests.append(request["requestId"])
        elif action == "ReserveNow":
            self._ledger.reserved_for.append(request["idToken"])
        elif action == "RequestStartTransaction":
            for number, bay in self._ledger.bays.items():
                if request.get("evseId", number) == number:
                    bay.tokens.append(request["idToken"])
                    bay.remote_start = request
            self._ledger.last_used = request.get("evseId", self._ledger.last_used)

    # What the station does

    def check_call(self, call: Message) -> bool:
        """Whether the call can be read at all."""
        self.hold("unique ids", call.id not in self._ids, f"the message id {call.id!r} was used before")
        self._ids.add(call.id)
        if (earlier := self._in_flight) is not None:
            timeout = min([float(self._settings["MessageTimeout"]), *self._profile_timeouts])
            timed_out = call.at - earlier.at >= timeout - _TIMER_SLACK
            self.hold("one call in flight", timed_out, f"{call.action} came while {earlier.action} was unanswered")
        self._in_flight = call
        if not self.hold("framing", call.action in FROM_STATION, f"a station does not send {call.action!r}"):
            return False
        if not self._check_payload(request_type(call.action), call):
            return False
        if call.action == "TransactionEvent":
            self._check_event(call)
        elif call.action == "Authorize":
            self.hold("NoAuthorization", call["idToken"]["type"] != "NoAuthorization", "it needs no Authorize")
        elif call.action == "FirmwareStatusNotification" and (call["status"] != "Idle" or "requestId" in call):
            known = call.get("requestId") in self._firmware_requests
            self.hold("firmware requestId", known, f"{call.get('requestId')} is not that of an accepted update")
        return True

    def check_response(self, message_id: str, error_code: str | None = None) -> None:
        self.hold("framing", self._owed[message_id] > 0, f"a response to {message_id!r}, which awaits none")
        self._owed[message_id] -= 1
        if error_code is not None:
            self.hold("framing", error_code in ERROR_CODES, f"{error_code!r} is no error code of OCPP-J")

    def check_result(self, result: Message) -> bool:
        return self._check_payload(response_type(result.action), result)

    def check_power(self, evse: int) -> None:
        bay = self._ledger.bays[evse]
        self.hold("power", bay.connector is not None or not bay.powered, f"it is on at EVSE {evse} with no vehicle")

    def _check_payload(self, model: type[Model], payload: Message) -> bool:
        try:
            strict = model.from_wire(dict(payload)).to_wire()
        except ValidationError as error:
            return self.hold("schema", False, f"{model.__name__}: {violation(error).description}")
        if strict != payload:  # the models read nulls and loose times, which a station must not send
            self.hold("schema", False, f"{model.__name__}: {mismatch(payload, strict)} when written strictly")
        if payload.action in ("GetCompositeSchedule", "ReportChargingProfiles", "NotifyChargingLimit"):
            for starts in _period_starts(payload):
                self.hold("period order", all(a < b for a, b in pairwise(starts)), f"periods start at {starts}")
        return True

    def _check_event(self, event: Message) -> None:
        transaction = self._ledger.transaction_of(event)
        if not self.hold("evse", transaction.evse in self._ledger.bays, f"there is no EVSE {transaction.evse}"):
            return
        last = transaction.events[-1] if transaction.events else None
        if last is not None and last["seqNo"] == event["seqNo"]:
            same = all(last[key] == event[key] for key in ("eventType", "triggerReason", "transactionInfo"))
            self.hold("seqNo", same, f"two different events have seqNo {event['seqNo']}")
            return
        is_start = event["eventType"] == "Started"
        self.hold("Started first", is_start == (last is None), f"seqNo {event['seqNo']} is {event['eventType']}")
        if last is not None:
            self.hold("seqNo", event["seqNo"] == last["seqNo"] + 1, f"{event['seqNo']} follows {last['seqNo']}")
            self.hold("Ended last", transaction.is_open, "an event follows Ended")
        self._ledger.enter(event)
        info = event["transactionInfo"]
        if event["triggerReason"] == "CablePluggedIn" or info.get("chargingState") in _CONNECTED:
            named = any("connectorId" in each.get("evse", {}) for each in transaction.events)
            self.hold("evse", named, "the first event with a vehicle connected lacks evse.id or evse.connectorId")
        if transaction.stopped_locally and not transaction.is_open:
            reason = info.get("stoppedReason", "Local")
            self.hold("local stop", reason == "Local", f"the stoppedReason is {reason}")
        self._check_token(event, transaction, self._ledger.bays[transaction.evse])

    def _check_token(self, event: Message, transaction: Transaction, bay: Bay) -> None:
        info, token = event["transactionInfo"], event.get("idToken")
        if token is None:
            charges_unnamed = info.get("chargingState") == "Charging" and transaction.token is None
            is_due = charges_unnamed or event["triggerReason"] in ("Authorized", "RemoteStart")
            is_due = is_due and bool(bay.tokens) and self._settings.is_on("AuthEnabled")
            self.hold("idToken", not is_due, "the first event after authorization lacks it")
        elif token["type"] == "NoAuthorization":
            self.hold("NoAuthorization", token["idToken"] == "", "its idToken is not empty")
        else:
            offered = any(is_same_token(token, each) for each in bay.tokens)
            self.hold("idToken", offered, f"{show(token)} was never offered at EVSE {transaction.evse}")
        if (request := bay.remote_start) is not None and token is not None and is_same_token(token, request["idToken"]):
            wanted = {"triggerReason": "RemoteStart", "transactionInfo": {"remoteStartId": request["remoteStartId"]}}
            self.hold("remote start", matches(wanted, event), f"{mismatch(wanted, event)}")
            for each in self._ledger.bays.values():
                if each.remote_start is request:
                    each.remote_start = None


def is_same_token(one: Payload, other: Payload) -> bool:
    return bool(one["type"] == other["type"] and one["idToken"].lower() == other["idToken"].lower())


def _period_starts(value: Any) -> Iterator[list[int]]:
    if isinstance(value, dict) and "chargingSchedulePeriod" in value:
        yield [period["startPeriod"] for period in value["chargingSchedulePeriod"]]
    elif isinstance(value, dict | list):
        for child in value.values() if isinstance(value, dict) else value:
            yield from _period_starts(child)
