"""Declaring a case: its id, the station that it needs, and its variants."""

from __future__ import annotations

import inspect
from collections.abc import Awaitable, Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from types import ModuleType
from typing import TYPE_CHECKING, Any, Final, TypedDict, Unpack

from station.scenario.settings import Value, spell, spelled

if TYPE_CHECKING:
    from station.core.config import Config
    from station.scenario.scenario import Scenario

Script = Callable[["Scenario"], Awaitable[None]]


class Needs(TypedDict, total=False):
    """The station that a case runs on. Left out: one EVSE with one socket, on profile 1, booted and accepted."""

    evses: int
    connectors: int
    """On each EVSE."""
    fixed_cable: bool
    security_profile: int
    variables: Mapping[str, Value]
    """Factory settings."""
    hardware: Mapping[str, Any]
    """Arguments for `SimulatedHardware`."""
    adjust: Callable[[Config], Config]
    """A last change to the station's config."""
    booted: bool
    """When false, the station is off until the case calls `power_on`."""
    remote: bool
    """The reusable states start and stop by request of the CSMS, unless told otherwise."""


@dataclass(frozen=True)
class Variant:
    name: str
    needs: Needs
    values: Mapping[str, Any] = field(default_factory=dict)
    """Passed on as `s.values`."""
    swept: frozenset[str] = frozenset()
    """Variables of which any value will do, so that a user's own setting can stand in."""

    def __add__(self, other: Variant) -> Variant:
        needs = self.needs | other.needs
        needs["variables"] = spelled(self.needs.get("variables", {})) | spelled(other.needs.get("variables", {}))
        needs["hardware"] = {**self.needs.get("hardware", {}), **other.needs.get("hardware", {})}
        name = ", ".join(filter(None, (self.name, other.name)))
        return Variant(name, needs, {**self.values, **other.values}, self.swept | other.swept)


@dataclass(frozen=True)
class Case:
    id: str
    title: str
    script: Script
    variants: tuple[Variant, ...]
    """At least one; each has the needs of the case with its own on top."""


def case(
    id: str, title: str = "", *, variants: Iterable[Variant] = (), **needs: Unpack[Needs]
) -> Callable[[Script], Case]:
    """Make a case of an async function. Each variant runs on a new station, and all must pass."""
    if not isinstance(id, str):
        raise TypeError('a case needs an id, as in @case("my-scenario")')
    base = variant("", **needs)

    def declare(script: Script) -> Case:
        if not inspect.iscoroutinefunction(script):
            raise TypeError("a scenario must be an `async def` function")
        return Case(id, title, script, tuple(base + each for each in tuple(variants) or (variant(""),)))

    return declare


def variant(name: str, values: Mapping[str, Any] | None = None, **needs: Unpack[Needs]) -> Variant:
    if unknown := sorted(needs.keys() - Needs.__annotations__.keys()):
        raise TypeError(f"a case cannot ask for {unknown[0]!r}; it can for {', '.join(Needs.__annotations__)}")
    return Variant(name, needs, values or {})


def each_value(name: str, *values: Value) -> list[Variant]:
    """A variant for each of these factory values of a variable."""
    return [variant(f"{name}={spell(value)}", variables={name: value}) for value in values]


def each_profile(*profiles: int) -> list[Variant]:
    return [variant(f"profile {profile}", security_profile=profile) for profile in profiles]


def combine(*groups: Iterable[Variant]) -> list[Variant]:
    """Every combination of one variant from each group."""
    return [sum(chosen, variant("")) for chosen in product(*groups)]


def cases_in(module: ModuleType) -> list[Case]:
    return [value for value in vars(module).values() if isinstance(value, Case)]


def _sweep(name: str, points: str) -> list[Variant]:
    return [replace(each, swept=frozenset(spelled({name: ""}))) for each in each_value(name, *points.split())]


_POINTS: Final = "ParkingBayOccupancy EVConnected Authorized PowerPathClosed EnergyTransfer"
EVERY_START_POINT: Final = [
    *_sweep("TxStartPoint", _POINTS),
    _sweep("TxStartPoint", "DataSigned")[0] + variant("", variables={"SampledDataSignReadings": True}),
]
EVERY_STOP_POINT: Final = _sweep("TxStopPoint", _POINTS)
LOCAL_AND_REMOTE: Final = [variant("local", remote=False), variant("remote", remote=True)]
