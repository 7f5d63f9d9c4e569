"""Each invariant catches a fault planted in the core, and the scenario that it prints fails for the same reason."""

import pytest

from station.cli import main
from station.core.authorization.authorization import Authorization
from station.core.availability.connector import Connector
from station.core.charging.journal import Journal
from station.core.charging.power import Power
from station.core.charging.session import Session
from station.core.effects import Power as Switch
from station.core.messaging.delivery import Delivery
from station.core.provisioning.connection import Connection
from station.core.provisioning.migration import Migration
from station.core.provisioning.registration import Registration
from station.core.reservation.book import Book
from station.scenario import run_virtual
from station.scenario.explorer import steps as can
from station.scenario.explorer.broken import Invariant
from station.scenario.explorer.search import explore
from station.scenario.explorer.searches import Search
from station.scenario.loading import load_cases

SESSION = [*can.cable(), *can.token()]
NO_CACHE = {"AuthCacheEnabled": False}


def small(steps, *delayed, **more):
    return Search("small", steps, delayed=delayed, overtaking=1, most_states=150, **{"variables": NO_CACHE} | more)


def nothing(*_):
    return None


def always(*_):
    return True


def after(kind, name, extra):
    """A method that does more than it should."""
    usual = getattr(kind, name)

    def method(self, *arguments):
        usual(self, *arguments)
        extra(self, *arguments)

    return kind, name, method


def power_too_soon(session):
    session.emit(Switch(1, 1, on=True))


def skip_a_number(_, draft):
    draft.transaction.seq_no += 1


def store_an_old_number(journal, transaction):
    if not journal._evse.bay.vehicle_ready and (record := journal.kernel.writes.get(("transaction", transaction.id))):
        record["seq_no"] -= 1


def send_again(delivery):
    send = delivery.kernel.effects[-1]
    if send.frame.action == "Authorize":
        delivery.emit(send)


def crash(_):
    raise ValueError("planted")


DOWNGRADE = [*can.profiles((2, 2)), *can.setting("NetworkConfigurationPriority", "2,1"), *can.ATTEMPTS, *can.POWER_CUT]
FAULTS = {
    "power before the vehicle": (Invariant.VEHICLE, small(SESSION), after(Session, "await_vehicle", power_too_soon)),
    "power stays on": (Invariant.AUTHORIZATION, small([can.cable()[0], *can.token()]), (Power, "power_off", nothing)),
    "no token is checked": (Invariant.AUTHORIZATION, small(SESSION), (Authorization, "needs_check", nothing)),
    "a refusal is overheard": (
        Invariant.AUTHORIZATION,
        small([*SESSION, *can.VERDICTS], "verdicts"),
        ("station.core.charging.allowance.Allowance._fire", nothing),
    ),
    "the allowance never ends": (
        Invariant.AUTHORIZATION,
        small(
            [*SESSION, *can.drawing(), *can.VERDICTS],
            "TransactionEvent",
            variables=NO_CACHE | {"StopTxOnInvalidId": False, "MaxEnergyOnInvalidId": 500},
        ),
        ("station.core.charging.allowance.Allowance.energy_left", always),
    ),
    "a fault is overlooked": (Invariant.FAULT, small([*SESSION, *can.faults()]), (Connector, "fault", nothing)),
    "a reservation is anyone's": (
        Invariant.RESERVATION,
        small([*can.cable(), *can.token(can.STRANGER), *can.reserving(1)]),
        (Book, "_used_by", lambda book, *_: book._reservations[0]),
    ),
    "nothing is recorded": (Invariant.BILLING, small(SESSION), (Journal, "add", nothing)),
    "a seqNo is skipped": (
        Invariant.TRANSACTION,
        small([*SESSION, *can.slow_hardware()], "hardware"),
        after(Journal, "_queue", skip_a_number),
    ),
    "a seqNo is stored wrong in one state": (
        Invariant.TRANSACTION,
        small([*SESSION, *can.pausing(), *can.POWER_CUT]),
        after(Journal, "_store_record", store_an_old_number),
    ),
    "a call goes twice": (Invariant.ONE_CALL, small(SESSION), after(Delivery, "send_next", send_again)),
    "pending counts as accepted": (
        Invariant.ACCEPTANCE,
        small([*can.ACCEPT, *can.BOOT_REFUSALS], "BootNotification"),
        (Registration, "is_accepted", property(lambda self: self.state.name in ("Booted", "Pending"))),
    ),
    "the old link stays": (
        Invariant.ONE_LINK,
        small(can.setting("BasicAuthPassword", "another-password-0123")),
        (Connection, "disconnect", nothing),
    ),
    "weaker profiles stay": (
        Invariant.SECURITY_PROFILE,
        Search(
            "small",
            DOWNGRADE,
            delayed=("attempt",),
            overtaking=0,
            variables={"NetworkProfileConnectionAttempts": 1},
            certificates=True,
        ),
        (Migration, "drop_weaker", nothing),
    ),
    "no second attempt": (Invariant.RECOVERY, small(can.LINK_LOSS), (Connection, "back_off", nothing)),
}


@pytest.mark.parametrize(("invariant", "search", "patch"), FAULTS.values(), ids=FAULTS)
def test_a_planted_fault_is_caught_and_its_scenario_fails_alike(invariant, search, patch, monkeypatch, tmp_path):
    monkeypatch.setattr(*patch)
    violation = explore(search).violations[invariant]
    (path := tmp_path / "violation.py").write_text(violation.scenario)
    [case] = load_cases(path)
    result = run_virtual(case)
    assert result.outcome == "failed" and str(invariant) in result.reason


def test_the_path_is_the_shortest_and_its_scenario_passes_once_the_fault_is_mended(monkeypatch, tmp_path, capsys):
    path = tmp_path / "violation.py"
    with monkeypatch.context() as planted:
        planted.setattr(Connector, "fault", nothing)
        violation = explore(small([*SESSION, *can.faults()])).violations[Invariant.FAULT]
        path.write_text(violation.scenario)
        assert sorted(violation.steps) == ["fault(1)", "plug(1)", "power_cycle()", "present(1, 'DRIVER')"]
        assert main(["test", str(path)]) == 1
        assert violation.detail in capsys.readouterr().out
    assert main(["test", str(path)]) == 0


def test_an_exception_in_the_core_is_a_violation(monkeypatch):
    monkeypatch.setattr(Power, "power_on", crash)
    assert explore(small(SESSION)).violations[Invariant.NO_CRASH].detail == "ValueError: planted"
