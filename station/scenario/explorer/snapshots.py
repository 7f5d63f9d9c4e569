"""Saving and restoring a graph of long-lived objects in place.

A core's blocks last as long as it does, and only their attributes change. So a snapshot holds a copy of each block's
attributes, and shares with the snapshot before it every block that compares equal: an idle block costs one comparison.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from datetime import datetime
from enum import Enum
from fractions import Fraction
from functools import cache, partial
from itertools import compress, count
from operator import attrgetter, is_, ne
from types import FunctionType, MethodType
from typing import Any, Final, NamedTuple

from statemachines.table import Instance
from station.core.kernel.entropy import Entropy
from station.core.messaging.queue import Queued
from station.core.record import Record
from station.ocpp.model import Model

CONSTANT: Final = frozenset({"Kernel._routes", "Kernel.blocks", "DeviceModel.catalogue"})
"""Attributes that are large, and fixed once the core is assembled."""
ATOMS: Final = (type(None), int, float, str, bytes, range, Fraction, Enum, FunctionType, type)
_IMMUTABLE: Final = (*ATOMS, datetime, frozenset, Model, Queued, Record)
_state_of: Final = attrgetter("state")

Attributes = dict[str, Any]
Copy = Callable[[Any], Any]


class Snapshot(NamedTuple):
    parts: tuple[Attributes, ...]
    machines: tuple[Any, ...]


class _Entangled:
    """A saved value with a mutable object in it, which other attributes may hold too.

    It equals nothing, so all such values are copied together, and what was one object stays one.
    """

    __slots__ = ("value",)

    def __init__(self, value: object) -> None:
        self.value = value


class Keeper:
    """Keeps the parts: the objects that can be reached from the root when this is made, and can change."""

    def __init__(self, root: object) -> None:
        found: dict[int, Any] = {}
        _find(root, found)
        self.lasting = found
        self.parts = [each for each in found.values() if not isinstance(each, Instance)]
        self._machines = [each for each in found.values() if isinstance(each, Instance)]
        self._live = [vars(part) for part in self.parts]
        self._copies: dict[int, Any] = {}
        self._met_object = False
        self.first = Snapshot(tuple(map(self._copy_part, self.parts)), self.machines())

    def machines(self) -> tuple[Any, ...]:
        return tuple(map(_state_of, self._machines))

    def changed_since(self, snapshot: Snapshot) -> list[int]:
        return list(compress(count(), map(ne, self._live, snapshot.parts)))

    def save(self, before: Snapshot, changed: list[int]) -> Snapshot:
        self._copies, parts = {}, list(before.parts)
        for index in changed:
            parts[index] = self._merged(parts[index], self._live[index], self._saved)
        return Snapshot(tuple(parts), self.machines())

    def restore(self, snapshot: Snapshot) -> None:
        self._copies = {}
        for index in self.changed_since(snapshot):
            live = self._live[index]
            restored = self._merged(live, snapshot.parts[index], self._restored)
            live.clear()
            live.update(restored)
        for index in compress(count(), map(ne, self.machines(), snapshot.machines)):
            self._machines[index].rewind(snapshot.machines[index])

    def _merged(self, old: Attributes, new: Attributes, copy: Copy) -> Attributes:
        """Equal to `new`, and sharing nothing mutable with it."""
        return {
            name: kept if (kept := old.get(name, old)) is value or kept == value else copy(value)
            for name, value in new.items()
        }

    def _copy_part(self, part: object) -> Attributes:
        return {name: value if is_constant(part, name) else self._saved(value) for name, value in vars(part).items()}

    def _saved(self, value: object) -> object:
        self._met_object = False
        copy = self._copy(value)
        return _Entangled(copy) if self._met_object else copy

    def _restored(self, value: object) -> object:
        return self._copy(value.value if isinstance(value, _Entangled) else value)

    def _copy(self, value: Any) -> Any:
        kind: type = type(value)
        copier = _copier(kind)
        if copier is None or id(value) in self.lasting:
            return value
        if copier is not _copy_object:
            return copier(value, self._copy)
        self._met_object = True
        if id(value) not in self._copies:
            self._copies[id(value)] = copier(value, self._copy)
        return self._copies[id(value)]


def is_constant(part: object, name: str) -> bool:
    return f"{type(part).__name__}.{name}" in CONSTANT


def attributes_of(value: Any) -> Attributes:
    slots = (name for kind in type(value).__mro__ for name in getattr(kind, "__slots__", ()))
    return {name: getattr(value, name) for name in slots} | getattr(value, "__dict__", {})


def is_immutable(kind: type) -> bool:
    return issubclass(kind, _IMMUTABLE) or getattr(getattr(kind, "__dataclass_params__", None), "frozen", False)


def _find(value: Any, found: dict[int, Any]) -> None:
    if id(value) in found or is_immutable(type(value)) or isinstance(value, MethodType | partial | Entropy):
        return
    if not isinstance(value, dict | list | tuple | set | deque):
        found[id(value)] = value
    for each in _contents(value):
        _find(each, found)


def _contents(value: Any) -> Iterator[Any]:
    if isinstance(value, dict):
        return iter(value.values())
    if isinstance(value, list | tuple | set | deque):
        return iter(value)
    return (each for name, each in attributes_of(value).items() if name == "blocks" or not is_constant(value, name))


@cache
def _copier(kind: type) -> Callable[[Any, Copy], Any] | None:
    if is_immutable(kind):
        return None
    if issubclass(kind, dict):
        return lambda value, copy: kind({key: copy(each) for key, each in value.items()})
    if issubclass(kind, list | deque | set):
        return lambda value, copy: kind(map(copy, value))
    if issubclass(kind, tuple):
        return _copy_tuple
    if kind is MethodType:
        return lambda value, copy: MethodType(value.__func__, copy(value.__self__))
    if kind is partial:
        return lambda value, copy: partial(copy(value.func), *map(copy, value.args), **copy(value.keywords))
    return _copy_object


def _copy_tuple(value: tuple[Any, ...], copy: Copy) -> tuple[Any, ...]:
    items = [copy(each) for each in value]
    return value if all(map(is_, items, value)) else tuple.__new__(type(value), items)


def _copy_object(value: object, copy: Copy) -> object:
    twin = object.__new__(type(value))
    for name, each in attributes_of(value).items():
        setattr(twin, name, copy(each))
    return twin
