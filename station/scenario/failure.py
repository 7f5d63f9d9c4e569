"""How a scenario ends badly, and the report that says why."""

import json
from collections.abc import Sequence
from typing import Final

from station.scenario.record import Acted, Entry, FrameSent, HardwareCommanded, LinkChanged, RowFired, StepBegun

_LAST_EVENTS: Final = 16
_LAST_TRANSITIONS: Final = 12
_LINE_LENGTH: Final = 420


class ScenarioFailed(AssertionError):
    """The station did not do what the scenario expects."""


class PrerequisiteMissing(Exception):
    """The station under test lacks something that the scenario needs, so it is skipped."""


def report(heading: str, reason: str, source: str, entries: Sequence[Entry]) -> str:
    events = [entry for entry in entries if not isinstance(entry, RowFired)]
    transitions = [entry for entry in entries if isinstance(entry, RowFired) and _moves(entry)]
    lines = [heading, *(f"  {line}" for line in (*reason.splitlines(), *source.splitlines()))]
    for title, last in (("frames", events[-_LAST_EVENTS:]), ("transitions", transitions[-_LAST_TRANSITIONS:])):
        lines += [f"Last {title}:", *(f"  {entry.at:9.3f}  {describe(entry)[:_LINE_LENGTH]}" for entry in last)]
    return "\n".join(lines)


def describe(entry: Entry) -> str:
    """An entry on one line."""
    match entry:
        case StepBegun():
            return f"-- {'state' if entry.is_state else 'step'} {entry.label} {entry.text}".rstrip()
        case FrameSent(frame=[2, _, str(action), payload]):
            return f"{entry.sender:>7} > {action} {_compact(payload)}"
        case FrameSent(frame=[3, _, payload]):
            return f"{entry.sender:>7} > {entry.action or ''}Response {_compact(payload)}"
        case FrameSent():
            return f"{entry.sender:>7} > {_compact(entry.frame)}"
        case HardwareCommanded():
            return f"hardware{_place(entry.evse)}: {entry.command} {_compact(entry.details) if entry.details else ''}"
        case Acted():
            return f"action{_place(entry.evse)}: {entry.action}"
        case LinkChanged():
            return f"link: {entry.text}"
        case RowFired(transition=fired):
            move = f"{fired.source.name} --{fired.event.name}--> {fired.target.name}"
            return f"{fired.table.name}{_place(fired.evse)}: {move}"
    return repr(entry)


def _moves(entry: RowFired) -> bool:
    """Delivery fires twice for every call, which would crowd out all else."""
    return entry.transition.table.name != "delivery"


def _place(evse: int | None) -> str:
    return "" if evse is None else f" {evse}"


def _compact(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))
