import json
import random
from dataclasses import replace
from pathlib import Path

import pytest

from station.cli import main, verify
from station.core.charging.points import stranding_visit
from station.core.charging.power import Power
from station.core.device_model import variables as v
from station.scenario.explorer import steps as can
from station.scenario.explorer.graph import SWITCH_ON, Graph, bits_of
from station.scenario.explorer.search import explore
from station.scenario.explorer.searches import (
    EVERY_SET,
    FACTORY,
    SINGLES,
    TIME_OF_USE,
    Points,
    Search,
    searches,
    visits,
)
from station.scenario.explorer.world import World

SMALL = Search("small", [*can.cable(), *can.token()], variables={"AuthCacheEnabled": False}, most_states=100)
DOC = Path(__file__).parents[3] / "docs" / "verification.md"


@pytest.fixture(scope="module")
def stranded():
    """Every set of stop points with every single start point, and every pair of start points."""
    settings = [each for each in EVERY_SET if len(each.start) == 1 or (len(each.start) == 2 and len(each.stop) == 1)]
    return settings, explore(visits(settings)).stranded


def test_the_station_warns_of_exactly_the_settings_that_strand_a_transaction(stranded):
    settings, found = stranded
    assert {each for each in settings if stranding_visit(*each)} == set(found)
    assert FACTORY not in found and TIME_OF_USE in settings


def test_the_manual_lists_the_pairs_that_strand_a_transaction(stranded):
    rows = [line.replace("`", "").split("|")[1:3] for line in DOC.read_text().splitlines() if line.startswith("| `")]
    listed = {
        Points((start.strip(),), (stop.strip(),))
        for start, stops in rows
        if start.strip() in v.START_POINTS
        for stop in stops.split(",")
    }
    assert listed == set(stranded[1]) & set(SINGLES)


def test_a_search_ends_although_ids_counters_and_time_move_on():
    found = explore(replace(SMALL, steps=[*SMALL.steps, *can.POWER_CUT, *can.setting("HeartbeatInterval", "300")]))
    assert found.exhaustive and not found.violations and found.steps > found.states > 5


def test_an_attribute_that_nobody_named_tells_states_apart(monkeypatch):
    usual = Power.power_on

    def count(self):
        self.times = getattr(self, "times", 0) + 1
        usual(self)

    monkeypatch.setattr(Power, "power_on", count)
    assert not explore(SMALL).exhaustive


@pytest.mark.parametrize("name", ["start and stop points", "migration", "slow hardware", "offline"])
def test_a_walk_through_the_shared_graph_agrees_with_a_core_that_is_never_copied(name):
    """This holds the copying, the merging and the sharing between settings to the plain core."""
    search = next(each for each in searches() if each.name == name)
    graph, chance = Graph(search), random.Random(1)
    for points in chance.choices(search.points, k=6):
        graph.setting = bits_of(points)
        config = search.config()
        setting = {v.TxStartPoint.name: ",".join(points.start), v.TxStopPoint.name: ",".join(points.stop)}
        world = World(replace(config, variables={**config.variables, **setting}), search.delayed)
        node, step = graph.switched_off, SWITCH_ON
        for _ in range(40):
            step.take(world)
            node = graph.follow(node, step)
            assert list(node.steps) == can.possible(world, search.steps, search.idle_timers)
            assert (node.is_calm, node.backlog) == (world.is_calm, world.core.backlog())
            assert sorted(each.name for each in node.snapshot.machines) == sorted(
                each.state for each in world.core.machines()
            )
            step = chance.choice(list(node.steps))


@pytest.mark.parametrize(("overtaking", "backlog", "ahead"), [(0, 0, 0), (1, 0, 1), (2, 0, 2), (0, 3, 2), (3, 1, 3)])
def test_a_step_goes_ahead_while_either_bound_allows_it(overtaking, backlog, ahead, monkeypatch):
    """Each power cut before the link opens leaves one more security event owed."""
    owed, usual = [], World.accept_attempt

    def accept_attempt(world):
        owed.append(world.core.backlog())
        usual(world)

    monkeypatch.setattr(World, "accept_attempt", accept_attempt)
    steps = [*can.ATTEMPTS, *can.POWER_CUT]
    assert explore(Search("cuts", steps, delayed=("attempt",), overtaking=overtaking, backlog=backlog)).exhaustive
    assert max(owed) == 1 + ahead


def test_a_driver_with_two_reservations_uses_the_one_that_names_the_evse():
    steps = [*can.cable(2), *can.token(evse=2), *can.reserving(None), *can.reserving(2)]
    found = explore(replace(SMALL, steps=steps, evses=2))
    assert found.exhaustive and not found.violations


def test_the_command_prints_one_object(monkeypatch, capsys):
    monkeypatch.setattr(verify, "searches", lambda full: [SMALL])
    assert main(["verify", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert list(printed) == ["ok", "machines", "rows", "states_explored", "violations"]
    assert printed["ok"] and printed["states_explored"] == explore(SMALL).states and printed["violations"] == []


def test_the_command_fails_with_a_scenario_for_a_violation(monkeypatch, capsys):
    monkeypatch.setattr(verify, "searches", lambda full: [SMALL])
    monkeypatch.setattr(Power, "power_off", lambda _: None)
    assert main(["verify"]) == 1
    assert "await w.unplug(1)" in capsys.readouterr().out


def test_the_command_fails_when_a_search_gives_up(monkeypatch, capsys):
    monkeypatch.setattr(verify, "searches", lambda full: [replace(SMALL, most_states=2)])
    assert main(["verify"]) == 1
    assert "NOT exhaustive" in capsys.readouterr().out
