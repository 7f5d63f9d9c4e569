"""The invariants of the link and of the calls on it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Final, NamedTuple

from station.core.config import Config
from station.core.device_model import variables as v
from station.core.effects import Connect, Disconnect, Effect, Reboot, Send
from station.core.inputs import FrameReceived, Input, LinkFailed, LinkLost, LinkOpened, Start, TimerDue
from station.ocpp.frames import Call, CallError, CallResult, decode
from station.scenario.explorer.broken import Broken, Invariant

TIME_OUT: Final = "Delivery.timed_out"
_REPORTS: Final = {"GetBaseReport": "NotifyReport", "GetReport": "NotifyReport"}
_TRIGGERED_AS: Final = {"SignChargingStationCertificate": "SignCertificate"}


class Exchange(NamedTuple):
    action: str
    request: dict[str, Any]
    response: dict[str, Any]


class Heard(NamedTuple):
    """What one step had on the wire."""

    answered: Exchange | None
    """A call of the station that the CSMS answered."""
    obeyed: Exchange | None
    """A call of the CSMS that the station answered at once."""
    sent: Call | None


class LinkWatch:
    def __init__(self, config: Config) -> None:
        self.target: tuple[str, int] | None = None
        """The URL and security profile of the link, or of the attempt."""
        self.is_open = False
        self.strongest = 0
        """The highest security profile that ever connected."""
        self.registration: str | None = None
        self.registered_at: tuple[str, int] | None = None
        self.prompted: frozenset[str] = frozenset()
        self.in_flight: Call | None = None
        self.sent_at = 0.0
        self.shortest_timeout = float(
            config.variables.get(v.DefaultMessageTimeout.name, v.DefaultMessageTimeout.default)
        )
        self.statuses: dict[tuple[int, int], str | None] = {
            (evse, connector): None
            for evse, each in enumerate(config.evses, 1)
            for connector, _ in enumerate(each.connectors, 1)
        }

    @property
    def is_online(self) -> bool:
        return self.is_open and self.registration == "Accepted"

    @property
    def is_at_rest(self) -> bool:
        return self.is_online and self.in_flight is None and set(self.statuses.values()) == {"Available"}

    def observe(self, happened: Input, now: float, effects: Sequence[Effect]) -> Heard:
        asked = answered = obeyed = sent = None
        if isinstance(happened, FrameReceived):
            frame = decode(happened.data)
            if isinstance(frame, Call):
                asked = frame
            elif isinstance(frame, CallResult | CallError) or frame.is_response:
                answered = self._answered(frame.id, frame.payload if isinstance(frame, CallResult) else None)
        else:
            self._take(happened, now)
        for effect in effects:
            if isinstance(effect, Send):
                if isinstance(effect.frame, Call):
                    self._sent(sent := effect.frame, now)
                elif asked and isinstance(effect.frame, CallResult) and effect.frame.id == asked.id:
                    self._obeyed(obeyed := Exchange(asked.action, asked.payload, effect.frame.payload))
            elif isinstance(effect, Connect):
                self._connect(effect)
            elif isinstance(effect, (Disconnect, Reboot)):
                self._close()
        return Heard(answered, obeyed, sent)

    def switch_off(self) -> None:
        self._close()
        self.registration = self.registered_at = None
        self.statuses = dict.fromkeys(self.statuses)

    def _take(self, happened: Input, now: float) -> None:
        match happened:
            case Start():
                self.switch_off()
            case LinkOpened() if self.target:
                self.is_open, self.strongest = True, max(self.strongest, self.target[1])
                if self.registered_at != self.target:  # another CSMS has yet to accept the station
                    self.registration = self.registered_at = None
            case LinkFailed() | LinkLost():
                self._close()
            case TimerDue(key) if key == TIME_OUT and now - self.sent_at >= self.shortest_timeout - 0.001:
                self.in_flight = None

    def _close(self) -> None:
        self.target, self.is_open, self.in_flight, self.prompted = None, False, None, frozenset()

    def _connect(self, connect: Connect) -> None:
        if self.target:
            raise Broken(Invariant.ONE_LINK, "an attempt began while a link or another attempt was there")
        if connect.security_profile < self.strongest:
            detail = f"an attempt on profile {connect.security_profile} follows a link on profile {self.strongest}"
            raise Broken(Invariant.SECURITY_PROFILE, detail)
        self.target = connect.url, connect.security_profile

    def _sent(self, call: Call, now: float) -> None:
        if self.in_flight:
            raise Broken(Invariant.ONE_CALL, f"{call.action} was sent while {self.in_flight.action} was unanswered")
        if self.registration != "Accepted" and call.action not in ("BootNotification", *self.prompted):
            detail = f"{call.action} was sent while the registration was {self.registration or 'unanswered'}"
            raise Broken(Invariant.ACCEPTANCE, detail)
        self.in_flight, self.sent_at = call, now
        if call.action == "StatusNotification":
            self.statuses[call.payload["evseId"], call.payload["connectorId"]] = call.payload["connectorStatus"]
        for event in call.payload["eventData"] if call.action == "NotifyEvent" else ():
            if event["component"]["name"] == "Connector" and event["variable"]["name"] == "AvailabilityState":
                place = event["component"]["evse"]
                self.statuses[place["id"], place["connectorId"]] = event["actualValue"]

    def _answered(self, message_id: str | None, response: dict[str, Any] | None) -> Exchange | None:
        call = self.in_flight
        if call is None or call.id != message_id:
            return None
        self.in_flight = None
        if response is None:
            return None
        if call.action == "BootNotification":
            self.registration, self.registered_at = response.get("status"), self.target
            if self.registration != "Pending":
                self.prompted = frozenset()
        return Exchange(call.action, call.payload, response)

    def _obeyed(self, exchange: Exchange) -> None:
        action, request, response = exchange
        if response.get("status") != "Accepted":
            return
        if action == "SetNetworkProfile":
            self.shortest_timeout = min(self.shortest_timeout, request["connectionData"]["messageTimeout"])
        elif self.registration == "Pending" and (asked := request.get("requestedMessage") or _REPORTS.get(action)):
            self.prompted |= {_TRIGGERED_AS.get(asked, asked)}
