"""One station's values. It holds only those that differ from its catalogue."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, TypeVar

from station.core.config import Capabilities, Config
from station.core.device_model import variables as v
from station.core.device_model.catalogue import Entry, catalogue_for
from station.core.device_model.values import format_value, parse_value
from station.core.device_model.variable import STANDARD, Variable
from station.core.inputs import VariableWritten

T = TypeVar("T")

_OPTIONAL_COMPONENTS = (
    v.AuthCacheAvailable,
    v.LocalAuthListAvailable,
    v.ReservationAvailable,
    v.SmartChargingAvailable,
)
_STANDARD_IN_LOWER_CASE = {name.lower(): variable for name, variable in STANDARD.items()}


class DeviceModel:
    """Raises ValueError when the configuration names a variable or a value that this station cannot have."""

    def __init__(self, config: Config, capabilities: Capabilities) -> None:
        # Lists are taken for tuples, which the shared catalogue is found by.
        evses = tuple(replace(evse, connectors=tuple(evse.connectors)) for evse in config.evses)
        own = tuple(replace(each, options=tuple(each.options)) for each in config.own_variables)
        self.catalogue = catalogue_for(evses, capabilities, own, _unavailable(config, capabilities))
        self._values: dict[Any, Any] = {
            v.Identity: config.identity,
            v.VendorName: config.vendor,
            v.Model: config.model,
            v.SerialNumber: config.serial_number or config.identity,
            v.OrganizationName: config.vendor,
            v.BasicAuthPassword: config.password,
            v.NetworkConfigurationPriority: tuple(str(network.slot) for network in config.networks),
        }
        for name, text in config.variables.items():
            self._configure(name, text)

    def __getitem__(self, variable: Variable[T]) -> T:
        values = self._values
        return values[variable] if variable in values else self.catalogue.defaults[variable]  # type: ignore[no-any-return]

    def get(self, entry: Entry) -> Any:
        return self._values.get(entry.key, entry.fitted.default)

    def put(self, entry: Entry, value: object) -> None:
        self._values[entry.key] = value

    def entry(self, name: str, evse_id: int | None = None, connector_id: int | None = None) -> Entry:
        """Raises ValueError, with the nearest name, when the station has no such variable."""
        if "." in name and (entry := self.catalogue.find(name, evse_id, connector_id)):
            return entry
        names = {lower: entries[0].declared.name for lower, entries in self.catalogue.by_name.items()}
        if name.lower() in names:
            raise ValueError(f"{names[name.lower()]} does not exist for EVSE {evse_id} and connector {connector_id}")
        if standard := _STANDARD_IN_LOWER_CASE.get(name.lower()):
            raise ValueError(f"{standard.name} belongs to a feature that this station does not have")
        raise unknown_variable(name, names)

    def entry_for_host(self, written: VariableWritten) -> Entry:
        """Raises ValueError unless the host may write this value there."""
        entry = self.entry(written.name, written.evse_id, written.connector_id)
        if entry.fitted.set_by == "file":
            raise ValueError(f"{entry.label} can be set only in the configuration")
        _parse(entry.fitted, written.value)
        return entry

    def _configure(self, name: str, text: str) -> None:
        standard = _STANDARD_IN_LOWER_CASE.get(name.lower())
        entries = self.catalogue.by_name.get(name.lower(), [])
        if standard and not entries and _parse_setting(standard, text) in (False, standard.default):
            return  # asks nothing of the feature that is missing
        for entry in entries or [self.entry(name)]:
            if entry.declared in _OPTIONAL_COMPONENTS:
                continue
            self.put(entry, _parse_setting(entry.fitted, text))


def check_setting(name: str, value: object) -> tuple[str, str]:
    """A standard variable's name and a value from a configuration file, both in their OCPP spelling.

    Raises ValueError with a message that names the variable and the cause.
    """
    variable = _STANDARD_IN_LOWER_CASE.get(name.lower())
    if variable is None:
        raise unknown_variable(name, {each.lower(): each for each in STANDARD})
    return variable.name, format_value(_parse_setting(variable, value))


def unknown_variable(name: str, names: dict[str, str]) -> ValueError:
    """`names` gives the known names by their lower case."""
    from difflib import get_close_matches

    bare = name.lower().rpartition(".")[2]
    same_variable = [known for known in names if known.rpartition(".")[2].partition("[")[0] == bare]
    nearest = get_close_matches(name.lower(), same_variable or names, n=1, cutoff=0 if same_variable else 0.6)
    return ValueError(f"unknown variable {name!r}" + (f"; did you mean {names[nearest[0]]}?" if nearest else ""))


def _parse_setting(variable: Variable[Any], value: object) -> Any:
    if variable is v.BasicAuthPassword:  # kept apart, where traces and reprs know to hide it
        raise ValueError(f"{variable.name} is configured as `password`")
    return _parse(variable, value)


def _parse(variable: Variable[Any], value: object) -> Any:
    if variable.set_by == "station":
        raise ValueError(f"{variable.name} cannot be set: the station works it out")
    try:
        return parse_value(variable, format_value(value))
    except ValueError as error:
        raise ValueError(f"{variable.name}: {error}") from None


def _unavailable(config: Config, capabilities: Capabilities) -> frozenset[str]:
    """The components that are switched off for good, and so have no variable but Available."""
    missing = set() if capabilities.limit else {v.SmartChargingAvailable.parts.component}
    for name, text in config.variables.items():
        variable = _STANDARD_IN_LOWER_CASE.get(name.lower())
        if variable in _OPTIONAL_COMPONENTS and not _parse_setting(variable, text):
            missing.add(variable.parts.component)
    return frozenset(missing)
