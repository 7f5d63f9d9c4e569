"""A small sound table that uses every form of line, for tests of the checks and the pictures."""

from dataclasses import replace
from enum import auto

from statemachines import ALWAYS, ANY, ELSEWHERE, STAY, Broadcast, Effect, Event, Fact, Ignore, Row, State, Table


class S(State):
    Closed = "shut, and free to open"
    Open = auto()
    Locked = auto()
    Broken = auto()


class E(Event):
    push = auto()
    turn = "the key is turned"
    knock = auto()
    kick = auto()


class F(Fact):
    has_key = auto()
    jammed = auto()


class Do(Effect):
    creak = auto()
    answer = auto()


class Alarm(Broadcast):
    intruder = auto()
    fire = auto()


# fmt: off
DOOR = Table(name="door", per="station", initial=S.Closed, final=(S.Broken,), about="Lets people in.", lines=[
    Row(S.Closed,             E.push,  ALWAYS,                S.Open,   [Do.creak],       "B01.FR.01"),
    Row(S.Open,               E.push,  ALWAYS,                S.Closed, [],               "B01"),
    Row(S.Closed,             E.turn,  F.has_key & ~F.jammed, S.Locked, [],               "J-5.3 A00.FR.511"),
    Row(S.Closed,             E.turn,  ~F.has_key | F.jammed, STAY,     [Do.creak],       "B02"),
    Row(S.Locked,             E.turn,  ALWAYS,                S.Closed, [],               "B02"),
    Row(ANY,                  E.knock, ALWAYS,                STAY,     [Do.answer],      "B03"),
    Row((S.Closed, S.Locked), E.kick,  ALWAYS,                S.Broken, [Alarm.intruder], "B04"),
    Ignore(ELSEWHERE, (E.push, E.turn, E.kick), why="nothing gives"),
])
# fmt: on


def door_with(*lines, without=(), **changes):
    """The door with more lines, and without the rows of these numbers."""
    dropped = [DOOR.rows[number - 1] for number in without]
    return replace(DOOR, lines=[*(line for line in DOOR.lines if line not in dropped), *lines], **changes)
