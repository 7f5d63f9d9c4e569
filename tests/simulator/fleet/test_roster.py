import pytest

from station.runtime.user_files import InputError
from station.scenario import authority
from station.simulator.fleet.roster import Roster

A, B = "secret-a,;-0123456789", "secret-b-0123456789"


@pytest.fixture
def roster(tmp_path):
    def roster(csv=None, settings="", scheme="ws"):
        (tmp_path / "station.toml").write_text(f'identity = "CS"\n{settings}\n[[network]]\nurl = "{scheme}://csms"\n')
        if csv is not None:
            (tmp_path / "stations.csv").write_bytes(csv if isinstance(csv, bytes) else csv.encode())
        return Roster(tmp_path / "station.toml", None if csv is None else tmp_path / "stations.csv")

    return roster


def test_stations_are_numbered(roster):
    numbered = roster(settings=f'serial_number = "{"S" * 25}"')
    assert [numbered.config(n).identity for n in (1, 12345)] == ["CS-0001", "CS-12345"]
    assert numbered.config(2).serial_number == "S" * 20 + "-0002"


@pytest.mark.parametrize(
    "csv",
    [
        f'identity,password\nA,"{A}"\nB,{B}',
        f'A, "{A}"\n\n B , {B} ,\n,,\n',
        f'\ufeffStation ID;Site;Password;\r\nA;Z\u00fcrich;"{A}";\r\nB;;{B};\r\n',
        f'The depot,\n,\nidentity,password\nA,"{A}"\nB,{B}\n',
        f"sep=|\n# the depot\npassword|id\n{A}|A\n{B}|B\n",
        f"identity\tpassword\r\nA\t{A}\r\nB\t{B}\r\n".encode("utf-16"),
    ],
)
def test_credentials_are_read_as_people_save_them(roster, csv):
    configs = list(map(roster(csv).config, (1, 2)))
    assert [(each.identity, each.password) for each in configs] == [("A", A), ("B", B)]
    assert configs[1].networks[0].security_profile == 1


def test_each_station_may_have_a_certificate(roster, tmp_path):
    certificates = {name: authority.csms_root().issue(name) for name in "AB"}
    for name, certificate in certificates.items():
        (tmp_path / f"{name}.pem").write_text(certificate.pem)
        (tmp_path / f"{name}.key").write_text(certificate.key_pem)
    config = roster("identity,certificate,key\nA,A.pem,A.key\nB,B.pem,B.key\n", scheme="wss").config(2)
    assert config.certificates.station_certificate == certificates["B"].pem
    assert config.networks[0].security_profile == 3


@pytest.mark.parametrize(
    ("csv", "message"),
    [
        ("identity,password\n", "has no stations"),
        (f"A,{B}\n", "has 1 stations, so none with the number 2"),
        (f"A,{B}\n\nA,{B}\n", "line 3: has the same identity as line 1"),
        (f"A,{B}\nB,\n", "line 2: has no password"),
        (f"A,\nB,{B}\n", "line 2: has a password"),
        (f"A,{B}\n,{B}\n", "line 2: has no identity"),
        (f"A,{B}\nB:1,{B}\n", "line 2: identity: may not hold a colon"),
        (f"A,{A}\n", "line 1: has more than 2 cells"),
        (f'A,"{B}\nB,{B}\n', "line 1: a quote is not closed"),
        (f"identity,pasword\nA,{B}\n", "line 1: column 2 is none of identity, password"),
        (b"A,secret\xe9\n", "line 1: this is not UTF-8"),
    ],
)
def test_bad_credentials_are_explained_and_not_shown(roster, csv, message):
    with pytest.raises(InputError, match=message) as raised:
        roster(csv).config(2)
    assert "secret" not in str(raised.value)
