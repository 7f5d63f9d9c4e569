"""Whatever a CSMS sends, the core raises nothing, sends valid frames, answers once, and changes nothing it refuses."""

import base64
import json
from functools import cache, partial
from random import Random

import pytest

from station.core import effects as out
from station.core import inputs
from station.core.config import CertificateConfig, Config, EvseConfig, NetworkConfig
from station.core.device_model.variable import STANDARD
from station.ocpp.actions import FROM_CSMS, FROM_STATION
from station.ocpp.frames import Call
from station.scenario.authority import csms_root, manufacturer_root, root
from station.scenario.firmware import signing_certificate
from tests.support.bare_core import IMAGE, BareCore
from tests.support.payloads import INTEGERS, TEXTS, TIMES, Payloads, damaged, judge

ACTIONS = sorted(FROM_CSMS)
WITH_MUCH_TO_GO_WRONG = ["SetChargingProfile", "SetVariables", "GetCompositeSchedule", "TriggerMessage", "ReserveNow"]
WRITABLE = [each for each in STANDARD.values() if each.set_by == "CSMS"]
TOKENS = [{"idToken": name, "type": "ISO14443"} for name in "AB"]
SITUATIONS = ("idle", "charging", "backlog", "pending")
NEVER_SENT = {
    *("Get15118EVCertificate", "GetCertificateStatus", "NotifyEVChargingNeeds", "NotifyEVChargingSchedule"),
    *("NotifyDisplayMessages", "NotifyMonitoringReport", "PublishFirmwareStatusNotification"),
}

REFUSALS = ("Rejected", "Unknown", "NotSupported", "NotImplemented", "Failed", "VersionMismatch", "NotFound")
HARMLESS = out.Send | out.Notice | out.Commit | out.Fetch | out.ReadDiagnostics
BOOKKEEPERS = ("Delivery", "SecurityLog")
LEFT_BY_A_REFUSAL = {"security", "security_log", "queue", "queue_index"}
"""A security event may be logged and queued."""


@cache
def constants():
    urls = ["http://files.example/a", "https://u:p@files.example/", "http://[", "http://\0/", "ws://h:0", "ws://h/ocpp"]
    return {
        "idToken": [*TOKENS, "A", "B"],
        "groupIdToken": TOKENS,
        "evseId": [0, 1, 1, 2],
        "connectorId": [1],
        "evse": [{"id": 1}, {"id": 2, "connectorId": 2}, {"id": 1, "connectorId": 1}],
        "startPeriod": [0, 0, 0, 10],
        "numberPhases": [1, 3],
        "status": ["Accepted"],
        "certificate": [root("Another").pem, csms_root().pem],
        "certificateChain": [signing_certificate().pem],
        "certificateHashData": [csms_root().hash_data()],
        "signingCertificate": [signing_certificate().chain_pem],
        "signature": [base64.b64encode(signing_certificate().sign(IMAGE)).decode()],
        "ocppTransport": ["JSON"],
        "securityProfile": [1],
        **dict.fromkeys(("location", "remoteLocation", "ocppCsmsUrl"), urls + urls[:1] * 5 + urls[-1:] * 3),
    }


class Visit:
    """One station, and a CSMS that does as it likes with it."""

    def __init__(self, random, situation):
        self.random = random
        self.payloads = Payloads(random, self.plausible)
        self.station = station = BareCore(
            Config(
                identity="CS1",
                password="0123456789abcdef",
                networks=(NetworkConfig(url="ws://h"),),
                evses=(EvseConfig(), EvseConfig(connectors=("cType2", "cCCS2"))),
                max_current=random.choice((None, 40)),
                certificates=CertificateConfig(
                    csms_roots=(csms_root().pem,), manufacturer_roots=(manufacturer_root().pem,)
                ),
                variables={"AuthCtrlr.OfflineTxForUnknownIdEnabled": "true"},
            )
        )
        self.registration = "Pending" if situation == "pending" else "Accepted"
        station.agree(self.registration)
        if situation == "backlog":
            station.reachable = False
            station.lose_link()
        if situation in ("charging", "backlog"):
            for evse, token in enumerate("AB", 1):
                station.feed(inputs.Plugged(evse))
                station.feed(inputs.TokenPresented(evse, token))
                station.agree()
        if situation == "backlog":
            station.wait(400)
            station.reachable = True
            station.skip_to_timers("Connection")
            assert station.core.backlog() > 4

    def plausible(self, key):
        match key:
            case "date-time":
                return [self.station.time(seconds) for seconds in (-3600, 0, 0, 5, 100, 86400)]
            case "transactionId":
                events = [payload for *_, action, payload in self.station.calls if action == "TransactionEvent"]
                return [each["transactionInfo"]["transactionId"] for each in events[-3:]]
            case "setVariableData":
                return [self.setting()]
            case "getVariableData" | "componentVariable":
                return [address(self.random.choice(list(STANDARD.values())))]
            case "chargingProfile":
                return [self.profile()] if self.wants_profile else []
        return constants().get(key, ())

    def setting(self):
        variable = self.random.choice(WRITABLE)
        values = {
            "integer": (*INTEGERS, variable.maximum or 1),
            "decimal": (0, "0.0000001", 0.5, 2**31 - 1),
            "boolean": ("true", "false"),
            "dateTime": TIMES,
        }.get(variable.data_type) or (*variable.options, ",".join(variable.options), "", self.random.choice(TEXTS))
        return address(variable) | {"attributeValue": str(self.random.choice(values))}

    def profile(self):
        """One that keeps the rules of K01, which few drawn from the schema do, and has extreme values all the same."""
        pick = self.random.choice
        times, large = (*self.plausible("date-time"), *TIMES), 2**31 - 1
        kind = pick(("Absolute", "Recurring", "Relative"))
        purpose = pick(("TxDefaultProfile", "TxDefaultProfile", "TxProfile", "ChargingStationMaxProfile"))
        starts = pick(([0], [0, 1, 2], [0, 86399, large], range(0, 200, 2)))
        periods = [{"startPeriod": each, "limit": pick((0, 0.1, 6, 32, 11000, 1e15, 1.7e308))} for each in starts]
        schedule = {
            "id": 1,
            "chargingRateUnit": pick("AW"),
            "chargingSchedulePeriod": periods,
            "startSchedule": None if kind == "Relative" else pick(times),
            "duration": pick((None, None, 0, 1, 100, large)),
            "minChargingRate": pick((None, None, 0, 6, 1.7e308)),
        }
        return {
            "id": pick(INTEGERS),
            "stackLevel": pick((0, 1, 2)),
            "chargingProfilePurpose": purpose,
            "chargingProfileKind": kind,
            "recurrencyKind": pick(("Daily", "Weekly")) if kind == "Recurring" else None,
            "transactionId": pick([None, *self.plausible("transactionId")]) if purpose == "TxProfile" else None,
            "validFrom": pick((None, None, pick(times))),
            "validTo": pick((None, None, pick(times))),
            "chargingSchedule": [schedule],
        }

    def payload(self, name):
        self.wants_profile = name in ("SetChargingProfileRequest", "RequestStartTransactionRequest")
        return (self.payloads.broken if self.random.random() < 0.25 else self.payloads.valid)(name)

    def call(self, action=None):
        station = self.station
        action = action or self.random.choice(ACTIONS + WITH_MUCH_TO_GO_WRONG * 6)
        payload, before, answered = self.payload(f"{action}Request"), self.state(), len(station.responses)
        effects = station.call(action, payload)
        [(kind, _, response, *_)] = station.responses[answered:]
        if kind == 4 or (response.get("status") in REFUSALS and action != "CertificateSigned"):
            assert self.state() == before, (action, payload, response)
            for effect in effects:
                assert isinstance(effect, HARMLESS), (action, payload, effect)
                if isinstance(effect, out.Commit):
                    assert {name for name, _ in effect.writes} <= LEFT_BY_A_REFUSAL, (action, payload, effect.writes)

    def state(self):
        core = self.station.core
        machines = [each for each in core.machines() if each.machine != "delivery"]
        timers = {key: each.deadline for key, each in core._kernel.timers.items() if not key.startswith(BOOKKEEPERS)}
        return machines, timers, dict(core._kernel.model._values)

    def garble(self):
        action = self.random.choice(ACTIONS)
        text = damaged(self.random, json.dumps([2, "garbled", action, self.payload(f"{action}Request")]))
        effects = self.station.feed(inputs.FrameReceived(self.random.choice((text, text, text.encode()))))
        assert sum(isinstance(each, out.Send) and not isinstance(each.frame, Call) for each in effects) <= 1

    def answer(self):
        if self.station.unanswered and self.random.random() < 0.15:
            self.station.answer(self.random.choice(("InternalError", *TEXTS)), self.random.choice(TEXTS), {}, kind=4)
        elif self.station.unanswered:
            self.station.answer(self.payload(f"{self.station.unanswered[2]}Response"))

    def drive(self):
        evse = self.random.choice((1, 2))
        token = inputs.TokenPresented(evse, self.random.choice("AB"))
        self.station.feed(self.random.choice((inputs.Plugged(evse), token, token, inputs.Unplugged(evse))))

    def prompts(self):
        """Between them, these make the station send every call that it knows."""
        station = self.station
        reservation = {"id": 1, "idToken": TOKENS[0], "evseId": 2}
        yield lambda: station.call("ReserveNow", reservation | {"expiryDateTime": station.time(100)})
        yield partial(station.feed, inputs.Faulted(2))
        yield lambda: [station.feed(each) for each in (inputs.Plugged(1), inputs.TokenPresented(1, "B"))]
        yield lambda: [station.feed(inputs.TokenPresented(1, "A")), station.agree(), station.feed(inputs.Unplugged(1))]
        for happened in (inputs.ExternalLimitSet(((0, 6.0),)), inputs.DataTransferAsked(1, "vendor")):
            yield partial(station.feed, happened)
        yield partial(station.call, "GetChargingProfiles", {"requestId": 1, "chargingProfile": {"stackLevel": 0}})
        yield partial(station.call, "GetBaseReport", {"requestId": 1, "reportBase": "SummaryInventory"})
        customer = {"requestId": 1, "report": True, "clear": False, "idToken": TOKENS[0]}
        yield partial(station.call, "CustomerInformation", customer)
        for message in judge("TriggerMessageRequest").schema["definitions"]["MessageTriggerEnumType"]["enum"]:
            yield partial(station.call, "TriggerMessage", {"requestedMessage": message})
        for happened in (inputs.ExternalLimitCleared(), inputs.Plugged(1), inputs.TokenPresented(1, "A")):
            yield partial(station.feed, happened)
        yield partial(station.feed, inputs.SecurityEventReported("TamperDetectionActivated"))
        yield station.start

    def go_on(self):
        station, pick = self.station, self.random.choice
        if not station.is_open:
            station.wait(30)
            return
        rare = (station.lose_link, station.start, self.garble, self.garble, lambda: station.wait(400))
        usual = (self.call, self.call, self.call, self.answer, self.answer, self.drive, lambda: station.wait(3))
        pick((*usual, pick(rare), lambda: station.agree(self.registration)))()

    def finish(self):
        """The queue drains, and whatever the station has taken it can report, also after a power cut."""
        station = self.station
        for _ in range(2):
            self.see_the_queue_drain()
            for token in TOKENS:
                station.call("CustomerInformation", {"requestId": 1, "report": True, "clear": False, "idToken": token})
            for evse in range(3):
                station.call("GetCompositeSchedule", {"evseId": evse, "duration": self.random.choice(INTEGERS)})
            station.call("GetChargingProfiles", {"requestId": 1, "chargingProfile": {"chargingLimitSource": ["CSO"]}})
            station.agree()
            station.start()

    def see_the_queue_drain(self):
        station = self.station
        for _ in range(10):
            station.agree()
            if station.is_open and not station.core.backlog():
                break
            station.skip_to_timers("Connection", "Registration", "Delivery")
        assert station.is_open and not station.core.backlog() and not station.stored.get("queue")


def address(variable):
    name = variable.parts
    instance = {"instance": name.instance} if name.instance else {}
    return {"component": {"name": name.component}, "variable": {"name": name.variable, **instance}}


@pytest.mark.parametrize("situation", SITUATIONS)
def test_every_action(fuzz, situation):
    def attempt(random):
        visit = Visit(random, situation)
        for action in random.sample(ACTIONS, len(ACTIONS)):
            for _ in range(3):
                if not visit.station.is_open:
                    visit.station.skip_to_timers("Connection")
                if visit.station.unanswered and visit.station.unanswered[2] == "BootNotification":
                    visit.station.agree(visit.registration)
                visit.call(action)
        visit.finish()

    fuzz(attempt, usual=1)


@pytest.mark.parametrize("situation", SITUATIONS)
def test_every_response(fuzz, situation):
    def attempt(random):
        visit = Visit(random, situation)
        for prompt in visit.prompts():
            visit.station.agree(visit.registration)
            prompt()
            for _ in range(6):
                visit.answer()
            visit.station.wait(2)
        visit.finish()

    fuzz(attempt, usual=1)


def test_the_prompts_bring_every_call_that_the_station_knows():
    visit = Visit(Random(0), "idle")
    for prompt in visit.prompts():
        prompt()
        visit.station.agree()
    assert FROM_STATION - {action for _, _, action, _ in visit.station.calls} == NEVER_SENT


@pytest.mark.parametrize("situation", SITUATIONS)
def test_calls_answers_and_drivers_in_any_order(fuzz, situation):
    def attempt(random):
        visit = Visit(random, situation)
        for _ in range(150):
            visit.go_on()
        visit.finish()

    fuzz(attempt, usual=1)
