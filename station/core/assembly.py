"""Which blocks a station has, and which of them each one reads. Blocks take an input in the order made here."""

from typing import NamedTuple

from station.core.device_model import Reports, Variables
from station.core.kernel import Kernel
from station.core.messaging.csms import Csms
from station.core.messaging.delivery import Delivery
from station.core.messaging.inbound import Inbound
from station.core.messaging.outbox import Outbox
from station.core.messaging.queue import DurableQueue
from station.core.provisioning.boot_reason import BootReason
from station.core.provisioning.connection import Connection
from station.core.provisioning.credentials import Credentials
from station.core.provisioning.heartbeat import Heartbeat
from station.core.provisioning.migration import Migration
from station.core.provisioning.registration import Registration
from station.core.provisioning.slots import Slots
from station.core.provisioning.timekeeping import Timekeeping
from station.core.security.certificates import Certificates
from station.core.security.events import SecurityEvents
from station.core.security.log import SecurityLog
from station.core.security.renewal import Renewal
from station.core.security.root_management import RootManagement
from station.core.storage import Storage


class Parts(NamedTuple):
    """The blocks that the step loop itself calls."""

    inbound: Inbound
    delivery: Delivery
    variables: Variables


def assemble(kernel: Kernel) -> Parts:
    variables = Variables(kernel)
    queue = DurableQueue(kernel)
    outbox = Outbox(kernel)
    storage = Storage(kernel)
    csms = Csms(outbox, queue)
    Reports(kernel, variables, csms)

    security_log = SecurityLog(kernel)
    certificates = Certificates(kernel, security_log)
    SecurityEvents(kernel, csms, security_log)
    RootManagement(kernel, certificates, security_log)
    Renewal(kernel, csms, certificates, security_log)

    credentials = Credentials(kernel, certificates, security_log)
    migration = Migration(kernel, variables, Slots(kernel), credentials)
    connection = Connection(kernel, migration, credentials)
    boot_reason = BootReason(kernel, security_log)
    registration = Registration(kernel, variables, outbox, connection, boot_reason)
    Heartbeat(kernel, csms)
    Timekeeping(kernel, security_log)

    delivery = csms.delivery = Delivery(kernel, outbox, queue, storage, connection, registration)
    return Parts(Inbound(kernel, delivery, registration, storage), delivery, variables)
