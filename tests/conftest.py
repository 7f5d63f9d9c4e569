import pytest

from tests.support.row_ledger import RowLedger


@pytest.fixture(scope="session")
def row_ledger(request, tmp_path_factory):
    base = tmp_path_factory.getbasetemp()
    return RowLedger((base.parent if hasattr(request.config, "workerinput") else base) / "rows")


def pytest_collection_modifyitems(items):
    """Row coverage comes last, where it finds nearly every scenario in the ledger and need not run it again."""
    items.sort(key=lambda item: item.path.name == "test_row_coverage.py")
