"""What the hardware has reported and still holds. A new core learns it through `Start.present`."""

from station.core.inputs import (
    Departed,
    Faulted,
    Input,
    Parked,
    Plugged,
    Repaired,
    Resumed,
    Suspended,
    Unplugged,
    VariableWritten,
)

_LASTING = (Faulted, Parked, Suspended, Plugged)  # in the order in which a core is told
_ENDS: dict[type[Input], tuple[type[Input], ...]] = {
    Repaired: (Faulted,),
    Departed: (Parked,),
    Resumed: (Suspended,),
    Unplugged: (Plugged, Suspended),
}


class Presence:
    __slots__ = ("_held", "variables")

    def __init__(self) -> None:
        self._held: dict[tuple[type[Input], int], Input] = {}
        self.variables: dict[str, VariableWritten] = {}
        """By label, the last value of each variable that only the host writes. The core does not store those."""

    def note(self, report: Input) -> bool:
        """Returns whether the report is of a kind that outlasts a core."""
        kind, evse = type(report), getattr(report, "evse", 0)
        if kind in _LASTING:
            self._held[kind, evse] = report
        for ended in _ENDS.get(kind, ()):
            self._held.pop((ended, evse), None)
        return kind in _LASTING or kind in _ENDS

    def is_faulted(self, evse: int) -> bool:
        return (Faulted, evse) in self._held

    def reports(self) -> tuple[Input, ...]:
        keys = sorted(self._held, key=lambda key: (key[1], _LASTING.index(key[0])))
        return (*self.variables.values(), *(self._held[key] for key in keys))
