"""What a host gets wrong on its first day is named at once."""

from dataclasses import replace

import pytest

from station import ConfigError, Hardware, Station, VariableConfig
from station.runtime.ports import ConnectError, Ports
from tests.support.puppet import CONFIG


class Board(Hardware):
    def set_power(self, evse, connector, on):
        pass

    def read_meter(self, evse):
        return 0


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"set_power": lambda self, evse, on: None}, r"Mine.set_power must take \(self, evse, connector, on\)"),
        ({"set_lock": lambda self, evse, locked: None}, "Mine.set_lock must take"),
        ({"show": "display"}, "Mine.show must take"),
        ({"timeout": None}, "Mine.timeout must be a number"),
        ({"measurands": "Voltage"}, "needs a comma"),
        ({"measurands": ("Volts",)}, "did you mean Voltage"),
    ],
)
def test_hardware_that_cannot_work_is_refused(members, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Station(CONFIG, type("Mine", (Board,), members)(), data_dir=None)


def test_a_method_may_have_names_and_extras_of_its_own():
    members = {"set_lock": lambda self, *arguments: None, "show": lambda self, number, text, loudly=False: None}
    assert Station(CONFIG, type("Mine", (Board,), members)(), data_dir=None).config is CONFIG


def test_settings_of_the_wrong_kind():
    with pytest.raises(TypeError, match="load_config"):
        Station("station.toml", Board(), data_dir=None)
    with pytest.raises(ConfigError, match="own_variables: must be a tuple"):
        Station(replace(CONFIG, own_variables=VariableConfig(name="A.B", type="integer")), Board(), data_dir=None)
    with pytest.raises(ValueError, match=r"did you mean OCPPCommCtrlr\.HeartbeatInterval"):
        Station(CONFIG, Board(), data_dir=None).get_variable("HeartbeatInterval")


@pytest.mark.anyio
async def test_a_wait_that_runs_out_says_why():
    def nowhere(request, keys):
        raise ConnectError("unreachable", "nobody listens")

    async with Station(CONFIG, Board(), data_dir=None, _ports=Ports(connector=nowhere)) as station:
        await station.until("BackingOff")
        with pytest.raises(TimeoutError, match=r"registration is Booting; connection is \w+; .*nobody listens"):
            await station.until("Booted", timeout=0)
        with pytest.raises(TypeError, match="The state comes first"):
            await station.until(1, "Authorized")
