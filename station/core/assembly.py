"""Which blocks a station has, and which of them each one reads. Blocks take an input in the order made here."""

from typing import NamedTuple

from station.core.authorization.cache import AuthorizationCache
from station.core.authorization.known_tokens import KnownTokens
from station.core.authorization.local_list import LocalList
from station.core.availability.events import Events
from station.core.availability.operation import Operation
from station.core.availability.service import Service
from station.core.charging.evses import Evses
from station.core.charging.points import StartAndStopPoints
from station.core.charging.remote_control import RemoteControl
from station.core.data_transfer import DataTransfer
from station.core.device_model import Reports, Variables
from station.core.diagnostics.customer_information import CustomerInformation
from station.core.diagnostics.log_upload import LogUpload
from station.core.firmware.updater import Updater
from station.core.kernel import Kernel
from station.core.messaging.csms import Csms
from station.core.messaging.delivery import Delivery
from station.core.messaging.inbound import Inbound
from station.core.messaging.outbox import Outbox
from station.core.messaging.queue import DurableQueue
from station.core.metering.aligned import AlignedData
from station.core.provisioning.boot_reason import BootReason
from station.core.provisioning.connection import Connection
from station.core.provisioning.credentials import Credentials
from station.core.provisioning.heartbeat import Heartbeat
from station.core.provisioning.migration import Migration
from station.core.provisioning.registration import Registration
from station.core.provisioning.reset import Reset
from station.core.provisioning.slots import Slots
from station.core.provisioning.time_offset import OffsetTransition
from station.core.provisioning.timekeeping import Timekeeping
from station.core.reservation.book import Book
from station.core.security.certificates import Certificates
from station.core.security.events import SecurityEvents
from station.core.security.log import SecurityLog
from station.core.security.renewal import Renewal
from station.core.security.root_management import RootManagement
from station.core.smart_charging.assembly import assemble_smart_charging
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
    csms = Csms(outbox, queue, storage)
    Reports(kernel, variables, csms)

    security_log = SecurityLog(kernel)
    certificates = Certificates(kernel, security_log)
    SecurityEvents(kernel, csms, security_log)
    RootManagement(kernel, certificates, security_log)
    Renewal(kernel, csms, certificates, security_log)

    credentials = Credentials(kernel, certificates, security_log, Timekeeping(kernel, security_log))
    migration = Migration(kernel, variables, Slots(kernel), credentials)
    connection = Connection(kernel, migration, credentials)
    boot_reason = BootReason(kernel, security_log)
    registration = Registration(kernel, variables, outbox, connection, boot_reason)
    Heartbeat(kernel, csms)
    OffsetTransition(kernel, variables)

    known_tokens = KnownTokens(LocalList(kernel, variables), AuthorizationCache(kernel))
    service = Service(kernel, csms, registration, storage)
    evses = Evses(kernel, csms, service, Events(kernel, csms), known_tokens)
    Operation(kernel, service, evses)
    Book(kernel, csms, evses)
    RemoteControl(kernel, csms, evses)
    StartAndStopPoints(kernel)
    AlignedData(kernel, csms, evses)
    DataTransfer(kernel, csms)
    assemble_smart_charging(kernel, csms, evses)
    reset = Reset(kernel, csms, connection, boot_reason, evses)
    Updater(kernel, csms, certificates, security_log, registration, evses, reset)
    LogUpload(kernel, csms, certificates, security_log)
    CustomerInformation(kernel, csms, known_tokens)

    delivery = csms.delivery = Delivery(kernel, outbox, queue, storage, connection, registration)
    return Parts(Inbound(kernel, delivery, registration, storage, security_log), delivery, variables)
