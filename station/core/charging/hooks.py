"""Where smart charging and reservations have a say in a session. Mark a method with `@on(Hook.x)`."""

from enum import Enum, auto


class Hook(Enum):
    withholds_power = auto()
    """`method(evse_id) -> bool`: the limit is 0. Raise `Signal.offer_changed` when the answer changes."""
    profile_problem = auto()
    """`method(evse_id, profile) -> StatusInfo | None`: why a remote start's charging profile is invalid."""
    is_reserved = auto()
    """`method(evse_id) -> bool`. Raise `Signal.service_changed` when the answer changes."""
    excludes = auto()
    """`method(evse_id, claim) -> bool`: the EVSE is reserved for somebody else."""
    granted = auto()
    """`method(evse_id, claim) -> int | None`: a session is authorized. Returns the id of the reservation it uses."""
