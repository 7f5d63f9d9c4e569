from dataclasses import replace
from enum import auto

import pytest

from statemachines import ALWAYS, ANY, ELSEWHERE, STAY, Effect, Event, Ignore, Row, State
from statemachines.check import check_signals, check_table, check_tables
from tests.support.door import DOOR, Alarm, E, F, S, door_with


class Other(State):
    Elsewhere = auto()


class OtherEvent(Event):
    push = auto()


class OtherEffect(Effect):
    jammed = auto()


def problems(table):
    return [str(problem) for problem in check_table(table)]


def test_a_sound_table_has_no_problem():
    assert problems(DOOR) == []


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (door_with(without=[4]), "not total: in Closed on turn when not has_key and not jammed, no line applies"),
        (
            door_with(Row(S.Closed, E.turn, F.jammed & F.has_key, S.Open, [], "B01")),
            "not deterministic: in Closed on turn when has_key and jammed, row 4 and row 8 apply",
        ),
        (
            door_with(Ignore(S.Open, E.knock, why="deaf")),
            "not deterministic: in Open on knock, row 6 and the Ignore of knock ('deaf') apply",
        ),
        (door_with(without=[1]), "unreachable state: no rows lead from Closed to Open"),
        (door_with(final=()), "dead end: no row leaves Broken, and it is not declared final"),
        (door_with(final=(S.Broken, S.Open)), "not final: Open is declared final, but a row leaves it"),
        (
            door_with(Row(S.Open, E.knock, F.jammed & ~F.jammed, STAY, [], "B01")),
            "dead line: row 8 can never apply on knock when jammed and not jammed",
        ),
        (
            door_with(Ignore(ELSEWHERE, E.knock, why="deaf")),
            "dead line: the Ignore of knock ('deaf') can never apply on knock when always",
        ),
        (door_with(Row(ANY, E.knock, ALWAYS, STAY, [], "B01"), without=[6]), "unused effect: no line names answer"),
        (
            door_with(
                Row(S.Closed, E.turn, ALWAYS, S.Locked, [], "B01"),
                Ignore(ANY, Alarm.fire, F.jammed | ~F.jammed, why="x"),
                without=[3, 4],
            ),
            "unused fact: no line names has_key",
        ),
        (door_with(Ignore(ANY, Alarm.fire, why=" ")), "no reason: the Ignore of fire (' ') does not say why"),
        (door_with(Row(S.Open, E.kick, ALWAYS, Other.Elsewhere, [], "B01")), "foreign state: row 8 names Elsewhere"),
        (door_with(Ignore(ANY, OtherEvent.push, why="x")), "ambiguous name: push stands for 2 different things"),
        (
            door_with(Row(S.Open, E.kick, ALWAYS, STAY, [OtherEffect.jammed], "B01")),
            "ambiguous name: jammed stands for 2 different things",
        ),
    ],
)
def test_each_flaw_is_named(table, message):
    assert problems(table) == [f"door: {message}"]


def test_an_unused_event_is_named():
    assert "door: unused event: no line names knock" in problems(door_with(without=[6]))


@pytest.mark.parametrize("per", ["", "B1", "B01.FR.1", "Z01", "B01,B02", "B01 J-", "B01.FR.01x"])
def test_a_requirement_id_must_be_well_formed(per):
    [problem] = check_table(door_with(replace(DOOR.rows[1], per=per), without=[2]))
    assert problem.rule == "bad requirement id"


def test_a_signal_must_have_both_ends():
    guard = door_with(Ignore(ANY, (Alarm.intruder, Alarm.fire), why="asleep"), name="guard")
    assert list(map(str, check_signals([DOOR]))) == ["door: signal never heard: raises intruder"]
    assert list(map(str, check_signals([DOOR, guard]))) == ["guard: signal never raised: listens for fire"]
    assert check_signals([DOOR, guard], raised_by_blocks=[Alarm.fire]) == []
    assert check_signals([DOOR], heard_by_blocks=[Alarm.intruder]) == []


def test_signals_that_only_raise_each_other_are_never_raised():
    echo = door_with(
        Row(ANY, Alarm.fire, ALWAYS, STAY, [Alarm.intruder], "B01"),
        Row(ANY, Alarm.intruder, ALWAYS, STAY, [Alarm.fire], "B01"),
        without=[7],
    )
    assert [problem.rule for problem in check_signals([echo])] == ["signal never raised"] * 2
    assert check_signals([echo], raised_by_blocks=[Alarm.fire]) == []


def test_two_tables_may_not_share_a_name():
    assert [p.rule for p in check_tables([DOOR, door_with()], heard_by_blocks=[Alarm.intruder])] == ["ambiguous name"]
