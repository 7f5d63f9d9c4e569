"""The scripted CSMS: it records and judges every frame, answers calls, and keeps them for expectations to claim."""

import json
from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Final, Literal

from station.ocpp.actions import ACTIONS
from station.ocpp.frames import Call, Malformed, decode
from station.ocpp.masking import mask, mask_text
from station.scenario.answers import Answers, Error, Silence
from station.scenario.csms.ledger import Ledger, Message
from station.scenario.csms.link import Link, Noise
from station.scenario.csms.rules import Rules
from station.scenario.failure import ScenarioFailed
from station.scenario.journal import Journal
from station.scenario.matching import Payload
from station.scenario.record import FrameSent, LinkChanged
from station.scenario.settings import Settings

LATENCY: Final = 0.001
"""An answer takes a moment, or a second call in flight could never be seen."""
CALL_ERROR: Final = "CALLERROR"


class Csms:
    def __init__(self, journal: Journal, evses: int, variables: Mapping[str, str]) -> None:
        self.journal = journal
        self.ledger = Ledger(evses)
        self.settings = Settings(variables)
        self.answers = Answers(journal.now)
        self.rules = Rules(self.ledger, self.settings, lambda reason: journal.fail(ScenarioFailed(reason)))
        self.link: Link | None = None
        self.noise: Noise | None = None
        self.calls: list[Message] = []
        """Every call that has come from the station."""
        self.responses: list[Message] = []
        """Every response from it. A CALLERROR has that for its action, and `code`, `description` and `details`."""
        self.held: dict[str, list[Callable[[], None]]] = {}
        """Answers that are kept back, by action."""
        self.pings: list[float] = []
        """When each WebSocket ping came."""
        self.answers_due = 0
        self.boot_due = False
        """The station is restarting, and has not sent its BootNotification yet."""
        self._ours: dict[str, Call] = {}
        self._arrivals: Counter[int] = Counter()
        self._sequence = 0

    # The transport calls these four.

    def opened(self, link: Link) -> None:
        self.drop()
        self.link = link
        self.rules.link_changed()
        self.journal.wake()

    def closed(self, link: Link, how: str = "closed by the station") -> None:
        if link is self.link:
            self.link = None
            self.rules.link_changed()
            self.journal.add(LinkChanged(self.journal.elapsed, how))

    def received(self, link: Link, data: str | bytes) -> None:
        link.frames_in += 1
        if link is self.link:
            self.guarded(self._read, link, data)

    def pinged(self) -> None:
        self.pings.append(self.journal.elapsed)
        self.journal.wake()

    def drop(self) -> None:
        if (link := self.link) is not None:
            self.closed(link, "closed by the CSMS")
            link.close()

    def call(self, action: str, payload: Payload) -> str:
        """Send a call, and return its message id."""
        self._sequence += 1
        message_id = f"csms-{self._sequence}"
        self.send(json.dumps([2, message_id, action, payload]))
        return message_id

    def send(self, data: str | bytes, action: str | None = None) -> None:
        if (link := self.link) is None:
            raise ScenarioFailed("the CSMS cannot send, as the station is not connected")
        frame = decode(data)
        if isinstance(frame, Call):
            self._ours[frame.id] = frame
            action = frame.action
        self._record("csms", data, action)

        def arrive() -> None:
            if link is not self.link:
                return
            if isinstance(frame, Call) or (isinstance(frame, Malformed) and not frame.is_response):
                self.rules.call_delivered("-1" if frame.id is None else frame.id)
            elif frame.id is not None:
                self.rules.answer_delivered(frame.id)
            link.frames_out += 1
            link.send(data)

        self._carry("CSMS", arrive)

    def _read(self, link: Link, data: str | bytes) -> None:
        at, number = self.journal.elapsed, len(self.journal.entries)
        match _items(data) if isinstance(data, str) else None:
            case [2, str(message_id), str(action), dict(payload)] if len(message_id) <= 36:
                self._record("station", data, action)
                call = Message(payload, action, message_id, at, number)
                if self.rules.check_call(call):
                    self._carry("station", partial(self.guarded, self._take_call, link, call))
            case [3, str(message_id), dict(payload)]:
                ours = self._ours.get(message_id)
                self._record("station", data, ours.action if ours else None)
                self.rules.check_response(message_id)
                if ours is not None:
                    self._take_result(ours, Message(payload, ours.action, message_id, at, number))
            case [4, str(message_id), str(code), str(description), dict(details)]:
                ours = self._ours.get(message_id)
                self._record("station", data, ours.action if ours else None)
                self.rules.check_response(message_id, code)
                error = {"code": code, "description": description, "details": details}
                self._carry("station", partial(self._take_response, Message(error, CALL_ERROR, message_id, at, number)))
            case _:
                self._record("station", data, None)
                self.rules.hold("framing", False, "this is no OCPP-J frame")

    def _take_result(self, ours: Call, result: Message) -> None:
        if ours.action in ACTIONS and self.rules.check_result(result):
            if ours.action == "SetVariables":
                self.settings.learn(ours.payload, result)
            elif result.get("status") in ("Accepted", "AcceptedCanceled", "Scheduled"):
                self.rules.accepted(ours.action, ours.payload)
                self.boot_due |= ours.action == "Reset" and "evseId" not in ours.payload
        self._carry("station", partial(self._take_response, result))

    def _take_response(self, response: Message) -> None:
        self.responses.append(response)
        self.journal.wake()

    def _take_call(self, link: Link, call: Message) -> None:
        self._arrivals[call.number] += 1
        if self._arrivals[call.number] == 1:
            self.calls.append(call)
            self.journal.wake()
        self.boot_due &= call.action != "BootNotification"
        if call.action in self.held:
            self.held[call.action].append(partial(self._answer, link, call))
        else:
            self._answer(link, call)

    def _answer(self, link: Link, call: Message) -> None:
        reply, delay = self.answers.reply_to(call)
        if isinstance(reply, Silence):
            return
        if isinstance(reply, Error):
            frame: list[Any] = [4, call.id, reply.code, reply.description, {}]
        else:
            frame, call.answer = [3, call.id, reply], reply
        text = json.dumps(frame)

        def send() -> None:
            self.answers_due -= not delay
            if link is self.link:
                self.send(text, call.action)

        self.answers_due += not delay
        self.journal.loop.call_later(delay or LATENCY, send)

    def _carry(self, sender: str, arrive: Callable[[], None]) -> None:
        if self.noise is None:
            arrive()
        else:
            self.noise.carry(sender, arrive)

    def guarded(self, function: Callable[..., None], *arguments: object) -> None:
        """A mistake in a scenario's answer must fail the scenario, not look to the station like a broken link."""
        try:
            function(*arguments)
        except Exception as error:
            self.journal.fail(error)

    def _record(self, sender: Literal["station", "csms"], data: str | bytes, action: str | None) -> None:
        items = _items(data)
        frame = mask(items) if isinstance(items, list) else mask_text(data)
        self.journal.add(FrameSent(self.journal.elapsed, sender, frame, action))


def _items(data: str | bytes) -> object:
    try:
        return json.loads(data)
    except (ValueError, RecursionError):
        return None
