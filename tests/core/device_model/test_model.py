import pickle
import re
import runpy
from dataclasses import replace
from pathlib import Path

import pytest

from station.core.config import Capabilities, Config, EvseConfig, NetworkConfig, VariableConfig
from station.core.device_model import DeviceModel, Variable, check_setting, format_value, records_to_forget
from station.core.device_model import variables as v
from station.core.device_model.values import parse_value

ROOT = Path(__file__).parents[3]
CONFIG = Config(identity="CS1", networks=(NetworkConfig(url="ws://h", slot=2), NetworkConfig(url="ws://g")))
DECLARED = {name: value for name, value in vars(v).items() if isinstance(value, Variable)}


def model(capabilities=None, **changes):
    return DeviceModel(replace(CONFIG, **changes), capabilities or Capabilities(limit=True))


def test_the_page_is_current():
    tool = runpy.run_path(str(ROOT / "tools" / "generate_variables_page.py"))
    assert tool["PAGE"].read_text(encoding="utf-8") == tool["page"](), "run tools/generate_variables_page.py"


def test_every_writable_variable_has_an_effect():
    files = [path for path in (ROOT / "station" / "core").rglob("*.py") if path.parent.name != "device_model"]
    used = {name for path in files for name in re.findall(r"\bv\.(\w+)", path.read_text(encoding="utf-8"))}
    writable = {name for name, each in DECLARED.items() if each.set_by == "CSMS" and not each.informative}
    assert writable - used == set()


def test_every_default_is_a_value_that_its_variable_takes():
    station = model(Capabilities(limit=True, signed_meter=True, firmware=True))
    for entry in station.catalogue.entries():
        if (value := station.get(entry)) is not None:
            assert parse_value(entry.fitted, format_value(value)) == value, entry.label


def test_values_come_from_the_configuration():
    station = model(vendor="Acme", password="p", variables={"txctrlr.TXSTARTPOINT": "authorized"})
    assert station[v.TxStartPoint] == ("Authorized",)
    assert station[v.TxStopPoint] == ("EVConnected", "Authorized")
    assert station[v.NetworkConfigurationPriority] == ("2", "1")
    assert (station[v.OrganizationName], station[v.SerialNumber], station[v.BasicAuthPassword]) == ("Acme", "CS1", "p")


def test_stations_of_one_kind_and_their_copies_share_a_catalogue():
    first, second = model(), model(identity="CS2", variables={"OCPPCommCtrlr.OfflineThreshold": "5"})
    copy = pickle.loads(pickle.dumps(second))
    assert first.catalogue is second.catalogue is copy.catalogue
    assert (first[v.OfflineThreshold], copy[v.OfflineThreshold]) == (60, 5)


def test_the_model_has_only_what_the_hardware_has():
    station = model(Capabilities(measurands=("Voltage",)), evses=[EvseConfig(connectors=["cCCS2"], fixed_cable=True)])
    assert station.entry("AlignedDataCtrlr.Measurands").fitted.options == ("Energy.Active.Import.Register", "Voltage")
    assert "DataSigned" not in station.entry("TxCtrlr.TxStartPoint").fitted.options
    assert station.entry("OCPPCommCtrlr.UnlockOnEVSideDisconnect").fitted.mutability == "ReadOnly"
    assert not station[v.UnlockOnEVSideDisconnect]
    assert station.get(station.entry("Connector.SupplyPhases", 1, 1)) == 0
    assert station.entry("EVSE.Power", 1).fitted.maximum == 22080
    assert not station[v.SmartChargingAvailable]
    assert not station[v.SmartChargingEnabled]
    for name in ("SampledDataCtrlr.SignReadings", "SmartChargingCtrlr.Enabled"):
        with pytest.raises(ValueError, match="a feature that this station does not have"):
            station.entry(name)


def test_a_feature_that_is_not_available_is_off():
    station = model(variables={"AuthCacheCtrlr.Available": "false", "AuthCacheCtrlr.Enabled": "true"})
    assert not station[v.AuthCacheEnabled]
    assert [name for name in station.catalogue.by_name if "authcache" in name] == ["authcachectrlr.available"]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("SampledDataCtrlr.SignReadings", "true", "does not have"),
        ("AlignedDataCtrlr.Measurands", "SoC", "expected one of Energy.Active.Import.Register"),
        ("EVSE.Available", "false", "works it out"),
        ("no.such name[", "1", "not a name"),
    ],
)
def test_a_setting_that_the_station_cannot_have_is_an_error(name, text, cause):
    with pytest.raises(ValueError, match=cause):
        model(variables={name: text})


def test_a_setting_from_a_file_gets_its_proper_spelling():
    assert check_setting("authcachectrlr.enabled", False) == ("AuthCacheCtrlr.Enabled", "false")
    assert check_setting("TxCtrlr.TxStopPoint", ["authorized", "EVConnected"])[1] == "Authorized,EVConnected"


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("OCPPCommCtrl.OfflineTreshold", 1, "did you mean OCPPCommCtrlr.OfflineThreshold"),
        ("MessageAttempts", 1, "did you mean OCPPCommCtrlr.MessageAttempts[TransactionEvent]"),
        ("OCPPCommCtrlr.OfflineThreshold", 1.5, "OCPPCommCtrlr.OfflineThreshold: expected a whole number"),
        ("OCPPCommCtrlr.OfflineThreshold", {}, "expected a string, a number"),
        ("SecurityCtrlr.BasicAuthPassword", "x" * 20, "is configured as `password`"),
    ],
)
def test_a_bad_setting_from_a_file_names_the_cause(name, value, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        check_setting(name, value)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"name": "Fan"}, "not a name"),
        ({"name": "txctrlr.txstartpoint"}, "declared already"),
        ({"evse": 2}, "no such EVSE"),
        ({"type": "number"}, "data types"),
        ({"type": "OptionList"}, "take options"),
        ({"type": "OptionList", "options": ("a,b",)}, "no comma"),
        ({"unit": "revolutions per minute"}, "16 characters"),
        ({"mutability": "Writable"}, "mutability"),
        ({"value": 11, "maximum": 10}, "Fan.Speed: expected a number"),
    ],
)
def test_a_bad_declaration_of_the_host_names_the_cause(fields, cause):
    with pytest.raises(ValueError, match=cause):
        model(own_variables=(VariableConfig(**{"name": "Fan.Speed", "type": "integer"} | fields),))


def test_forgetting_picks_only_the_named_records():
    password, priority, threshold = (
        v.BasicAuthPassword.name,
        v.NetworkConfigurationPriority.name,
        v.OfflineThreshold.name,
    )
    stored = {
        "variables": {password: "p", priority: "1", threshold: "5", "Fan.Speed@1": "2"},
        "network": {"slot/1": None},
        "queue": {"1": {}},
    }
    assert records_to_forget([threshold.upper(), "Password"], CONFIG, stored) == [
        ("variables", threshold),
        ("variables", password),
    ]
    assert records_to_forget(["network"], CONFIG, stored) == [("network", "slot/1"), ("variables", priority)]
    assert records_to_forget(["Fan.Speed@1", "AuthCtrlr.Enabled"], CONFIG, stored) == [("variables", "Fan.Speed@1")]
    with pytest.raises(ValueError, match="did you mean password"):
        records_to_forget(["pasword"], CONFIG, stored)
