"""tools/mutate: that its mutants are fair, and that it can tell a kill from a survivor."""

import pytest

from statemachines.check import check_table
from statemachines.machines import TABLES
from statemachines.machines.signals import Signal
from station.scenario import case
from station.scenario.states import EnergyTransferStarted
from tools.mutate import trial
from tools.mutate.mutants import mutants_of
from tools.mutate.report import explanations, judge
from tools.mutate.trial import Baseline, Verdict, baseline, likeliest_first, try_to_kill

ALL = [mutant for table in TABLES for mutant in mutants_of(table)]
MUTANTS = {mutant.name: mutant for mutant in ALL}
NO_POWER = "power: Metering on meter_read [may_offer and vehicle_ready]: without power_on"


@case("charges")
async def charges(s):
    await s.reach(EnergyTransferStarted)
    await s.evse(1).expect_power(True)


@case("looks away")
async def looks_away(s):
    await s.evse(1).plug()
    await s.evse(1).present()


def test_names_are_unique_and_every_explanation_has_its_mutant():
    assert len(MUTANTS) == len(ALL)
    assert explanations().keys() - MUTANTS.keys() == set()


@pytest.mark.parametrize("machine", ["registration", "reset", "cable_lock"])
def test_mutants_stay_total_and_deterministic(machine):
    mutants = (each for each in ALL if each.original.name == machine and not each.change.startswith("without"))
    rules = {problem.rule for mutant in mutants for problem in check_table(mutant.table())}
    assert not rules & {"not total", "not deterministic"}


def test_what_each_kind_of_mutant_does():
    def outcome(change, has_lock):
        table = MUTANTS[f"cable_lock: Unlocked on power_wanted [has_lock]: {change}"].table()
        instance = table.start()
        row = table.fire(instance, Signal.power_wanted, lambda _: has_lock)
        return " ".join(map(str, (instance.state, *row.do)))

    assert outcome("other target", True) == "Locked lock"
    assert outcome("other target", False) == "Unlocked cable_secured"
    assert outcome("guard negated", True) == "Unlocked cable_secured"
    assert outcome("guard negated", False) == "Locking lock"
    assert outcome("without lock", True) == "Locking"


def test_only_a_scenario_that_looks_kills():
    assert try_to_kill(MUTANTS[NO_POWER], [("blind", looks_away)]).killer is None
    assert try_to_kill(MUTANTS[NO_POWER], [("blind", looks_away), ("sighted", charges)]).killer == "sighted"
    assert baseline("sighted", charges).failure == ""


def test_a_run_that_does_not_end_kills_nothing(monkeypatch):
    @case("spins")
    async def spins(s):
        while True:
            await s.wait(1)

    baseline("warm-up", charges)
    monkeypatch.setattr(trial, "CPU_SECONDS", 0.2)
    assert try_to_kill(MUTANTS[NO_POWER], [("spins", spins)]) == (None, "0 runs passed, 1 did not end")


def test_runs_that_show_something_new_come_before_cheaper_ones():
    a, b, c = ("m", 1), ("m", 2), ("m", 3)
    runs = [("new", [a, c], 9), ("same", [a, b], 2), ("cheap", [a, b], 1), ("elsewhere", [b], 0)]
    assert likeliest_first(a, [Baseline(name, "", *rest) for name, *rest in runs]) == ["cheap", "new", "same"]


@pytest.mark.parametrize(
    ("survivors", "explained", "complaint"),
    [
        (["0"], ["0"], None),
        (["0"], [], "SURVIVED"),
        ([], ["0"], "STALE"),
        ([], ["gone"], "STALE"),
        ([], ["not run"], None),
        (["0", "1"], ["0", "1"], "TOO FEW"),
    ],
)
def test_the_judgement(survivors, explained, complaint):
    verdicts = {name: Verdict(None if name in survivors else "a case", "") for name in map(str, range(20))}
    lines, is_well = judge(verdicts, dict.fromkeys(explained, "why"), [*verdicts, "not run"])
    assert lines[-1] == f"killed {20 - len(survivors)} of 20"
    assert is_well == (complaint is None)
    assert is_well or lines[-2].startswith(complaint)
