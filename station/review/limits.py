"""The charging profiles in a run's frames and the limits that its hardware got, as steps over the run's time.

This reads the record alone and shares no arithmetic with the core, so a reviewer can hold one against the other.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

from station.scenario.record import Entry, FrameSent, HardwareCommanded

__all__ = ["Curve", "curves_of"]

_DAY = 86_400.0
_CYCLES = {"Daily": _DAY, "Weekly": 7 * _DAY}
_MAX_CYCLES = 100
_MALFORMED = (LookupError, TypeError, ValueError, AttributeError, OverflowError)  # cases send bad frames on purpose

Span = tuple[float, float, float]
"""From, until (which may be infinite), and the limit between."""


@dataclass
class Curve:
    label: str
    unit: str
    kind: Literal["profile", "refused", "composite", "limit"]
    spans: list[Span]
    traits: dict[str, Any] = field(default_factory=dict)
    """What a profile can be cleared by, in the words of ClearChargingProfile."""

    def end(self, at: float) -> None:
        self.spans = _within(self.spans, -math.inf, at)


def curves_of(entries: Sequence[Entry]) -> list[Curve]:
    reader = _Reader(entries)
    for entry in entries:
        with suppress(*_MALFORMED):
            reader.read(entry)
    return [curve for curve in (*reader.schedules, *reader.limits.values()) if curve.spans]


class _Reader:
    def __init__(self, entries: Sequence[Entry]) -> None:
        self.entries = entries
        self.schedules: list[Curve] = []
        self.limits: dict[tuple[int | None, str], Curve] = {}
        self.calls: dict[str, dict[str, Any]] = {}
        self.zero: float | None = None
        """The CSMS's time of day when the run began, as it last told the station."""
        self.evse_of: dict[str, int] = {}
        self.free_since: dict[int, float] = {}

    def read(self, entry: Entry) -> None:
        match entry:
            case HardwareCommanded(at, evse, "limit", details):
                self._limit(at, evse, str(details["unit"]), _number(details["value"]))
            case FrameSent(_, "csms", [2, message_id, _, payload]):
                self.calls[message_id] = payload
            case FrameSent(at, "csms", [3, _, {"currentTime": now}]):
                self.zero = datetime.fromisoformat(now).timestamp() - at
            case FrameSent(at, "station", [2, _, "TransactionEvent", payload]):
                self._transaction_event(at, payload)
            case FrameSent(at, "station", [2, _, "NotifyChargingLimit" | "ClearedChargingLimit", payload]):
                self._external(at, payload)
            case FrameSent(at, "station", [3, message_id, response], action):
                self._answered(at, action, self.calls.pop(message_id), response)

    def _limit(self, at: float, evse: int | None, unit: str, value: float) -> None:
        for (other, _), curve in self.limits.items():
            if other == evse:
                curve.end(at)
        curve = self.limits.setdefault((evse, unit), Curve(f"Limit given to EVSE {evse}", unit, "limit", []))
        curve.spans.append((at, max(at, self.entries[-1].at), value))

    def _transaction_event(self, at: float, payload: dict[str, Any]) -> None:
        transaction = payload["transactionInfo"]["transactionId"]
        if "evse" in payload:
            self.evse_of[transaction] = payload["evse"]["id"]
        if payload["eventType"] == "Ended":
            self.free_since[self.evse_of[transaction]] = at
            self._clear(at, evseId=self.evse_of[transaction], chargingProfilePurpose="TxProfile")

    def _answered(self, at: float, action: str | None, request: dict[str, Any], response: dict[str, Any]) -> None:
        accepted = response.get("status") == "Accepted"
        if action in ("SetChargingProfile", "RequestStartTransaction"):
            self._profile(at, request.get("evseId", 1), request["chargingProfile"], accepted)
        elif action == "ClearChargingProfile" and accepted:
            by_id = {"id": request["chargingProfileId"]} if "chargingProfileId" in request else None
            self._clear(at, **(by_id or request.get("chargingProfileCriteria", {})))
        elif action == "GetCompositeSchedule":
            schedule = response["schedule"]
            spans = _spans(schedule, self._time(schedule.get("scheduleStart"), at))
            label = f"Composite schedule of EVSE {schedule['evseId']}, asked at {at:.0f} s"
            self.schedules.append(Curve(label, str(schedule["chargingRateUnit"]), "composite", spans))

    def _profile(self, at: float, evse: int, profile: dict[str, Any], accepted: bool) -> None:
        schedule = profile["chargingSchedule"][0]
        relative = profile["chargingProfileKind"] == "Relative"
        start = self._power_on(evse, at) if relative else self._time(schedule.get("startSchedule"), at)
        if cycle := _CYCLES.get(profile.get("recurrencyKind", "")):
            first = max(0, int((at - start) // cycle))
            count = min(_MAX_CYCLES, int((self.entries[-1].at - at) // cycle) + 2)
            starts = [start + (first + number) * cycle for number in range(count)]
            spans = [span for begin in starts for span in _within(_spans(schedule, begin), begin, begin + cycle)]
        else:
            spans = _spans(schedule, start)
        valid = max(at, self._time(profile.get("validFrom"), at)), self._time(profile.get("validTo"), math.inf)
        traits = {key: profile[key] for key in ("id", "stackLevel", "chargingProfilePurpose")} | {"evseId": evse}
        label = "{chargingProfilePurpose} {id}, level {stackLevel}, EVSE {evseId}".format_map(traits)
        unit, spans = str(schedule["chargingRateUnit"]), _within(spans, *valid)
        if accepted:
            self._clear(at, id=profile["id"])
            self.schedules.append(Curve(label, unit, "profile", spans, traits))
        else:
            self.schedules.append(Curve(f"{label} (refused)", unit, "refused", spans))

    def _external(self, at: float, payload: dict[str, Any]) -> None:
        source = payload.get("chargingLimit", payload)["chargingLimitSource"]
        traits = {"source": source, "place": payload.get("evseId", 0)}
        self._clear(at, **traits)
        for schedule in payload.get("chargingSchedule", ()):
            spans = _within(_spans(schedule, self._time(schedule.get("startSchedule"), at)), at, math.inf)
            label = f"External limit from {source}, EVSE {traits['place']}"
            self.schedules.append(Curve(label, str(schedule["chargingRateUnit"]), "profile", spans, traits))

    def _clear(self, at: float, /, **criteria: Any) -> None:
        for curve in self.schedules:
            if criteria.items() <= curve.traits.items() and ("id" in curve.traits or "source" in criteria):
                curve.end(at)

    def _power_on(self, evse: int, at: float) -> float:
        """Where a relative schedule starts: the first power of the session that is open at this time, or the next."""
        commands = (entry for entry in self.entries if isinstance(entry, HardwareCommanded))
        powered = (each for each in commands if each.command == "power_on" and evse in (0, each.evse))
        return next((each.at for each in powered if each.at >= self.free_since.get(each.evse or 0, 0)), at)

    def _time(self, moment: str | None, default: float) -> float:
        if moment is None or self.zero is None:
            return default
        return datetime.fromisoformat(moment).timestamp() - self.zero


def _spans(schedule: dict[str, Any], start: float) -> list[Span]:
    periods = schedule["chargingSchedulePeriod"]
    begins = [start + _number(period["startPeriod"]) for period in periods]
    limits = [_number(period["limit"]) for period in periods]
    end = start + _number(schedule["duration"]) if "duration" in schedule else math.inf
    return _within(list(zip(begins, [*begins[1:], math.inf], limits, strict=True)), start, end)


def _within(spans: list[Span], first: float, last: float) -> list[Span]:
    clipped: Iterator[Span] = ((max(begin, first), min(end, last), value) for begin, end, value in spans)
    return [span for span in clipped if span[0] < span[1]]


def _number(value: Any) -> float:
    if not math.isfinite(value):
        raise ValueError(value)
    return float(value)
