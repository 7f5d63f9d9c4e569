"""The vocabulary of a table: states, events, effects, and guards built from facts.

Each machine declares its own enumerations of these kinds. A member's value is its meaning in a few words,
for the reviewer; `auto()` leaves it out where the name says it all.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from operator import attrgetter
from typing import TYPE_CHECKING, Any, Self


class Symbol(Enum):
    meaning: str

    def __new__(cls, meaning: str = "") -> Self:
        member = object.__new__(cls)
        member._value_ = len(cls.__members__)  # equal meanings must not make aliases
        member.meaning = meaning
        return member

    @staticmethod
    def _generate_next_value_(name: str, start: int, count: int, last_values: list[Any]) -> str:
        return ""

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return self.name

    # Enum's own are written in Python, and these are hashed and named many times at every step.
    __hash__ = object.__hash__
    if not TYPE_CHECKING:
        name = property(attrgetter("_name_"))


class State(Symbol):
    """Where a machine can be."""


class Event(Symbol):
    """What can happen to one machine."""


class Broadcast(Event):
    """An event that one machine raises, and that every machine with a row for it receives."""


class Effect(Symbol):
    """Something a row does. The core binds each name to a function."""


Valuation = Callable[["Fact"], bool]


class Guard:
    """A boolean expression over facts, written with `~`, `&` and `|`."""

    def holds(self, value_of: Valuation) -> bool:
        raise NotImplementedError

    def facts(self) -> tuple[Fact, ...]:
        raise NotImplementedError

    def __invert__(self) -> Guard:
        return Not(self)

    def __and__(self, other: Guard) -> Guard:
        return All((*(self.terms if isinstance(self, All) else (self,)), other))

    def __or__(self, other: Guard) -> Guard:
        return AnyOf((*(self.terms if isinstance(self, AnyOf) else (self,)), other))


class Fact(Guard, Symbol):
    """A named yes-or-no question about the station. The core binds each name to a function."""

    def holds(self, value_of: Valuation) -> bool:
        return value_of(self)

    def facts(self) -> tuple[Fact, ...]:
        return (self,)


@dataclass(frozen=True)
class Not(Guard):
    term: Guard

    def holds(self, value_of: Valuation) -> bool:
        return not self.term.holds(value_of)

    def facts(self) -> tuple[Fact, ...]:
        return self.term.facts()

    def __invert__(self) -> Guard:
        return self.term

    def __str__(self) -> str:
        return f"not {_bracketed(self.term)}"


@dataclass(frozen=True)
class _Junction(Guard):
    terms: tuple[Guard, ...]

    def facts(self) -> tuple[Fact, ...]:
        return tuple(dict.fromkeys(fact for term in self.terms for fact in term.facts()))


class All(_Junction):
    def holds(self, value_of: Valuation) -> bool:
        return all(term.holds(value_of) for term in self.terms)

    def __str__(self) -> str:
        return " and ".join(map(_bracketed, self.terms)) or "always"


class AnyOf(_Junction):
    def holds(self, value_of: Valuation) -> bool:
        return any(term.holds(value_of) for term in self.terms)

    def __str__(self) -> str:
        return " or ".join(map(_bracketed, self.terms))


def _bracketed(guard: Guard) -> str:
    return f"({guard})" if isinstance(guard, _Junction) and guard.terms else str(guard)


ALWAYS: Guard = All(())
