"""Who hears what. A block marks its methods with keys, and the kernel finds them by key."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from statemachines import Broadcast
    from station.core.inputs import Input
    from station.core.kernel.block import Block

Method = TypeVar("Method", bound=Callable[..., Any])
Routes = dict[object, list[tuple[int, Callable[..., Any]]]]


def on(*keys: object) -> Callable[[Method], Method]:
    """Have `Kernel.dispatch` call this method for each of these keys."""

    def mark(method: Method) -> Method:
        method.__dict__.setdefault("route_keys", []).extend(keys)
        return method

    return mark


def takes(*kinds: type[Input]) -> Callable[[Method], Method]:
    """`method(input)` for each input of these kinds."""
    return on(*kinds)


def hears(*signals: Broadcast) -> Callable[[Method], Method]:
    """`method(evse_id)` for each of these signals. A machine hears the signals in its table without this."""
    return on(*signals)


def handles(action: str, variant: str | None = None) -> Callable[[Method], Method]:
    """`method(request)` for a call from the CSMS. It returns the response, or leaves that to a row's effect.

    TriggerMessage is handled by the block that owns the message, which the `variant` names.
    """
    return on(("call", action, variant))


def answered(action: str) -> Callable[[Method], Method]:
    """`method(request, response)` when the CSMS answers such a call, also one that was queued before a reboot."""
    return on(("answer", action))


def _marked_methods(kind: type[Block]) -> list[tuple[object, Callable[..., Any]]]:
    members = {name: member for base in reversed(kind.__mro__) for name, member in vars(base).items()}
    return [(key, member) for member in members.values() for key in getattr(member, "route_keys", ())]


@lru_cache(maxsize=64)
def routes_for(layout: tuple[type[Block], ...]) -> Routes:
    """For each key, the index of each block that wants it, with the method. Stations of one layout share this."""
    routes: Routes = {}
    for index, kind in enumerate(layout):
        for key, method in (*kind.table_routes(), *_marked_methods(kind)):
            routes.setdefault(key, []).append((index, method))
    return routes
