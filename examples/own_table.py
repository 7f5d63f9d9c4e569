"""A machine of your own. Check and draw it with `ocpp-station diagrams examples/own_table.py`."""

from enum import auto

from statemachines import ALWAYS, ELSEWHERE, Effect, Event, Fact, Ignore, Row, State, Table


class S(State):
    Off = auto()
    Cooling = "the fan runs"


class E(Event):
    measured = "the sensor gave a temperature"
    door_opened = auto()


class F(Fact):
    hot = "above 60 °C"
    door_closed = auto()


class Do(Effect):
    start_fan = auto()
    stop_fan = auto()


FAN = Table(
    name="fan",
    about="Cools the cabinet while its door is closed.",
    initial=S.Off,
    lines=[
        Row(S.Off, E.measured, F.hot & F.door_closed, S.Cooling, [Do.start_fan]),
        Row(S.Cooling, E.measured, ~F.hot, S.Off, [Do.stop_fan]),
        Row(S.Cooling, E.door_opened, ALWAYS, S.Off, [Do.stop_fan]),
        Ignore(S.Off, E.measured, ~F.hot | ~F.door_closed, why="cool enough, or not safe"),
        Ignore(S.Cooling, E.measured, F.hot, why="it runs already"),
        Ignore(ELSEWHERE, E.door_opened, why="the fan stands still"),
    ],
)
