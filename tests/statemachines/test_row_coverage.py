"""Every row is taken by a bundled case or by a scenario test under tests/core."""

from statemachines.machines import TABLES
from station.scenario import run_virtual
from tools.mutate.mutants import row_name
from tools.mutate.scenarios import rows_taken, scenarios


def test_every_row_is_taken(row_ledger):
    rows = {(table.name, table.number(row)): row_name(table, row) for table in TABLES for row in table.rows}
    noted = row_ledger.read()
    untaken = set(rows).difference(*(noted.get(case_id, ()) for case_id in scenarios()))
    for case in scenarios().values():
        if untaken and case.id not in noted:
            untaken.difference_update(rows_taken(run_virtual(case)))
    missing = [f"#{number} of {rows[machine, number]}" for machine, number in sorted(untaken)]
    assert not missing, "no passing scenario takes row\n" + "\n".join(missing)
