"""The cases that depend most on sockets, TLS and the store, in real time. `ocpp-station test --real` runs them all."""

from station.cases import bundled_cases
from station.scenario import run_real


def test_migration_and_upgrade():
    results = run_real(bundled_cases()[id_] for id_ in ("TC_A_19_CS", "TC_B_45_CS", "TC_B_51_CS"))
    assert [result.report for result in results if result.outcome != "passed"] == []
