"""The station's machines, one a file, in the order in which a reviewer meets them."""

from statemachines.machines.allowance import ALLOWANCE
from statemachines.machines.authorization import AUTHORIZATION
from statemachines.machines.availability import AVAILABILITY
from statemachines.machines.cable_lock import CABLE_LOCK
from statemachines.machines.certificate_renewal import CERTIFICATE_RENEWAL
from statemachines.machines.client_certificate import CLIENT_CERTIFICATE
from statemachines.machines.connection import CONNECTION
from statemachines.machines.delivery import DELIVERY
from statemachines.machines.evse_reset import EVSE_RESET
from statemachines.machines.firmware import FIRMWARE
from statemachines.machines.limit import LIMIT
from statemachines.machines.log_upload import LOG_UPLOAD
from statemachines.machines.migration import MIGRATION
from statemachines.machines.power import POWER
from statemachines.machines.registration import REGISTRATION
from statemachines.machines.reservation import RESERVATION
from statemachines.machines.reset import RESET
from statemachines.machines.root_fallback import ROOT_FALLBACK
from statemachines.machines.session import SESSION
from statemachines.machines.storage import STORAGE
from statemachines.machines.transaction import TRANSACTION
from statemachines.table import Table

TABLES: tuple[Table, ...] = (
    CONNECTION,
    REGISTRATION,
    MIGRATION,
    EVSE_RESET,
    RESET,
    DELIVERY,
    STORAGE,
    SESSION,
    AUTHORIZATION,
    ALLOWANCE,
    POWER,
    LIMIT,
    CABLE_LOCK,
    TRANSACTION,
    AVAILABILITY,
    RESERVATION,
    CERTIFICATE_RENEWAL,
    CLIENT_CERTIFICATE,
    ROOT_FALLBACK,
    FIRMWARE,
    LOG_UPLOAD,
)  # fmt: skip

__all__ = ["TABLES"]
