"""The core of an OCPP 2.0.1 charging station, made of explicit state machines.

These names are the public interface. Each is imported on first use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from station.core.config import CertificateConfig, Config, EvseConfig, NetworkConfig, VariableConfig
    from station.core.effects import AuthorizationResult, Limit, Prompt, VariableChanged
    from station.core.readings import MeterReading, Sample, SignedData
    from station.core.smart_charging.sharing import Demand, fair_share
    from station.core.step import MachineState
    from station.runtime.blocking import BlockingStation
    from station.runtime.config.check import ConfigError
    from station.runtime.config.file import load_config
    from station.runtime.data_transfer import DataTransferResult
    from station.runtime.errors import FirmwareRefused, StationError, StoreError
    from station.runtime.events import FrameReceived, FrameSent, HardwareCommand, Transition
    from station.runtime.hardware import Hardware
    from station.runtime.keys import KeyStore
    from station.runtime.station import Station

__all__ = [
    "AuthorizationResult",
    "BlockingStation",
    "CertificateConfig",
    "Config",
    "ConfigError",
    "DataTransferResult",
    "Demand",
    "EvseConfig",
    "FirmwareRefused",
    "FrameReceived",
    "FrameSent",
    "Hardware",
    "HardwareCommand",
    "KeyStore",
    "Limit",
    "MachineState",
    "MeterReading",
    "NetworkConfig",
    "Prompt",
    "Sample",
    "SignedData",
    "Station",
    "StationError",
    "StoreError",
    "Transition",
    "VariableChanged",
    "VariableConfig",
    "fair_share",
    "load_config",
]

_HOMES = {
    "core.config": ("CertificateConfig", "Config", "EvseConfig", "NetworkConfig", "VariableConfig"),
    "core.effects": ("AuthorizationResult", "Limit", "Prompt", "VariableChanged"),
    "core.readings": ("MeterReading", "Sample", "SignedData"),
    "core.smart_charging.sharing": ("Demand", "fair_share"),
    "core.step": ("MachineState",),
    "runtime.blocking": ("BlockingStation",),
    "runtime.config.check": ("ConfigError",),
    "runtime.config.file": ("load_config",),
    "runtime.data_transfer": ("DataTransferResult",),
    "runtime.errors": ("FirmwareRefused", "StationError", "StoreError"),
    "runtime.events": ("FrameReceived", "FrameSent", "HardwareCommand", "Transition"),
    "runtime.hardware": ("Hardware",),
    "runtime.keys": ("KeyStore",),
    "runtime.station": ("Station",),
}

if not TYPE_CHECKING:  # a type checker would take any misspelt name for one of these

    def __getattr__(name):
        for module, names in _HOMES.items():
            if name in names:
                globals()[name] = value = getattr(import_module(f"{__name__}.{module}"), name)
                return value
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return __all__
