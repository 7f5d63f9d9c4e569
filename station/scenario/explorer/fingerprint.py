"""A value that two states share when they differ only in what `abstraction` names, and in the spelling of ids."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Callable, Hashable, Iterable
from functools import cache, partial
from itertools import chain
from types import MethodType
from typing import Any, Final, NamedTuple

from station.ocpp.model import Model
from station.scenario.explorer.abstraction import BY_NAME, BY_TYPE, IN_CONTEXT, LEFT_OUT
from station.scenario.explorer.snapshots import ATOMS, Attributes, Keeper, attributes_of, is_constant, is_immutable

_ID: Final = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_ID_LENGTH: Final = 36
_PLAIN: Final = frozenset({type(None), bool, int, float, frozenset})


class Prints(NamedTuple):
    """For each part, a number for its shape, and the ids in it."""

    shapes: tuple[int, ...]
    ids: tuple[tuple[str, ...], ...]


class Printer:
    def __init__(self, keeper: Keeper) -> None:
        self._keeper = keeper
        self._shapes: dict[Hashable, int] = {}
        self._ids: list[str] = []
        self._in_context = [
            partial(view, part)
            for part in keeper.parts
            for name in vars(part)
            if (view := IN_CONTEXT.get(f"{type(part).__name__}.{name}"))
        ]
        self._unread = [
            {name for name in vars(part) if is_constant(part, name) or _is_wiring(part, name, keeper)}
            for part in keeper.parts
        ]
        count = len(keeper.parts)
        self.first = self.prints(Prints((0,) * count, ((),) * count), list(range(count)))

    def prints(self, before: Prints, changed: list[int]) -> Prints:
        """Those of the live parts, of which only these have changed since `before`."""
        shapes, ids = list(before.shapes), list(before.ids)
        for index in changed:
            part, self._ids = self._keeper.parts[index], []
            shape = self._fields(type(part), vars(part), self._unread[index])
            shapes[index], ids[index] = self._shapes.setdefault(shape, len(self._shapes)), tuple(self._ids)
        return Prints(tuple(shapes), tuple(ids))

    def fingerprint(self, prints: Prints) -> Hashable:
        self._ids = []
        in_context = tuple([self._shape(view()) for view in self._in_context])
        rest = self._keeper.machines(), in_context, _pattern(chain(*prints.ids, self._ids))
        return prints.shapes, self._shapes.setdefault(rest, len(self._shapes))

    def fingerprint_of(self, parts: list[int]) -> Hashable:
        """That of these live parts alone."""
        shapes, ids = self.prints(self.first, parts)
        return tuple([shapes[index] for index in parts]), _pattern(chain(*[ids[index] for index in parts]))

    def _fields(self, kind: type, fields: Attributes, unread: set[str] | tuple[()] = ()) -> Hashable:
        left_out, views = _rules(kind)
        return kind, *[
            value if type(value) in _PLAIN else self._shape(views[name](value) if name in views else value)
            for name, value in fields.items()
            if name not in left_out and name not in unread
        ]

    def _shape(self, value: Any) -> Hashable:
        kind: type = type(value)
        if kind in _PLAIN:
            return value  # type: ignore[no-any-return]
        if kind is str:
            if len(value) >= _ID_LENGTH and (found := _ID.findall(value)):
                self._ids += found
                return _ID.sub("#", value)
            return value  # type: ignore[no-any-return]
        if kind is tuple or kind is list or kind is deque:
            return tuple(map(self._shape, value))
        if isinstance(value, dict):
            return tuple(map(self._shape, chain(*value.items())))
        if id(value) in self._keeper.lasting:
            return id(value)
        if view := BY_TYPE.get(kind.__name__):
            return self._shape(view(value))
        if isinstance(value, ATOMS) or _is_declaration(kind):
            return value  # type: ignore[no-any-return]
        if isinstance(value, tuple):
            return self._fields(kind, value._asdict())  # type: ignore[attr-defined]
        if kind is set:
            return self._shape(sorted(value, key=repr))
        if kind is MethodType:
            return value.__func__, self._shape(value.__self__)
        if kind is partial:
            # The only floats that callbacks carry are times.
            return self._shape((value.func, [each for each in value.args if type(each) is not float], value.keywords))
        if not is_immutable(kind):  # whether two attributes hold the same object is part of the state
            self._ids.append(str(id(value)))
        return self._fields(kind, vars(value) if isinstance(value, Model) else attributes_of(value))


def _pattern(ids: Iterable[str]) -> tuple[int, ...]:
    """Which of the ids are the same."""
    numbers: dict[str, int] = {}
    return tuple([numbers.setdefault(each, len(numbers)) for each in ids])


@cache
def _rules(kind: type) -> tuple[frozenset[str], dict[str, Callable[[Any], object]]]:
    prefix = f"{kind.__name__}."
    left_out = (name.removeprefix(prefix) for name in (*LEFT_OUT, *IN_CONTEXT) if name.startswith(prefix))
    return frozenset(left_out), {
        name.removeprefix(prefix): view for name, view in BY_NAME.items() if name.startswith(prefix)
    }


@cache
def _is_declaration(kind: type) -> bool:
    """A table, a row or a variable: immutable, and equal to itself alone."""
    made = getattr(kind, "__dataclass_params__", None)
    return made is not None and made.frozen and not made.eq


def _is_wiring(part: object, name: str, keeper: Keeper) -> bool:
    """Another part, or the station's config: given at construction, and the same in every state."""
    value = getattr(part, name)
    return id(value) in keeper.lasting or type(value).__name__ in ("Config", "Capabilities")
