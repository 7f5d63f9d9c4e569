from itertools import product

import pytest

from statemachines import ALWAYS, ELSEWHERE, STAY, Ignore, Row
from statemachines.machines import TABLES
from statemachines.table import Instance, NoRowError, events_of
from tests.support.door import DOOR, Alarm, Do, E, F, S, door_with


def test_a_row_moves_only_its_own_instance():
    first, second = DOOR.start(), DOOR.start()
    assert DOOR.fire(first, E.push, pytest.fail) is DOOR.rows[0]
    assert (first.state, second.state) == (S.Open, S.Closed)


def test_an_ignored_event_changes_nothing():
    door = Instance(S.Locked)
    assert isinstance(DOOR.fire(door, E.push, pytest.fail), Ignore)
    assert door.state is S.Locked


def test_each_fact_is_asked_once_however_many_guards_name_it():
    asked = []
    line = DOOR.fire(DOOR.start(), E.turn, lambda fact: asked.append(fact) or True)
    assert line is DOOR.rows[3]
    assert asked == [F.has_key, F.jammed]


def test_a_gap_names_table_event_state_and_facts():
    with pytest.raises(NoRowError, match=r"door has no row for turn in Closed with \{has_key: False\}"):
        door_with(without=[4]).fire(DOOR.start(), E.turn, lambda fact: False)


def test_an_unknown_event_is_an_error():
    with pytest.raises(NoRowError, match="fire"):
        DOOR.fire(DOOR.start(), Alarm.fire, pytest.fail)


def test_elsewhere_is_worked_out_for_each_event():
    ignore = DOOR.lines[-1]
    assert DOOR.sources(ignore, E.push) == (S.Locked, S.Broken)
    assert DOOR.sources(ignore, E.kick) == (S.Open, S.Broken)
    row = Row(ELSEWHERE, E.knock, ALWAYS, STAY, [], "B01")
    assert door_with(row).sources(row, E.knock) == ()


def test_a_table_lists_its_vocabulary_in_order_of_use():
    assert DOOR.events == (E.push, E.turn, E.knock, E.kick)
    assert (DOOR.facts, DOOR.effects, DOOR.raises) == ((F.has_key, F.jammed), (Do.creak, Do.answer), (Alarm.intruder,))


@pytest.mark.parametrize("table", [DOOR, *TABLES], ids=lambda table: table.name)
def test_the_interpreter_takes_the_line_that_the_checker_reads(table):
    for state, event in product(table.states, table.events):
        lines = [line for line in table.lines if event in events_of(line) and state in table.sources(line, event)]
        facts = list({fact for line in lines for fact in line.when.facts()})
        for values in product((False, True), repeat=len(facts)):
            ask, instance = dict(zip(facts, values, strict=True)).__getitem__, Instance(state)
            line = table.fire(instance, event, ask)
            assert [line] == [line for line in lines if line.when.holds(ask)]
            assert instance.state is (state if isinstance(line, Ignore) or line.target is STAY else line.target)


def test_a_row_leaves_nothing_in_the_hosts_log(caplog):
    caplog.set_level("INFO")
    assert DOOR.fire(DOOR.start(), E.push, pytest.fail) is DOOR.rows[0]
    assert not caplog.records
