import pytest

from station import EvseConfig, Limit
from station.simulator.battery import Vehicle
from station.simulator.bay import Bay

DC = EvseConfig(connectors=("cCCS2",), max_current=250)


def charging(config=None, limit=None):
    bay = Bay(config or EvseConfig(), Vehicle())
    bay.connector, bay.ev_connected, bay.powered, bay.limit = 1, True, True, limit
    return bay


def read(bay):
    return {(each.measurand, each.phase): each.value for each in bay.samples()}


def test_an_hour_on_three_phases():
    bay = charging(EvseConfig(max_current=16))
    bay.advance(3600)
    values = read(bay)
    assert bay.energy_wh == pytest.approx(3 * 230 * 16)
    assert values["Power.Active.Import", None] == values["Power.Offered", None] == 11040
    assert [values["Current.Import", phase] for phase in ("L1", "L2", "L3")] == [16, 16, 16]
    assert 225 < values["Voltage", "L2-N"] < 230
    assert values["Frequency", None] == pytest.approx(50, abs=0.05)
    assert values["SoC", None] == pytest.approx(20 + 100 * 11040 / 77000, abs=0.1)


@pytest.mark.parametrize(("part", "value"), [("powered", False), ("ev_connected", False), ("suspended", True)])
def test_nothing_flows_unless_offered_and_drawn(part, value):
    bay = charging()
    setattr(bay, part, value)
    bay.advance(3600)
    assert bay.energy_wh == read(bay)["Power.Active.Import", None] == 0


@pytest.mark.parametrize(
    ("limit", "amperes"),
    [
        (Limit(1, 6.1, "A", 3), [6.1, 6.1, 6.1]),
        (Limit(1, 100, "A", 3), [32, 32, 32]),
        (Limit(1, 0, "A", 3), [0, 0, 0]),
        (Limit(1, 6900, "W", 3), [10, 10, 10]),
        (Limit(1, 2300, "W", 1, 2), [0, 10, 0]),
    ],
)
def test_the_vehicle_obeys_a_limit(limit, amperes):
    bay = charging(limit=limit)
    bay.advance(60)
    assert [read(bay)["Current.Import", phase] for phase in ("L1", "L2", "L3")] == amperes
    assert bay.energy_wh == pytest.approx(sum(amperes) * 230 / 60)


def test_direct_current_tapers_until_the_battery_is_full():
    bay, powers = charging(DC), []
    for minute in range(60):
        bay.advance(minute * 60)
        values = read(bay)
        powers.append(values["Power.Active.Import", None])
        assert values["Voltage", None] * values["Current.Import", None] == pytest.approx(powers[-1], rel=0.01)
    assert powers == sorted(powers, reverse=True)
    assert (powers[0], powers[-1], values["SoC", None]) == (150_000, 0, 100)
    assert len(set(powers)) > 10
    assert bay.energy_wh == pytest.approx(0.8 * 77_000)


def test_a_limit_on_direct_current_holds_at_every_charge():
    bay = charging(DC, Limit(1, 100, "A", 3))
    for minute in range(0, 120, 5):
        bay.advance(minute * 60)
        assert read(bay)["Current.Import", None] <= read(bay)["Current.Offered", None] == 100


def test_the_energy_is_the_sum_of_the_power_however_often_it_is_read():
    once, often, summed = charging(DC), charging(DC), 0
    once.advance(1800)
    for second in range(1, 1801):
        often.advance(second)
        summed += often.power() / 3600
    assert once.energy_wh == pytest.approx(often.energy_wh)
    assert once.energy_wh == pytest.approx(summed, rel=0.001)
