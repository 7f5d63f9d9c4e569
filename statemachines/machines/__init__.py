"""The station's machines, one a file, in the order in which a reviewer meets them."""

from statemachines.machines.delivery import DELIVERY
from statemachines.machines.storage import STORAGE
from statemachines.table import Table

TABLES: tuple[Table, ...] = (
    DELIVERY,
    STORAGE,
)  # fmt: skip

__all__ = ["TABLES"]
