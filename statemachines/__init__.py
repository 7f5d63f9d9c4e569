"""The formal layer: transition tables, their checks and their diagrams. It does no I/O."""

from statemachines.symbols import ALWAYS, Broadcast, Effect, Event, Fact, State
from statemachines.table import ANY, ELSEWHERE, STAY, Ignore, Row, Table

__all__ = [
    "ALWAYS",
    "ANY",
    "ELSEWHERE",
    "STAY",
    "Broadcast",
    "Effect",
    "Event",
    "Fact",
    "Ignore",
    "Row",
    "State",
    "Table",
]
