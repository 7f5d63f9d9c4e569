"""Dataclasses that are quick to define and to build, for the many kinds of input and effect.

A frozen dataclass compiles six methods at each start, and sets each field through a call. A record compiles only
`__init__` and shares the rest. It is frozen for the type checker alone, so what a host gets is a frozen dataclass.
"""

from dataclasses import Field, dataclass, field, fields
from typing import Any, ClassVar, TypeVar, dataclass_transform


class Record:
    """Compared, hashed and shown by its fields, as a frozen dataclass is."""

    __slots__ = ()
    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]

    def __eq__(self, other: object) -> bool:
        return self._values() == other._values() if type(other) is type(self) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._values())

    def __repr__(self) -> str:
        shown = (f"{each.name}={getattr(self, each.name)!r}" for each in fields(self) if each.repr)
        return f"{type(self).__name__}({', '.join(shown)})"

    def _values(self) -> tuple[object, ...]:
        return tuple([getattr(self, name) for name in self.__dataclass_fields__])


R = TypeVar("R", bound=Record)


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def record(kind: type[R]) -> type[R]:
    kind.__doc__ = kind.__doc__ or kind.__name__  # or `dataclass` takes its time to write one
    return dataclass(slots=True, eq=False, repr=False)(kind)
