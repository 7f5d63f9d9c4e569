"""How the scripted CSMS answers the station's calls."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import Enum
from typing import Final

from station.ocpp.times import format_time
from station.scenario.csms.ledger import Message
from station.scenario.matching import Pattern, Payload, matches

VALID_TOKEN: Final[Payload] = {"idToken": "04A1B2C3D4E5F6", "type": "ISO14443"}
OTHER_TOKEN: Final[Payload] = {"idToken": "04112233445566", "type": "ISO14443"}
"""A second valid token."""
INVALID_TOKEN: Final[Payload] = {"idToken": "04DEADDEADDEAD", "type": "ISO14443"}
GROUP_TOKEN: Final[Payload] = {"idToken": "GROUP-1", "type": "Central"}
START_BUTTON: Final[Payload] = {"idToken": "", "type": "NoAuthorization"}
HEARTBEAT_INTERVAL: Final = 86400


@dataclass(frozen=True)
class Error:
    """Answer with a CALLERROR."""

    code: str = "InternalError"
    description: str = ""


class Silence(Enum):
    SILENCE = "silence"


SILENCE: Final = Silence.SILENCE
"""Do not answer at all."""

Reply = Payload | Error | Silence
Answer = Reply | Callable[[Message], Reply | None]


@dataclass(eq=False)
class Script:
    """One `Scenario.answer`. It holds until it is used up or cancelled, or until its `with` block ends."""

    action: str
    answer: Answer | None
    when: Pattern
    times: float
    delay: float

    def cancel(self) -> None:
        self.times = 0

    def __enter__(self) -> "Script":
        return self

    def __exit__(self, *_: object) -> None:
        self.cancel()


class Answers:
    def __init__(self, now: Callable[[], datetime]) -> None:
        self.scripts: list[Script] = []
        self.clock_offset = timedelta()
        self._now = now
        self._token_info: dict[tuple[str, str], Payload] = {}
        self.set_token(INVALID_TOKEN, {"status": "Invalid"})

    def now(self) -> datetime:
        return self._now() + self.clock_offset

    def set_token(self, token: Payload, info: Payload, only: str | None = None) -> None:
        for action in (only,) if only else ("Authorize", "TransactionEvent"):
            self._token_info[action, token["idToken"].lower()] = info

    def reply_to(self, call: Message) -> tuple[Reply, float]:
        """The reply by the latest script that applies, and its delay. A payload is laid over the usual one."""
        for script in reversed(self.scripts):
            if script.action == call.action and script.times > 0 and matches(script.when, call):
                script.times -= 1
                reply = script.answer(call) if callable(script.answer) else script.answer
                if isinstance(reply, Error | Silence):
                    return reply, script.delay
                merged = self._usual(call) | (reply or {})
                return {key: value for key, value in merged.items() if value is not None}, script.delay
        return self._usual(call), 0

    def _usual(self, call: Message) -> Payload:
        match call.action:
            case "BootNotification":
                return {"status": "Accepted", "interval": HEARTBEAT_INTERVAL, "currentTime": format_time(self.now())}
            case "Heartbeat":
                return {"currentTime": format_time(self.now())}
            case "Authorize" | "TransactionEvent" if "idToken" in call:
                key = call.action, call["idToken"]["idToken"].lower()
                return {"idTokenInfo": self._token_info.get(key, {"status": "Accepted"})}
            case "SignCertificate" | "DataTransfer" | "NotifyEVChargingNeeds" | "NotifyEVChargingSchedule":
                return {"status": "Accepted"}
        return {}
