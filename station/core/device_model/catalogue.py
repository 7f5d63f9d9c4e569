"""The variables that one kind of station has: the declarations, fitted to its EVSEs and its hardware.

Stations of one kind share a catalogue, so nothing here may differ between them or ever change.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from station.core.config import Capabilities, EvseConfig, VariableConfig
from station.core.device_model import variables as v
from station.core.device_model.values import MAX_LENGTH, format_value, parse_value
from station.core.device_model.variable import STANDARD, Attribute, Name, Variable

DC_CONNECTORS = frozenset({"cCCS1", "cCCS2", "cG105", "cTesla", "cGBT", "cChaoJi", "Pan", "OppCharge"})

ComponentKey = tuple[str, str, int | None, int | None]
"""Name and instance in lower case, EVSE and connector."""
VariableKey = tuple[str, str]
"""Name and instance in lower case."""


@dataclass(frozen=True, slots=True, eq=False)
class Entry:
    """One value that the CSMS can address."""

    declared: Variable[Any]
    fitted: Variable[Any]
    """The declaration with this station's default, limits and mutability."""
    evse_id: int | None
    connector_id: int | None
    key: Any
    """What a station's own value is held under: the declaration for a standard variable, else the label."""

    @property
    def label(self) -> str:
        return _label(self.declared.name, self.evse_id, self.connector_id)


class Catalogue:
    def __init__(
        self,
        evses: tuple[EvseConfig, ...],
        capabilities: Capabilities,
        own: tuple[VariableConfig, ...],
        unavailable: frozenset[str],
    ) -> None:
        self._kind = (evses, capabilities, own, unavailable)
        self.components: dict[ComponentKey, dict[VariableKey, dict[Attribute, Entry]]] = {}
        self.by_name: dict[str, list[Entry]] = {}
        """By the whole name in lower case, the entries of every EVSE and connector."""
        self.defaults: dict[Variable[Any], Any] = {}
        """A value for every standard variable. A switch that this station lacks is off."""
        for declared in STANDARD.values():
            self._add_standard(declared, evses, capabilities, unavailable)
        for each in own:
            self._add_own(each, evses)

    def __reduce__(self) -> tuple[Any, ...]:
        return catalogue_for, self._kind

    def entries(self) -> Iterator[Entry]:
        for variables in self.components.values():
            for attributes in variables.values():
                yield from attributes.values()

    def find(self, name: str, evse_id: int | None = None, connector_id: int | None = None) -> Entry | None:
        """By a name in any letter case. Raises ValueError for what is no name."""
        parts = Name.parse(name)
        variables = self.components.get(_component_key(parts, evse_id, connector_id), {})
        return variables.get(_variable_key(parts), {}).get(parts.attribute)

    def _add_standard(
        self,
        declared: Variable[Any],
        evses: tuple[EvseConfig, ...],
        capabilities: Capabilities,
        unavailable: frozenset[str],
    ) -> None:
        component = declared.parts.component
        lacking = component in unavailable or (declared.needs and not getattr(capabilities, declared.needs))
        if lacking:
            self.defaults[declared] = False if declared.data_type == "boolean" else declared.default
            if declared.name == f"{component}.Available":
                self._add(Entry(declared, replace(declared, default=False, set_by="station"), None, None, declared))
            return
        for evse_id, connector_id in _places(component, evses):
            changes = _fit(declared, evses, capabilities, evse_id, connector_id)
            fitted = replace(declared, **changes) if changes else declared
            self.defaults[declared] = fitted.default
            self._add(Entry(declared, fitted, evse_id, connector_id, declared))

    def _add_own(self, own: VariableConfig, evses: tuple[EvseConfig, ...]) -> None:
        label = _label(own.name, own.evse, own.connector)
        places = [(None, None), *_places("EVSE", evses), *_places("Connector", evses)]
        if (own.evse, own.connector) not in places:
            raise ValueError(f"{label}: the station has no such EVSE or connector")
        if self.find(own.name, own.evse, own.connector):
            raise ValueError(f"{label} is declared already")
        try:
            variable = _declaration(own)
        except ValueError as error:
            raise ValueError(f"{label}: {error}") from None
        self._add(Entry(variable, variable, own.evse, own.connector, label))

    def _add(self, entry: Entry) -> None:
        parts = entry.declared.parts
        variables = self.components.setdefault(_component_key(parts, entry.evse_id, entry.connector_id), {})
        variables.setdefault(_variable_key(parts), {})[parts.attribute] = entry
        self.by_name.setdefault(entry.declared.name.lower(), []).append(entry)


@lru_cache(maxsize=64)
def catalogue_for(*kind: Any) -> Catalogue:
    return Catalogue(*kind)


def _label(name: str, evse_id: int | None, connector_id: int | None) -> str:
    """The name, with `@EVSE` or `@EVSE.CONNECTOR` where it has a place. Stored values lie under it."""
    return name + (f"@{evse_id}" if evse_id else "") + (f".{connector_id}" if connector_id else "")


def _component_key(name: Name, evse_id: int | None, connector_id: int | None) -> ComponentKey:
    return name.component.lower(), name.component_instance.lower(), evse_id, connector_id


def _variable_key(name: Name) -> VariableKey:
    return name.variable.lower(), name.instance.lower()


def _places(component: str, evses: tuple[EvseConfig, ...]) -> list[tuple[int | None, int | None]]:
    if component == "EVSE":
        return [(evse_id, None) for evse_id in range(1, len(evses) + 1)]
    if component == "Connector":
        return [(evse_id, index + 1) for evse_id, evse in enumerate(evses, 1) for index in range(len(evse.connectors))]
    if component == "ConnectorPlugRetentionLock":
        return [place for place in _places("Connector", evses) if not evses[(place[0] or 0) - 1].fixed_cable]
    return [(None, None)]


def _fit(
    declared: Variable[Any],
    evses: tuple[EvseConfig, ...],
    capabilities: Capabilities,
    evse_id: int | None,
    connector_id: int | None,
) -> dict[str, Any]:
    """What the hardware changes in a declaration."""
    if declared.options is v.MEASURANDS:
        options = tuple(each for each in v.MEASURANDS if each in (*v.ENERGY, *capabilities.measurands))
        return {"options": options, "maximum": MAX_LENGTH}
    if declared is v.TxStartPoint and not capabilities.signed_meter:
        return {"options": v.STOP_POINTS}
    if declared is v.UnlockOnEVSideDisconnect and all(evse.fixed_cable for evse in evses):
        return {"default": False, "set_by": "file"}
    if declared is v.StationSupplyPhases:
        return {"default": max(evse.phases for evse in evses)}
    if evse_id is None:
        return {}
    evse = evses[evse_id - 1]
    connectors = evse.connectors[connector_id - 1 : connector_id] if connector_id else evse.connectors
    if declared in (v.EvseSupplyPhases, v.ConnectorSupplyPhases):
        return {"default": 0 if DC_CONNECTORS.issuperset(connectors) else evse.phases}
    if declared is v.EvsePower:
        return {"maximum": evse.max_current * evse.voltage * evse.phases}
    if declared is v.ConnectorType:
        return {"default": connectors[0]}
    return {}


def _declaration(own: VariableConfig) -> Variable[Any]:
    if own.type not in ("string", "decimal", "integer", "dateTime", "boolean", *_LISTS):
        raise ValueError(f"{own.type!r} is not one of OCPP's data types")
    if (own.type in _LISTS) != bool(own.options):
        raise ValueError("the types OptionList, MemberList and SequenceList take options, and no other does")
    if any("," in option for option in own.options) or len(",".join(own.options)) > 1000:
        raise ValueError("options hold no comma, and at most 1000 characters in all")
    if len(own.unit or "") > 16:
        raise ValueError("a unit has at most 16 characters")
    if own.mutability not in ("ReadOnly", "ReadWrite", "WriteOnly"):
        raise ValueError("the mutability is ReadOnly, ReadWrite or WriteOnly")
    variable: Variable[Any] = Variable(
        own.name,
        own.type,
        None,
        set_by="host" if own.mutability == "ReadOnly" else "CSMS",
        secret=own.mutability == "WriteOnly",
        unit=own.unit,
        minimum=own.minimum,
        maximum=own.maximum,
        options=tuple(own.options),
    )
    return variable if own.value is None else replace(variable, default=parse_value(variable, format_value(own.value)))


_LISTS = ("OptionList", "MemberList", "SequenceList")
