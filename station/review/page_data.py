"""Tables and recorded runs as the plain JSON that the site's scripts read."""

from __future__ import annotations

import json
import math
from typing import Any, NamedTuple

from statemachines import Table
from statemachines.draw.tabular import ignore_cells, row_cells, vocabulary
from station.review.limits import Curve, curves_of
from station.scenario import record
from station.scenario.record import Entry, Result, Run

__all__ = ["CaseData", "case_data", "machine_data", "script_json"]

Json = dict[str, Any]
_SUMMARY_KEYS = ("eventType", "triggerReason", "connectorStatus", "status", "reason", "type")


class CaseData(NamedTuple):
    """All that the site keeps of a case. It is plain data, and so can come from another process."""

    summary: Json
    rows: frozenset[tuple[str, int]]
    """Machine and number of each row that a run took, unless that run failed."""
    runs: str
    """JSON, safe inside a script."""


def script_json(value: object) -> str:
    """JSON that is also a JavaScript expression, and that cannot end the script element it stands in."""
    return json.dumps(value, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def machine_data(table: Table, svg: str | None) -> Json:
    columns = ("number", "from", "on", "when", "to", "do", "per")
    return {
        "name": table.name,
        "about": table.about,
        "per": table.per,
        "states": len(table.states),
        "initial": table.initial.name,
        "svg": svg,
        "rows": [dict(zip(columns, row_cells(table, row), strict=True)) for row in table.rows],
        "ignored": ignore_cells(table),
        "vocabulary": {kind: [(s.name, s.meaning) for s in symbols] for kind, symbols in vocabulary(table).items()},
    }


def case_data(result: Result) -> CaseData:
    summary = {"id": result.case, "title": result.title, "outcome": result.outcome, "reason": result.reason}
    entries = (entry for run in result.runs if run.outcome == "passed" for entry in run.entries)
    fired = {(entry.transition.table, entry.transition.row) for entry in entries if isinstance(entry, record.RowFired)}
    rows = frozenset((table.name, table.number(row)) for table, row in fired)
    return CaseData(summary, rows, script_json([_run(run) for run in result.runs]))


def _run(run: Run) -> Json:
    return {
        "variant": run.variant,
        "outcome": run.outcome,
        "reason": run.reason,
        "report": run.report,
        "entries": [{"at": round(entry.at, 3), **_entry(entry)} for entry in run.entries],
        "curves": [_curve(curve) for curve in curves_of(run.entries)],
    }


def _curve(curve: Curve) -> Json:
    spans = [(round(begin, 3), None if math.isinf(end) else round(end, 3), value) for begin, end, value in curve.spans]
    return {"label": curve.label, "unit": curve.unit, "kind": curve.kind, "spans": spans}


def _entry(entry: Entry) -> Json:
    match entry:
        case record.StepBegun():
            return {"kind": "step", "label": entry.label, "note": entry.text, "depth": entry.depth}
        case record.FrameSent():
            return _frame(entry)
        case record.HardwareCommanded():
            note = " ".join(str(entry.details[key]) for key in ("value", "unit", "prompt") if key in entry.details)
            body = json.dumps(entry.details, default=str) if entry.details else ""
            restart = {"restart": True} if entry.command == "reboot" else {}
            return {"kind": "command", "label": entry.command, "note": note, "evse": entry.evse, "body": body} | restart
        case record.Acted():
            label = entry.action.partition(" {")[0]  # a token would not fit in the chart
            restart = {"restart": True} if label == "power cut" else {}
            return {"kind": "action", "label": label, "evse": entry.evse, "body": entry.action} | restart
        case record.LinkChanged():
            return {"kind": "link", "label": entry.text}
        case record.RowFired(_, fired):
            return {
                "kind": "row",
                "machine": fired.table.name,
                "row": fired.table.number(fired.row),
                "from": fired.source.name,
                "on": fired.event.name,
                "to": fired.target.name,
                "evse": fired.evse,
                "connector": fired.connector,
            }
    return {"kind": "note", "label": type(entry).__name__}


def _frame(entry: record.FrameSent) -> Json:
    match entry.frame:
        case [2, _, action, payload]:
            shape, label, note = "call", str(action), _gist(payload)
        case [3, _, payload]:
            shape, label, note = "result", entry.action or "CALLRESULT", _gist(payload)
        case [4, _, code, *_]:
            shape, label, note = "error", entry.action or "CALLERROR", str(code)
        case _:
            shape, label, note = "error", "malformed frame", ""
    body = entry.frame if isinstance(entry.frame, str) else json.dumps(entry.frame, separators=(",", ":"), default=str)
    return {"kind": entry.sender, "shape": shape, "label": label[:80], "note": note[:80], "body": body}


def _gist(payload: object) -> str:
    """The words that tell one message of an action from the next."""
    if not isinstance(payload, dict):
        return ""
    words = [payload.get(key) for key in _SUMMARY_KEYS]
    match payload:
        case {"idTokenInfo": {"status": status}}:
            words.append(status)
        case {"setVariableData": [{"variable": {"name": name}}, *_]}:
            words.append(name)
        case {"setVariableResult": [{"attributeStatus": status}, *_]}:
            words.append(status)
    return ", ".join(word for word in words if isinstance(word, str))
