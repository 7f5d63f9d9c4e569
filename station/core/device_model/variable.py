"""The declaration of one variable: its name, its type, its limits, and who may change it."""

from __future__ import annotations

import re
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Generic, Literal, NamedTuple, TypeVar

T = TypeVar("T")

DataType = Literal["string", "decimal", "integer", "dateTime", "boolean", "OptionList", "SequenceList", "MemberList"]
Attribute = Literal["Actual", "Target", "MinSet", "MaxSet"]

Setter = Literal["CSMS", "host", "file", "station"]
"""The last in this line who may set a value: the station's own code, the file, the host, the CSMS."""

_NAME = re.compile(
    r"(\w{1,50})(?:\[([^\[\]]{1,50})\])?\.([\w.-]{1,50})(?:\[([^\[\]]{1,50})\])?(?::(Actual|Target|MinSet|MaxSet))?",
    re.ASCII | re.IGNORECASE,
)
_ATTRIBUTES: dict[str, Attribute] = {"actual": "Actual", "target": "Target", "minset": "MinSet", "maxset": "MaxSet"}


class Name(NamedTuple):
    """`Component[Instance].Variable[Instance]:Attribute`, where the instances and the attribute are optional."""

    component: str
    component_instance: str
    variable: str
    instance: str
    attribute: Attribute

    @classmethod
    def parse(cls, text: str) -> Name:
        match = _NAME.fullmatch(text)
        if match is None:
            raise ValueError(f"{text!r} is not a name of the form Component.Variable or Component.Variable[Instance]")
        component, component_instance, variable, instance, attribute = match.groups("")
        return cls(component, component_instance, variable, instance, _ATTRIBUTES.get(attribute.lower(), "Actual"))


@dataclass(frozen=True, eq=False, repr=False)
class Variable(Generic[T]):
    """One attribute of a variable. Those of the components EVSE and Connector exist once for each."""

    name: str
    data_type: DataType
    default: T
    about: str = ""
    _: KW_ONLY
    set_by: Setter = "CSMS"
    unit: str | None = None
    minimum: float | None = None
    """Of a number, or of the length of a string, or of the members of a list."""
    maximum: float | None = None
    options: tuple[str, ...] = ()
    pattern: str | None = None
    """A regular expression that a string must match."""
    secret: bool = False
    """Write-only: the value is never read back, reported or logged."""
    needs: str | None = None
    """The field of `Capabilities` without which the variable does not exist."""
    informative: bool = False
    """Writable, but the station only keeps it, for the host to read."""
    parts: Name = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "parts", Name.parse(self.name))

    @property
    def mutability(self) -> Literal["ReadOnly", "WriteOnly", "ReadWrite"]:
        return "WriteOnly" if self.secret else "ReadWrite" if self.set_by == "CSMS" else "ReadOnly"

    def __repr__(self) -> str:
        return self.name

    def __reduce_ex__(self, protocol: Any) -> Any:
        # A standard variable is known by its identity, which a copy of a core must keep.
        return (_standard, (self.name,)) if STANDARD.get(self.name) is self else super().__reduce_ex__(protocol)


STANDARD: dict[str, Variable[Any]] = {}
"""The declarations in `variables`, by name."""


def _standard(name: str) -> Variable[Any]:
    return STANDARD[name]
