import csv
import io
import re

import pytest

from statemachines import ALWAYS, ANY, ELSEWHERE, STAY, Ignore, Row
from statemachines.draw import machine_csv, machine_dot, machine_markdown, machine_mermaid, overview_dot
from statemachines.draw.arrows import arrows_of
from statemachines.draw.machine import Taken
from statemachines.machines import TABLES
from statemachines.table import events_of
from tests.support.door import DOOR, Alarm, E, S, door_with

PARTING = door_with(Row(ELSEWHERE, (E.push, E.kick), ALWAYS, S.Open, [], "B01"), name="parting")


def words_of(dot, number):
    cell = re.search(rf'<TD[^>]* ID="row-{number}-\d+".*?</TD>', dot)[0]
    return " ".join(re.sub("<.*?>", " ", cell).replace("&#93;", "]").split())


@pytest.mark.parametrize("table", [DOOR, PARTING, *TABLES], ids=lambda table: table.name)
def test_the_arrows_say_exactly_what_the_rows_say(table):
    drawn = [
        (row, source, event, arrow.target or source)
        for arrow in arrows_of(table)
        for row, events in arrow.captions
        for source in arrow.sources
        for event in events
    ]
    written = {
        (row, source, event, source if row.target is STAY else row.target)
        for row in table.rows
        for event in events_of(row)
        for source in table.sources(row, event)
    }
    assert (set(drawn), len(drawn)) == (written, len(written))
    assert set(map(int, re.findall(r'ID="row-(\d+)-', machine_dot(table)))) == set(range(1, len(table.rows) + 1))


def test_a_label_reads_event_guard_effects():
    assert words_of(machine_dot(DOOR), 4) == "turn [not has_key or jammed] / creak"
    assert words_of(machine_dot(DOOR), 7) == "kick / ^intruder"


def test_an_arrow_points_at_its_target_whichever_way_it_is_laid_out():
    dot = machine_dot(DOOR)
    assert re.search(r"_arrow0 -> Open .*dir=forward", dot)
    assert re.search(r"Closed -> _arrow1 .*dir=back", dot)


def test_a_run_is_numbered_and_the_rest_faded():
    dot = machine_dot(DOOR, [Taken(step, DOOR.rows[0], S.Closed, E.push) for step in (2, 5)])
    assert (words_of(dot, 1), words_of(dot, 4)) == ("2, 5 push / creak", "turn")


def test_mermaid():
    lines = [line.strip() for line in machine_mermaid(DOOR).splitlines()]
    assert lines[:2] == ["stateDiagram-v2", 'state "Closed" as s0']
    assert {"[*] --> s0", "s0 --> s2 : turn [has_key and not jammed]", 'state "any state" as s4'} <= set(lines)
    assert {"s4 : knock / answer", "s2 --> s3 : kick / ^intruder", "s3 --> [*]"} <= set(lines)


def test_the_tables_keep_text_as_text():
    table = door_with(Ignore(ANY, Alarm.fire, why="=A1 | <b>\n_x_ a_b"))
    assert "| 4 | Closed | turn | not has_key or jammed | (stays) | creak | B02 |" in machine_markdown(table)
    assert r"| (any state) | fire |  | =A1 \| \<b\> \_x\_ a_b |" in machine_markdown(table)
    rows = list(csv.DictReader(io.StringIO(machine_csv(table))))
    assert (rows[6]["from"], rows[6]["to"], rows[-1]["why"]) == ("Closed, Locked", "Broken", "'=A1 | <b>\n_x_ a_b")


def test_the_overview_joins_raiser_signal_and_listeners():
    guard = door_with(Ignore(ANY, Alarm.intruder, why="asleep"), without=[7], name="guard")
    dot = overview_dot([DOOR, guard], heard_by={Alarm.intruder: ["siren"]})
    assert re.search(r"raiser0 \[.*>door<.*\n.*>intruder<.*\n.*listeners0 \[.*>guard<.*>siren<", dot)
    assert "raiser0:e -> signal0:w" in dot
