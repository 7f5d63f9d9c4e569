import codecs
import re
import ssl
from dataclasses import replace

import pytest
import trustme

from station import CertificateConfig, Config, ConfigError, EvseConfig, NetworkConfig, load_config
from station.runtime.config.check import cautions, check_config
from station.runtime.config.file import load_with

PASSWORD = "0123456789abcdef0123"
NETWORK = '[[network]]\nurl = "ws://csms.example/ocpp"\n'
SMALLEST = f'identity = "CS001"\n{NETWORK}'
FULL = f"""\
identity = "CS001"
vendor = "Bär & Söhne"
password = "{PASSWORD}"
max_current = 40
[[evse]]
connectors = ["cType2", "cCCS2"]
max_current = 16
fixed_cable = true
{NETWORK}slot = 2
[variables]
"TxCtrlr.TxStopPoint" = "EVConnected,Authorized"
"OCPPCommCtrlr.MessageAttempts[TransactionEvent]" = 3
"AuthCacheCtrlr.Enabled" = false
"""
FULL_CONFIG = Config(
    identity="CS001",
    vendor="Bär & Söhne",
    password=PASSWORD,
    max_current=40,
    evses=(EvseConfig(connectors=("cType2", "cCCS2"), max_current=16, fixed_cable=True),),
    networks=(NetworkConfig(url="ws://csms.example/ocpp", slot=2, security_profile=1),),
    variables={
        "TxCtrlr.TxStopPoint": "EVConnected,Authorized",
        "OCPPCommCtrlr.MessageAttempts[TransactionEvent]": "3",
        "AuthCacheCtrlr.Enabled": "false",
    },
)


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.delenv("OCPP_STATION_PASSWORD", raising=False)

    def load(content):
        path = tmp_path / "station.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_config(path)

    return load


@pytest.fixture(scope="module")
def pki():
    authority = trustme.CA()
    leaf = authority.issue_cert("station.example")
    return {
        "root": authority.cert_pem.bytes().decode(),
        "root_key": authority.private_key_pem.bytes().decode(),
        "leaf": leaf.cert_chain_pems[0].bytes().decode(),
        "key": leaf.private_key_pem.bytes().decode(),
    }


def test_the_smallest_file_gets_the_defaults(load):
    network = NetworkConfig(url="ws://csms.example/ocpp", slot=1, security_profile=0)
    assert load(SMALLEST) == Config(identity="CS001", networks=(network,))


@pytest.mark.parametrize(
    "content",
    [
        FULL,
        FULL.encode("utf-8-sig"),
        FULL.encode("utf-16"),
        FULL.encode("utf-16-le"),
        codecs.BOM_UTF16_BE + FULL.encode("utf-16-be"),
        FULL.replace("\n", "\r\n"),
        FULL.replace("\n", "\r"),
        FULL.replace(" = ", "\u00a0=\u00a0"),
        FULL.replace('"CS001"', '" CS001 "').replace('"TxCtrlr.', '" TxCtrlr. '),
        FULL.replace("[[evse]]", "[EVSE]").replace("max_current", "Max-Current").replace("cCCS2", "cccs2"),
        FULL.replace("ws://", "WS://").replace("TxCtrlr", "TXCTRLR").replace("EVConnected,", "evconnected, "),
        FULL.replace("16", '"16"').replace("true", '"TRUE"').replace("= 3", '= "3"').replace("false", '"False"'),
        FULL.replace("true", "True").replace("false", "FALSE  # no").replace("= 3", "= 3.0"),
        FULL.replace('"EVConnected,Authorized"', '["EVConnected", "Authorized"]'),
        FULL.replace('["cType2", "cCCS2"]', '"cType2, cCCS2"'),
        FULL.replace('"TxCtrlr.TxStopPoint"', "TxCtrlr.TxStopPoint"),
    ],
    ids=lambda _: "",
)
def test_a_file_reads_the_same_however_it_was_saved(load, content):
    assert load(content) == FULL_CONFIG


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (NETWORK, "identity: is required"),
        ('identity = "CS001"', "network: one [[network]] with a url is required"),
        (FULL.encode("cp1252"), "line 2: this is not UTF-8"),
        (FULL.replace("vendor", "vendr"), "vendr: unknown key; did you mean vendor?"),
        (FULL.replace("vendor", "IDENTITY"), "identity: is given twice"),
        (FULL.replace("vendor", "identity"), "line 2: this key or table was given before"),
        (FULL.replace('"CS001"', "CS001"), "line 1: Invalid value; text needs quotes"),
        (FULL.replace('"CS001"', "\u201cCS001\u201d"), "line 1: TOML needs straight quotes"),
        (FULL.replace("CS001", "CS:1"), "identity: may not hold a colon"),
        (FULL.replace("CS001", "CS/1"), "identity: may not hold '/'"),
        (FULL.replace("CS001", ".."), "identity: may not be only dots"),
        (FULL.replace("CS001", "C" * 49), "identity: has 49 characters"),
        (FULL.replace(PASSWORD, f"{PASSWORD} "), "password: begins or ends with a space"),
        (FULL.replace(f'"{PASSWORD}"', PASSWORD), "line 3: "),
        (FULL.replace(f'"{PASSWORD}"', "1234"), "password: must be text in quotes"),
        (f'{SMALLEST}password = "{PASSWORD}"', "network[1].password: belongs at the top"),
        (FULL.replace("cCCS2", "CCS2"), "evse[1].connectors: 'CCS2' is not a connector type; did you mean cCCS2?"),
        (FULL.replace("16", "nan"), "evse[1].max_current: must be above 0"),
        (FULL.replace("16", '"16,5"'), "evse[1].max_current: must be a number"),
        (FULL.replace("max_current = 16", "phases = 4"), "evse[1].phases: must be 1, 2 or 3"),
        (FULL.replace("slot = 2", "slot = 5"), "network[1].slot: must be 1 to 4"),
        (f"{SMALLEST}slot = 2\n{NETWORK}slot = 2", "network[2].slot: 2 is taken by network[1]"),
        (SMALLEST + NETWORK * 4, "network: there must be 1 to 4, not 5"),
        (FULL.replace("ws://", "https://"), "network[1].url: must begin with ws:// or wss://"),
        (FULL.replace("ws://", f"ws://CS001:{PASSWORD}@"), "network[1].url: may not hold credentials"),
        (FULL.replace(".example", ":99999"), "network[1].url: the host or the port is not valid"),
        (FULL.replace("slot", "security_profile"), "profile 2 needs TLS"),
        (f"{SMALLEST}security_profile = 1", "profile 1 needs a password"),
        (f"{SMALLEST.replace('ws:', 'wss:')}security_profile = 1", "profile 1 has no TLS"),
        (f"{SMALLEST.replace('ws:', 'wss:')}security_profile = 3", "profile 3 needs certificates.station_certificate"),
        (FULL.replace("TxStopPoint", "TxStopPoit"), "did you mean TxCtrlr.TxStopPoint?"),
        (FULL.replace("= 3", '= "three"'), "MessageAttempts[TransactionEvent]: expected a whole number"),
        (f'{FULL}"authcachectrlr.enabled" = true', "AuthCacheCtrlr.Enabled is given twice"),
        (f'{SMALLEST}[certificates]\ncsms_roots = ["none.pem"]', "none.pem: cannot be read: No such file"),
    ],
    ids=lambda value: value[:30] if "\n" not in str(value) and isinstance(value, str) else "",
)
def test_an_error_names_the_file_the_place_and_the_cause(load, content, message):
    with pytest.raises(ConfigError, match=f"station.toml.*{re.escape(message)}") as raised:
        load(content)
    assert PASSWORD not in str(raised.value)


def test_the_environment_replaces_the_password(load, monkeypatch):
    monkeypatch.setenv("OCPP_STATION_PASSWORD", "with:a:colon:0123456")
    assert load(FULL).password == "with:a:colon:0123456"


def test_slots_left_out_take_the_free_numbers(load):
    assert [each.slot for each in load(f"{SMALLEST}{NETWORK}slot = 1\n{NETWORK}").networks] == [2, 1, 3]


def test_the_profile_follows_from_the_url_and_the_credentials(load, tmp_path, pki):
    (tmp_path / "both.pem").write_text(pki["key"] + pki["leaf"])
    networks = SMALLEST + NETWORK.replace("ws:", "wss:")
    password = f'password = "{PASSWORD}"\n'
    certificate = '[certificates]\nstation_certificate = "both.pem"\nstation_key = "both.pem"'
    files = (networks, password + networks, password + networks + certificate)
    assert [[each.security_profile for each in load(file).networks] for file in files] == [[0, 0], [1, 2], [1, 3]]


@pytest.mark.parametrize(
    "saved",
    [
        ssl.PEM_cert_to_DER_cert,
        lambda pem: pem.encode("utf-16"),
        lambda pem: pem.replace("\n", " \r\n  ").encode("utf-8-sig"),
        lambda pem: f"Ausgestellt für Bär\n{pem}".encode("cp1252"),
    ],
)
def test_a_certificate_reads_the_same_however_it_was_saved(load, tmp_path, pki, saved):
    (tmp_path / "root.crt").write_bytes(saved(pki["root"]))
    config = load(f'{SMALLEST}[certificates]\ncsms_roots = ["root.crt", "System"]')
    assert config.certificates == CertificateConfig(csms_roots=(pki["root"],), system_roots=True)


@pytest.mark.parametrize(
    ("certificate", "key", "message"),
    [
        ("{leaf}", "{root_key}", "does not belong to station_key"),
        ("{leaf}", "{leaf}", "holds a certificate, and no private key"),
        ("{leaf:.200}", "{key}", "is cut short"),
        ("hello", "{key}", "is not a valid X.509 certificate"),
    ],
)
def test_a_bad_certificate_or_key_is_explained(load, tmp_path, pki, certificate, key, message):
    (tmp_path / "a.pem").write_text(certificate.format(**pki))
    (tmp_path / "a.key").write_text(key.format(**pki))
    with pytest.raises(ConfigError, match=message):
        load(f'{SMALLEST}[certificates]\nstation_certificate = "a.pem"\nstation_key = "a.key"')


def test_a_url_and_an_identity_stand_in_for_a_file_or_replace_its_own(load, tmp_path):
    assert load_with(None, identity="X", url="wss://csms.example").certificates.system_roots
    load(FULL)
    replaced = load_with(tmp_path / "station.toml", identity="X", url="ws://other")
    assert replaced == replace(FULL_CONFIG, identity="X", networks=(NetworkConfig(url="ws://other"),))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"identity": "a:b"}, "identity: may not hold a colon"),
        ({"password": None}, "profile 1 needs a password"),
        ({"evses": (EvseConfig(connectors="cType2"),)}, "must be a tuple of str"),
        ({"certificates": CertificateConfig(csms_roots=("root.pem",))}, "is not a certificate as PEM text"),
    ],
)
def test_a_config_built_in_python_gets_the_same_checks(change, message):
    with pytest.raises(ConfigError, match=message):
        check_config(replace(FULL_CONFIG, **change))


def test_a_short_password_and_missing_roots_get_a_caution():
    assert cautions(FULL_CONFIG) == []
    doubtful = replace(FULL_CONFIG, password="short", networks=(NetworkConfig(url="wss://h", security_profile=2),))
    assert [each.split(":")[0] for each in cautions(doubtful)] == ["password", "certificates.csms_roots"]
