"""The station's machines, one a file, in the order in which a reviewer meets them."""

from statemachines.machines.certificate_renewal import CERTIFICATE_RENEWAL
from statemachines.machines.client_certificate import CLIENT_CERTIFICATE
from statemachines.machines.connection import CONNECTION
from statemachines.machines.delivery import DELIVERY
from statemachines.machines.migration import MIGRATION
from statemachines.machines.registration import REGISTRATION
from statemachines.machines.root_fallback import ROOT_FALLBACK
from statemachines.machines.storage import STORAGE
from statemachines.table import Table

TABLES: tuple[Table, ...] = (
    CONNECTION,
    REGISTRATION,
    MIGRATION,
    DELIVERY,
    STORAGE,
    CERTIFICATE_RENEWAL,
    CLIENT_CERTIFICATE,
    ROOT_FALLBACK,
)  # fmt: skip

__all__ = ["TABLES"]
