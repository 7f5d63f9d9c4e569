"""The device model: variables declared as data, one station's values, and the use cases B05 to B08."""

from station.core.device_model import variables
from station.core.device_model.access import Variables
from station.core.device_model.hooks import Verdict, guards, provides, watches
from station.core.device_model.model import DeviceModel, check_setting
from station.core.device_model.overrides import override_warning, records_to_forget
from station.core.device_model.reports import Reports
from station.core.device_model.values import format_value
from station.core.device_model.variable import Variable

__all__ = [
    "DeviceModel",
    "Reports",
    "Variable",
    "Variables",
    "Verdict",
    "check_setting",
    "format_value",
    "guards",
    "override_warning",
    "provides",
    "records_to_forget",
    "variables",
    "watches",
]
