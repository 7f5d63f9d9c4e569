from statemachines.machines.signals import Signal
from station.core.kernel import Driver
from station.review import tables
from tests.support.door import DOOR


def test_the_stations_tables_pass_every_check():
    assert [str(problem) for problem in tables.static_problems()] == []


def test_a_table_needs_a_driver_with_a_method_for_each_fact_and_effect():
    class Door(Driver):
        table = DOOR
        jammed = False

        def has_key(self): ...
        def creak(self): ...

    assert [problem.rule for problem in tables.check_bindings([DOOR], [])] == ["no driver"]
    assert list(map(str, tables.check_bindings([DOOR], [Door]))) == [
        "door: unbound fact: Door lacks jammed()",
        "door: unbound effect: Door lacks answer()",
    ]


def test_the_signals_of_plain_blocks_are_read_from_their_source(monkeypatch):
    source = (
        "@hears(Signal.link_up)\ndef f(self):\n    self.kernel.broadcast(Signal.accepted, Signal)\n    Signal.link_down"
    )
    monkeypatch.setattr(tables, "_core_sources", lambda: [("a.block", source)])
    assert tables.block_signals.__wrapped__() == ({Signal.accepted: ["a.block"]}, {Signal.link_up: ["a.block"]})


def test_an_unknown_machine_is_bad_usage(capsys):
    assert tables.main(["nonesuch"]) == 2
    assert "nonesuch" in capsys.readouterr().err
