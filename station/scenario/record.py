"""What a run leaves behind: everything that happened, in order, and the verdict. It holds no secrets."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Literal

from station.core.effects import Transition

Outcome = Literal["passed", "failed", "skipped"]


@dataclass(frozen=True, slots=True)
class Entry:
    at: float
    """Seconds since the run began."""


@dataclass(frozen=True, slots=True)
class StepBegun(Entry):
    """A step of the case, or a reusable state; `depth` counts the states around it."""

    label: str
    text: str = ""
    is_state: bool = False
    depth: int = 0


@dataclass(frozen=True, slots=True)
class FrameSent(Entry):
    sender: Literal["station", "csms"]
    frame: list[Any] | str
    """Text when it is no JSON array."""
    action: str | None
    """For a response, that of its call."""


@dataclass(frozen=True, slots=True)
class HardwareCommanded(Entry):
    evse: int | None
    command: str
    details: dict[str, Any]


@dataclass(frozen=True, slots=True)
class Acted(Entry):
    """What somebody did at the station, such as `plug` or `power cut`."""

    evse: int | None
    action: str


@dataclass(frozen=True, slots=True)
class LinkChanged(Entry):
    text: str


@dataclass(frozen=True, slots=True)
class RowFired(Entry):
    """Kept for pictures, coverage and failure reports. No verdict depends on it."""

    transition: Transition


@dataclass(frozen=True, slots=True)
class Run:
    """One variant of a case."""

    variant: str
    outcome: Outcome
    reason: str = ""
    report: str = ""
    """For a failure: the step, expected against actual, and the last frames and transitions."""
    entries: tuple[Entry, ...] = ()
    seconds: float = 0
    """Real time spent."""
    began: datetime | None = None
    """The CSMS's time of day at which `at` is 0."""


@dataclass(frozen=True, slots=True)
class Result:
    """A case with all its variants. It passes when none failed and one ran."""

    case: str
    title: str
    runs: tuple[Run, ...]

    @property
    def outcome(self) -> Outcome:
        outcomes = {run.outcome for run in self.runs}
        return "failed" if "failed" in outcomes else "passed" if "passed" in outcomes else "skipped"

    @property
    def reason(self) -> str:
        run = next(run for run in self.runs if run.outcome == self.outcome)
        return f"[{run.variant}] {run.reason}" if run.variant and run.reason else run.reason

    @property
    def report(self) -> str:
        failed = [run for run in self.runs if run.outcome == "failed"]
        if len(failed) > 1:
            return "\n".join([failed[0].report, *(f"Also [{run.variant}] {run.reason}" for run in failed[1:])])
        return failed[0].report if failed else ""

    @property
    def seconds(self) -> float:
        return sum(run.seconds for run in self.runs)

    def without_record(self) -> "Result":
        return replace(self, runs=tuple(replace(run, entries=()) for run in self.runs))
