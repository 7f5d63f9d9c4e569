"""What the CSMS changed wins over the configuration. This is how an operator is told, and how they undo it."""

from collections.abc import Iterable, Mapping
from typing import Any

from station.core.config import Config
from station.core.device_model import variables as v
from station.core.device_model.model import unknown_variable
from station.core.device_model.variable import STANDARD

VARIABLES = "variables"
"""The collection of changed values: their OCPP spelling, by their label."""
NETWORK = "network"
"""The collection of changed network profiles, and the name that forgets them all."""
PASSWORD = "password"
CERTIFICATES = "certificates"
"""The name that forgets every change to the roots and to the station's certificate."""
_CERTIFICATE_RECORDS = ("certificate", "certificate_on_trial", "signing_request", "fallback_root")


def override_warning(setting: str, name: str) -> str:
    """For a `setting` of the configuration that a stored one overrides, and the `name` that forgets it."""
    return (
        f"{setting} is overridden by what the CSMS set. To go back to the configuration, start once with"
        f" --forget '{name}' (in Python, forget=['{name}']); queued messages are kept."
    )


def records_to_forget(
    names: Iterable[str], config: Config, stored: Mapping[str, Mapping[str, Any]]
) -> list[tuple[str, str]]:
    """The collection and key of each record to delete before a start. Raises ValueError for an unknown name."""
    labels = stored.get(VARIABLES, {})
    known = [PASSWORD, NETWORK, CERTIFICATES, *STANDARD, *(own.name for own in config.own_variables), *labels]
    spelling = {name.lower(): name for name in known}
    aliases = {PASSWORD: v.BasicAuthPassword.name, NETWORK: v.NetworkConfigurationPriority.name}
    records = []
    for given in names:
        if given.lower() not in spelling:
            raise unknown_variable(given, spelling)
        name = spelling[given.lower()]
        if name == NETWORK:
            records += [(NETWORK, key) for key in stored.get(NETWORK, {})]
        if name == CERTIFICATES:
            records += [("roots", key) for key in stored.get("roots", {})]
            records += [("security", key) for key in stored.get("security", {}) if key in _CERTIFICATE_RECORDS]
        name = aliases.get(name, name)
        records += [(VARIABLES, label) for label in labels if name in (label, label.partition("@")[0])]
    return records
